"""`graphdc.read`: recognise a file's format, and hand it to that format's reader."""

import os
import re
import sys
from collections.abc import Callable, Hashable
from pathlib import Path

from graphdc.errors import FileError, InputError, InputTypeError, one_of
from graphdc.formats.document import Document
from graphdc.formats.gexf import read_gexf
from graphdc.formats.gml import read_gml
from graphdc.formats.graphml import read_graphml
from graphdc.formats.json import read_json
from graphdc.formats.matrix_market import has_size_line, read_matrix_market
from graphdc.formats.names import Wanted
from graphdc.formats.pajek import read_pajek
from graphdc.formats.sif import read_sif
from graphdc.formats.tables.delimited import read_edge_list
from graphdc.formats.text import as_text, unknown_format
from graphdc.graph.build import Graph

READERS: dict[str, Callable[[bytes], Document]] = {
    "gml": read_gml,
    "graphml": read_graphml,
    "gexf": read_gexf,
    "pajek": read_pajek,
    "mtx": read_matrix_market,
    "json": read_json,
    "sif": read_sif,
}
FORMATS = ("edges", *READERS)
SUFFIXES = {name: name for name in READERS} | {"cyjs": "json", "paj": "pajek"}

# How each format begins, once comments are out of the way.
OPENINGS = {
    "graphml": rb"(?s)(<[?!].*?)?<(\w+:)?graphml[\s>]",
    "gexf": rb"(?s)(<[?!].*?)?<(\w+:)?gexf[\s>]",
    "gml": rb"""((Creator|Version|comment)\s+("[^"]*"|\S+)\s+)*graph\s*\[""",
    "pajek": rb"(?i)\*(vertices|network)\b",
    "json": rb'\{\s*["}]|\[\s*[\[{\]]',
}
# Formats that could pass for an edge list, and would be silently misread as one.
FOREIGN_OPENINGS = {
    rb"(?is)(//[^\n]*\s+|/\*.*?\*/\s*)*(strict\s+)?(di)?graph\b[^\n{]*\s*\{": "Graphviz DOT",
    rb"(?i)<(!doctype html|html)": "a web page",
    rb"<[?!]|<\w+( [\w:]+=|>\s*<)": "XML other than GraphML and GEXF",
    rb"@prefix|<\w+://": "RDF",
    rb"(?i)nodedef>": "GDF",
    rb"(?i)dl\s*,?\s*n\s*=": "UCINET DL",
    rb"(?i)\*node (data|properties)": "NetDraw VNA",
    rb"(c\b[^\n]*\s+)*p (edge|col|sp|max|min|tw) \d": "DIMACS",
    rb"LEDA\.GRAPH": "LEDA",
    rb"\(tlp ": "Tulip",
    rb">>(graph|sparse|digraph)6<<": "graph6",
    rb"version https://git-lfs": "a Git LFS pointer",
}
FOREIGN_SUFFIXES = {
    "adjlist adj": "an adjacency list",
    "dot gv": "Graphviz DOT",
    "g6 s6 d6": "graph6",
    "graph metis": "METIS",
    "lgl": "LGL",
    "tgf": "Trivial Graph Format",
    "yaml yml": "YAML",
    "cx cx2": "Cytoscape Exchange",
    "cypher cql": "Cypher",
}


def read(
    path: str | os.PathLike[str],
    *,
    weight: Hashable | None = "weight",
    source: str | int | None = None,
    target: str | int | None = None,
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    format: str | None = None,
) -> Graph:
    """Read a graph file, gzipped or not; "-" is standard input.

    Everything is detected. The options settle what a file leaves ambiguous, and an error
    names the one that is needed.

    Parameters
    ----------
    weight : str, int or None
        The edge attribute or column with the weights, used where present. None ignores them.
    source, target : str or int, optional
        An edge list's columns, by name or by number from 1.
    header : bool, optional
        Whether an edge list's first row names its columns.
    separator, decimal, encoding : str, optional
    format : {"edges", "gml", "graphml", "gexf", "pajek", "mtx", "json", "sif"}, optional
    """
    if not isinstance(path, str | os.PathLike):
        raise InputTypeError(f"read takes a path, or '-' for standard input; not {path!r}.")
    name = "standard input" if path == "-" else os.fspath(path)
    wanted = Wanted(source, target, weight, header, separator, decimal)
    try:
        text = read_text(path, encoding)
        kind = one_of("format", format, FORMATS) if format else _recognise(text, name)
        if kind == "edges":
            return read_edge_list(text, wanted).graph()
        if wanted != Wanted(weight=weight):
            raise InputError(f"this is {kind}; the options for columns are for edge lists.")
        return READERS[kind](text).weighted_by(weight).graph()
    except InputError as error:
        raise type(error)(f"{name}: {error}") from error.__cause__


def read_text(path: str | os.PathLike[str], encoding: str | None = None) -> bytes:
    if path == "-":
        return as_text(sys.stdin.buffer.read(), encoding)
    if "://" in os.fspath(path):
        raise FileError("an address is not a file. For Neo4j, use graphdc.Neo4jGraph(address).")
    try:
        data = Path(path).expanduser().read_bytes()
    except OSError as error:
        raise FileError(f"cannot read {os.fspath(path)}: {error.strerror}.") from error
    return as_text(data, encoding)


def _recognise(text: bytes, name: str) -> str:
    """The content decides where it can, and the suffix where it cannot."""
    opening = re.sub(rb"(?m)^[ \t]*[#%].*", b"", text[: 1 << 16]).lstrip()
    for kind, pattern in OPENINGS.items():
        if re.match(pattern, opening):
            return kind
    for pattern, foreign in FOREIGN_OPENINGS.items():
        if re.match(pattern, opening):
            raise unknown_format(foreign)
    if re.match(rb"(?i)\s*%+MatrixMarket", text) or has_size_line(opening, text):
        return "mtx"
    suffix = Path(name.lower().removesuffix(".gz")).suffix[1:]
    for suffixes, foreign in FOREIGN_SUFFIXES.items():
        if suffix in suffixes.split():
            raise unknown_format(f"{foreign}, by its suffix (if not, pass --format edges)")
    return SUFFIXES.get(suffix, "edges")
