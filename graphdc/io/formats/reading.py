"""`graphdc.read`: its arguments, and the way that each kind of input takes."""

import os
from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from graphdc.errors import InputError, InputTypeError, one_of
from graphdc.graph.build import Graph
from graphdc.io.formats.choosing import the_graph
from graphdc.io.formats.content import FORMATS, read_member
from graphdc.io.formats.document import Document
from graphdc.io.formats.folders.finding import Parts, is_in_parts
from graphdc.io.formats.folders.survey import survey
from graphdc.io.formats.in_memory import from_memory
from graphdc.io.formats.members import naming, read_bytes, unpack
from graphdc.io.formats.nodes.joining import with_nodes
from graphdc.io.formats.nodes.loading import NodeFile
from graphdc.io.formats.tables.sheet import Wanted
from graphdc.io.formats.text import checked_encoding
from graphdc.io.formats.weights import unused
from graphdc.pipeline.call import EDGES, InputFile


def read(
    path: Any,
    *,
    nodes: Any = None,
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
    """Read a graph file, a folder of tables, or a table, list or array in memory.

    "-" is standard input. A table may be of pandas, Polars or Arrow.

    A file is read for certain, or refused with an error that names the option which settles it.

    Parameters
    ----------
    nodes : path, table or list, optional
        A table of nodes. Each row becomes a node, linked or not, and each column an attribute.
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
        The character between cells, the decimal mark, and the encoding of a text that is not
        UTF-8 and does not declare one.
    format : str, optional
        For a table "edges", "matrix" or "adjlist"; else "gml", "graphml", "gexf", "pajek",
        "mtx", "json", "sif", "dot", "dl" or "metis". An array is a matrix, unless "edges" says
        that it is m x 2, m x 3 or 2 x m.
    part : str, optional
        The sheet of a workbook, or the file of a zip archive.

    Examples
    --------
    >>> import numpy as np
    >>> graphdc.read(np.array([[1, 0, 2], [0, 1, 1]]), two_mode=True).nodes
    ['left:0', 'left:1', 'right:0', 'right:1', 'right:2']
    >>> graphdc.read([("Ann", "Bo")], nodes=["Ann", "Bo", "Cy"])
    <graphdc.Graph: 3 nodes, 1 edges>
    """
    return read_besides(None, **locals())


def read_besides(
    besides: str | int | None,
    path: Any,
    *,
    nodes: Any = None,
    encoding: str | None = None,
    part: str | None = None,
    **options: Any,
) -> Graph:
    """As `read`, where the column `besides` is known to hold neither ends nor weights."""
    wanted = Wanted(**options, besides=besides)
    two_mode, header = wanted.two_mode, wanted.header
    separator, decimal = wanted.separator, wanted.decimal
    if not isinstance(two_mode, bool | np.bool_ | None):
        raise InputTypeError(f"two_mode must be True, False or None, not {two_mode!r}.")
    two_mode = None if two_mode is None else bool(two_mode)
    if isinstance(header, str):
        raise InputTypeError(f"header must be True or False, not {header!r}.")
    encoding = encoding and checked_encoding(encoding)
    kind = one_of("format", wanted.format, FORMATS) if wanted.format else None
    wanted = replace(wanted, format=kind, two_mode=two_mode)
    if is_file := isinstance(nodes, str | os.PathLike):
        nodes = NodeFile(nodes, separator, decimal, encoding)
    is_path, of_text = isinstance(path, str | os.PathLike), (separator, decimal, encoding)
    if not is_path and ({header, part, *of_text * (not is_file)} != {None} or kind in FORMATS[3:]):
        raise InputError(
            "a table or an array in memory takes no options that describe a file. Leave out "
            "header, separator, decimal, encoding and part."
        )
    document = _from_path(path, wanted, encoding, part) if is_path else from_memory(path, wanted)
    if besides is not None and document.doubts == (unused([besides]),):
        document = replace(document, doubts=())
    if nodes is not None:
        files = (InputFile.of(nodes.path, "nodes"),) if is_file else ()
        document = replace(with_nodes(document, nodes), files=document.files + files)
    with naming(path if is_path else ""):
        return document.graph()


def _from_path(
    path: str | os.PathLike[str], wanted: Wanted, encoding: str | None, part: str | None
) -> Document:
    if is_in_parts(path):
        parts = Parts.of(os.fspath(path), wanted, encoding, part)
        files = tuple(InputFile.of(file, EDGES) for file in parts.files.values())
        return replace(survey(parts).document(), files=files)
    with naming(path):
        files = (InputFile.of(path, EDGES),)
        members = unpack(read_bytes(path), encoding, part)
        read_one = partial(read_member, wanted=wanted, file=os.fspath(path))
        is_container = len(members) != 1 or members[0].name
        document = the_graph(members, read_one) if is_container else read_one(members[0])
    return replace(document, files=files)
