"""From one unpacked file to its graph: recognise the format, and hand it to that reader."""

from collections.abc import Callable
from dataclasses import replace

from graphdc.errors import InputError
from graphdc.io.formats.document import Document
from graphdc.io.formats.dot import read_dot
from graphdc.io.formats.gexf import read_gexf
from graphdc.io.formats.gml import read_gml
from graphdc.io.formats.graphml import read_graphml
from graphdc.io.formats.json import json_graph, parse_json
from graphdc.io.formats.matrix_market import read_matrix_market
from graphdc.io.formats.members import Member
from graphdc.io.formats.metis import read_metis
from graphdc.io.formats.names import has_pair
from graphdc.io.formats.pajek import read_pajek
from graphdc.io.formats.recognising import declared_format, recognise
from graphdc.io.formats.sif import read_sif
from graphdc.io.formats.tables.delimited import read_delimited
from graphdc.io.formats.tables.frames import read_frame
from graphdc.io.formats.tables.records import json_frame
from graphdc.io.formats.tables.sheet import Wanted
from graphdc.io.formats.text import unknown_format
from graphdc.io.formats.two_mode import colour_sides
from graphdc.io.formats.ucinet import read_ucinet

READERS: dict[str, Callable[[bytes], Document]] = {
    "gml": read_gml,
    "graphml": read_graphml,
    "gexf": read_gexf,
    "pajek": read_pajek,
    "mtx": read_matrix_market,
    "sif": read_sif,
    "dot": read_dot,
    "dl": read_ucinet,
    "metis": read_metis,
}
SHAPES = ("edges", "matrix", "adjlist")
FORMATS = (*SHAPES, "json", *READERS)


def read_member(member: Member, wanted: Wanted, file: str) -> Document:
    """`file` is the name whose suffix counts if the member has none of its own."""
    if not isinstance(text := member.content, bytes):
        return read_frame(text, wanted)
    if member.is_sheet:
        return read_delimited(text, member.options(wanted))
    kind = wanted.format or recognise(text, member.name or file)
    if kind in SHAPES:  # The shape of a table does not make one of a file that is none.
        kind = declared_format(text) or kind
    if kind == "json":
        return _read_json(text, wanted)
    if kind not in READERS:
        return read_delimited(text, replace(wanted, format=kind))
    if kind == "mtx":
        return _as_declared(read_matrix_market(text, bool(wanted.two_mode)), kind, wanted)
    return _as_declared(READERS[kind](text), kind, wanted)


def _read_json(text: bytes, wanted: Wanted) -> Document:
    top, line_of = parse_json(text)
    if document := json_graph(top, line_of):
        return _as_declared(replace(document, original=("cyjs", text)), "json", wanted)
    frame = json_frame(top)
    # An object could as well map each node to its neighbours, or hold settings.
    is_plain = isinstance(top, list) or wanted.source or wanted.format in SHAPES
    if frame is None or not (is_plain or has_pair(list(map(str, frame.columns)))):
        raise unknown_format(
            "JSON other than a table of edges, node-link, APOC's, VOSviewer's and .cyjs"
        )
    shape = wanted.format if wanted.format in SHAPES else None
    # With a gap, a column stays one of objects, in which a missing weight counts 1.
    whole = frame.columns[frame.notna().all()]
    frame[whole] = frame[whole].infer_objects()
    return read_frame(frame, replace(wanted, format=shape)).saying("json", True)


def _as_declared(document: Document, kind: str, wanted: Wanted) -> Document:
    """The graph of a format that declares its nodes and edges."""
    if (wanted.source, wanted.target, wanted.header) != (None, None, None):
        raise InputError(
            f"this is {kind}; the options for columns are for tables. Leave out source, target "
            "and header."
        )
    if wanted.two_mode and document.sides is None:
        document = colour_sides(document)
    return document.saying(kind).weighted_by(wanted.weight)
