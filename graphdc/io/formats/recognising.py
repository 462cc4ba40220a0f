"""Which format a text is in. The content decides where it can, and the suffix where it cannot."""

import re
from pathlib import Path

from graphdc.io.formats.matrix_market import has_size_line
from graphdc.io.formats.metis import is_metis
from graphdc.io.formats.text import unknown_format

SUFFIXES = {
    "gml": "gml",
    "graphml": "graphml",
    "gexf": "gexf",
    "pajek": "pajek paj",
    "mtx": "mtx",
    "json": "json cyjs",
    "sif": "sif",
    "dot": "dot gv",
    "dl": "dl",
    "metis": "metis",
    "adjlist": "adjlist",
}
# How each format begins, once comments are out of the way.
OPENINGS = {
    "graphml": rb"(?s)(<[?!].*?)?<(\w+:)?graphml[\s>]",
    "gexf": rb"(?s)(<[?!].*?)?<(\w+:)?gexf[\s>]",
    "gml": rb"""((Creator|Version|comment)\s+(?>"[^"]*"|\S+)\s+)*graph\s*\[""",
    "pajek": rb"(?i)\*(vertices|network|partition|vector|permutation|cluster)\b",
    "dot": rb"(?is)(?>//[^\n]*\s+|/\*.*?\*/\s*)*(strict\s+)?(di)?graph\b[^\n{]*+\s*\{",
    "dl": rb"(?is)dl[\s,]+(n[rcm]?|format)\b.*\bdata\b",
    "json": rb'\{\s*["}]|\[\s*[\[{\]]',
}
# Formats that could pass for an edge list, and would be silently misread as one.
FOREIGN_OPENINGS = {
    rb"(?i)<(!doctype html|html)": "a web page",
    rb"<[?!]|<\w+( [\w:]+=|>\s*<)": "XML other than GraphML and GEXF",
    rb"@prefix|<\w+://": "RDF",
    rb"(?i)nodedef>": "GDF",
    rb"\S+ \d+\n(\S+ \d+\n)*\S+ \{.*\}\n": "a multiline adjacency list",
    rb"(?i)\*node (data|properties)": "NetDraw VNA",
    rb"(?>c\b[^\n]*\s+)*p (edge|col|sp|max|min|tw) \d": "DIMACS",
    rb"LEDA\.GRAPH": "LEDA",
    rb"\(tlp ": "Tulip",
    rb">>(graph|sparse|digraph)6<<": "graph6",
    rb"version https://git-lfs": "a Git LFS pointer",
}
FOREIGN_SUFFIXES = {
    "g6 s6 d6": "graph6",
    "lgl": "LGL",
    "tgf": "Trivial Graph Format",
    "yaml yml": "YAML",
    "cx cx2": "Cytoscape Exchange",
    "cypher cql": "Cypher",
}


def declared_format(text: bytes) -> str | None:
    """The format that a text's own first words show."""
    if re.match(rb"(?i)\s*%+MatrixMarket", text):
        return "mtx"
    opening = _opening(text)
    return next((kind for kind, pattern in OPENINGS.items() if re.match(pattern, opening)), None)


def _opening(text: bytes) -> bytes:
    return re.sub(rb"(?m)^[ \t]*([#%]|//|```).*", b"", text[: 1 << 16]).lstrip()


def recognise(text: bytes, name: str) -> str | None:
    """None for a table, whose shape is left to its reader."""
    if kind := declared_format(text):
        return kind
    opening = _opening(text)
    for pattern, foreign in FOREIGN_OPENINGS.items():
        if re.match(pattern, opening):
            raise unknown_format(foreign)
    if has_size_line(opening, text):
        return "mtx"
    if is_metis(text, opening):
        return "metis"
    suffix = Path(name.lower().removesuffix(".gz")).suffix[1:]
    for suffixes, foreign in FOREIGN_SUFFIXES.items():
        if suffix in suffixes.split():
            raise unknown_format(f"{foreign}, by its suffix (if not, pass --format edges)")
    # Other formats use .graph too, so only a line of counts makes that METIS.
    if suffix == "graph" and re.match(rb"\d+[ \t]+\d+[ \t\d]*\n", opening):
        return "metis"
    return next((kind for kind, known in SUFFIXES.items() if suffix in known.split()), None)
