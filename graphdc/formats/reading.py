"""`graphdc.read`: unpack a file, recognise its format, and hand it to that format's reader."""

import os
import sys
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.errors import FileError, InputError, InputTypeError, one_of
from graphdc.formats.document import Document
from graphdc.formats.dot import read_dot
from graphdc.formats.gexf import read_gexf
from graphdc.formats.gml import read_gml
from graphdc.formats.graphml import read_graphml
from graphdc.formats.json import read_json
from graphdc.formats.matrix_market import read_matrix_market
from graphdc.formats.metis import read_metis
from graphdc.formats.packed import PAPERWORK, gunzip, members, open_zip
from graphdc.formats.pajek import read_pajek
from graphdc.formats.recognising import recognise
from graphdc.formats.sif import read_sif
from graphdc.formats.tables.delimited import read_delimited
from graphdc.formats.tables.excel import is_workbook, sheets
from graphdc.formats.tables.frames import parquet_frame, read_frame
from graphdc.formats.tables.sheet import Wanted
from graphdc.formats.text import as_text
from graphdc.formats.two_mode import colour_sides
from graphdc.formats.ucinet import read_ucinet
from graphdc.graph.build import Graph

READERS: dict[str, Callable[[bytes], Document]] = {
    "gml": read_gml,
    "graphml": read_graphml,
    "gexf": read_gexf,
    "pajek": read_pajek,
    "mtx": read_matrix_market,
    "json": read_json,
    "sif": read_sif,
    "dot": read_dot,
    "dl": read_ucinet,
    "metis": read_metis,
}
FORMATS = ("edges", "matrix", "adjlist", *READERS)


def read(
    path: Any,
    *,
    weight: Hashable | None = "weight",
    source: str | int | None = None,
    target: str | int | None = None,
    two_mode: bool | None = None,
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    format: str | None = None,
    part: str | None = None,
) -> Graph:
    """Read a graph file, packed or not, a DataFrame or a matrix. "-" is standard input.

    Everything is detected. The options settle what a file leaves ambiguous, and an error or a
    warning names the one that is needed.

    Parameters
    ----------
    weight : str, int or None
        The edge attribute or column with the weights, used where present. None ignores them.
    source, target : str or int, optional
        A table's columns, by name or by number from 1.
    two_mode : bool, optional
        Whether sources and targets, or rows and columns, are two kinds of node. Their ids then
        begin with "left:" and "right:". A matrix's rows come first, and then its columns.
    header : bool, optional
        Whether a table's first row names its columns.
    separator, decimal, encoding : str, optional
    format : str, optional
        For a table "edges", "matrix" or "adjlist"; else "gml", "graphml", "gexf", "pajek",
        "mtx", "json", "sif", "dot", "dl" or "metis".
    part : str, optional
        The sheet of a workbook, or the file of a zip archive.

    Examples
    --------
    >>> read(np.array([[1, 0, 2], [0, 1, 1]]), two_mode=True).nodes
    ['left:0', 'left:1', 'right:0', 'right:1', 'right:2']
    """
    if not isinstance(two_mode, bool | np.bool_ | None):
        raise InputTypeError(f"two_mode must be True, False or None, not {two_mode!r}.")
    two_mode = None if two_mode is None else bool(two_mode)
    if isinstance(header, str):
        raise InputTypeError(f"header must be True or False, not {header!r}.")
    kind = one_of("format", format, FORMATS) if format else None
    wanted = Wanted(source, target, weight, header, separator, decimal, kind, two_mode)
    if not isinstance(path, str | os.PathLike):
        if (header, separator, decimal, encoding, part) != (None,) * 5 or kind in FORMATS[2:]:
            raise InputError("a DataFrame or a matrix takes no options that describe a file.")
        return _from_memory(path, wanted).graph()
    name = "standard input" if path == "-" else os.fspath(path)
    try:
        data = read_bytes(path)
        return _from_bytes(data, len(data), name, wanted, encoding, part).graph()
    except InputError as error:
        raise type(error)(f"{name}: {error}") from error.__cause__


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    if path == "-":
        return sys.stdin.buffer.read()
    if "://" in os.fspath(path):
        raise FileError("an address is not a file. For Neo4j, use graphdc.Neo4jGraph(address).")
    try:
        return Path(path).expanduser().read_bytes()
    except OSError as error:
        raise FileError(f"cannot read {os.fspath(path)}: {error.strerror}.") from error


def _from_memory(table: Any, wanted: Wanted) -> Document:
    if isinstance(table, getattr(sys.modules.get("pandas"), "DataFrame", ())):
        return read_frame(table, wanted)
    if not (isinstance(table, np.ndarray) or sp.issparse(table)) or table.ndim != 2:
        raise InputTypeError(
            "read takes a path, '-' for standard input, a DataFrame, or a matrix with rows and "
            f"columns; not {table!r:.60}."
        )
    if wanted.source is not None or wanted.target is not None or wanted.format == "edges":
        raise InputError("an array is read as a matrix. Pass edges as a pandas.DataFrame.")
    document = Document.of_matrix(table, square=not wanted.two_mode)
    return document.saying("a matrix").weighted_by(wanted.weight)


def _from_bytes(
    data: bytes, packed: int, name: str, wanted: Wanted, encoding: str | None, part: str | None
) -> Document:
    """`packed` is the size of the outermost file, which limits all that it unpacks to."""
    data = gunzip(data, packed)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        if is_workbook(archive := open_zip(data)):
            tabbed = replace(wanted, separator="\t")
            parts = sheets(archive, data, packed)
            return _one_part(parts, part, lambda _, text: read_delimited(text, tabbed))

        def read_member(member: str, content: bytes) -> Document:
            content = gunzip(content, packed)
            if content.startswith(b"PK\x03\x04") and not is_workbook(open_zip(content)):
                raise InputError("this is an archive inside an archive; unpack the outer one.")
            return _from_bytes(content, packed, member, wanted, encoding, None)

        return _one_part(members(archive, packed), part, read_member)
    if part is not None:
        raise InputError("part= (--part) is for a workbook or a zip archive, and this is neither.")
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or data[4:5] == b"\x15"):
        return read_frame(parquet_frame(data, packed), wanted)
    return _from_text(as_text(data, encoding), name, wanted)


def _from_text(text: bytes, name: str, wanted: Wanted) -> Document:
    kind = wanted.format or recognise(text, name)
    if kind not in READERS:
        return read_delimited(text, replace(wanted, format=kind))
    if wanted != Wanted(weight=wanted.weight, format=wanted.format, two_mode=wanted.two_mode):
        raise InputError(f"this is {kind}; the options for columns are for tables.")
    if kind == "mtx":
        document = read_matrix_market(text, bool(wanted.two_mode))
    else:
        document = READERS[kind](text)
        if wanted.two_mode and document.sides is None:
            document = colour_sides(document)
    return document.saying(kind).weighted_by(wanted.weight)


def _one_part(
    parts: Mapping[str, Callable[[], bytes]],
    wanted: str | None,
    read_part: Callable[[str, bytes], Document],
) -> Document:
    """The part that is wanted, or else the only one that plainly is a graph."""
    names = [name for name in parts if not PAPERWORK.search(name)]
    if wanted is not None:
        names = [name for name in parts if str(wanted) in (name, name.rpartition("/")[2])]
        if not names:
            raise InputError(f"there is no part {wanted!r}; choose one of: {', '.join(parts)}.")
    graphs, faults = {}, []
    for name in names:
        try:
            graphs[name] = read_part(name, parts[name]()).saying(repr(name), first=True)
        except InputError as error:
            faults.append(f"{name}: {error}")
    if not graphs:
        raise InputError(" ".join(faults[:3]) or "it holds no data.")
    if len(graphs) > 1:
        raise InputError(
            f"it has several parts that could be the graph: {', '.join(graphs)}. Choose one with "
            "part= (--part)."
        )
    return next(iter(graphs.values()))
