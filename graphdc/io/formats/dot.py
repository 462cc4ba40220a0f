"""Graphviz DOT, read by Graphviz's own parser."""

import re
from typing import Any

import numpy as np

from graphdc.errors import InputError, require
from graphdc.io.formats.document import MAX_DEPTH, Document, as_table, too_deep, typed_keys
from graphdc.io.formats.numerals import as_number, is_number

_OPAQUE = re.compile(rb'"(?:[^"\\]|\\.)*+"?|/\*.*?(?:\*/|\Z)|//[^\n]*|(?m:^)#[^\n]*', re.DOTALL)


def read_dot(text: bytes) -> Document:
    graphviz = require("pygraphviz", "dot")
    _check_braces(text)
    try:
        # The text is UTF-8 by now, whatever character set it declares.
        graph = graphviz.AGraph().from_string(re.sub(rb"\bcharset(?=\s*=)", b"_charset", text))
        nodes, edges = graph.nodes(), graph.edges()
        about = [_values(node.attr) for node in nodes], [_values(edge.attr) for edge in edges]
    except (ValueError, TypeError):
        raise InputError("Graphviz cannot read this DOT; run `dot` on it to see why.") from None
    places = {node: place for place, node in enumerate(nodes)}
    ends = np.array([places[end] for edge in edges for end in edge], np.int32)
    keys = typed_keys([node[:] for node in nodes])
    return Document(keys, ends[0::2], ends[1::2], graph.directed, *map(as_table, about))  # type: ignore[arg-type]


def _values(attributes: Any) -> dict[str, Any]:
    """DOT has no types, and gives an empty text where an attribute is not set."""
    return {
        name: as_number(text) if is_number(text) else text
        for name, text in attributes.to_dict().items()
        if text and text != r"\N"
    }


def _check_braces(text: bytes) -> None:
    """Graphviz would read the first of several graphs, and nothing of one nested too deep."""
    bare = _OPAQUE.sub(lambda found: b"\n" * found[0].count(b"\n"), text)
    marks = np.frombuffer(re.sub(rb"[^{}\n]+", b"", bare), "S1")
    depths = np.cumsum((marks == b"{") * 1 - (marks == b"}"))
    if depths.max(initial=0) > MAX_DEPTH:
        raise too_deep(int((marks[: np.argmax(depths > MAX_DEPTH)] == b"\n").sum()) + 1)
    if (graphs := np.count_nonzero((depths == 1) & (marks == b"{"))) != 1:
        raise InputError(
            f"the file holds {graphs} DOT graphs; graphdc reads one. Save each in a file of its "
            "own."
        )
