"""Adjacency lists: on each line a node, and then its neighbours."""

import re
from collections.abc import Iterable

import numpy as np

from graphdc.errors import InputError
from graphdc.formats.document import Document
from graphdc.formats.names import names_the_ends
from graphdc.formats.numerals import as_number, is_number
from graphdc.formats.tables.ids import unified
from graphdc.formats.tables.layout import PLAIN_COMMENT, cells
from graphdc.formats.tables.sheet import Wanted
from graphdc.formats.two_mode import split_ends

# Lines from which a text is judged to be an adjacency list.
JUDGED_LINES = 2000


def _rows(lines: Iterable[str], separator: str | None) -> list[list[str]]:
    """A colon may follow the node. Without a separator, the first that the text has is used."""
    kept = [
        line
        for line in lines
        if line.strip() and not line.lstrip().startswith("#") and not PLAIN_COMMENT.match(line)
    ]
    opening = "\n".join(kept[:JUDGED_LINES])
    mark = separator or next((mark for mark in "\t;,|" if mark in opening), " ")
    if all(": " in line or ":\t" in line or line.rstrip()[-1] == ":" for line in kept):
        parts = (line.replace(":\t", ": ").rstrip() + " " for line in kept)
        split = (line.partition(": ") for line in parts)
        return [[node, *filter(None, cells(rest.strip("[] "), mark))] for node, _, rest in split]
    return [row for line in kept if (row := cells(line, mark))]


def is_adjacency_list(text: bytes, separator: str | None) -> bool:
    """Each node has one line, and what follows it is nodes, more of them than an edge has."""
    lines = text[: 1 << 16].decode(errors="ignore").split("\n")
    whole = len(text) <= 1 << 16 and len(lines) <= JUDGED_LINES
    rows = _rows(lines if whole else lines[:-1][:JUDGED_LINES], separator)
    widths, firsts = set(map(len, rows)), {row[0] for row in rows}
    if len(rows) < 3 or max(widths) < 3 or len(firsts) < len(rows) or names_the_ends(rows[0]):
        return False
    if any(len(set(row[1:])) < len(row) - 1 or "" in row for row in rows):
        return False
    if len(widths) == 1 and firsts.isdisjoint(row[1] for row in rows):
        return False
    later = [cell for row in rows for cell in row[2:]]
    if any(isinstance(as_number(cell), float) or cell[0] == "{" for cell in later):
        return False
    known = firsts | {row[1] for row in rows if len(row) > 1}
    share = np.mean([cell in known for cell in later])
    if len(widths_below := set(map(len, rows[1:]))) > 2:
        return bool(share > 0 or not whole or len(widths_below) > 3)
    numeric = all(map(is_number, later))
    if len(widths_below) == 1:  # As in a graph of nearest neighbours, or in a table with a title.
        return len(widths) == 1 and share == 1 and (max(widths) > 3 or not numeric)
    return bool(share > 0.5 and (widths != {2, 3} or not numeric))


def _has_header(rows: list[list[str]]) -> bool:
    """Words that appear nowhere else, above numbers or with a name such as node or neighbours."""
    top, below = rows[0] if rows else [], {cell for row in rows[1:] for cell in row}
    if len(top) < 2 or not below or below & {*top} or any(map(is_number, top)):
        return False
    named = re.match(r"(?i)node|vertex|id|name|source", top[0]) and not re.search(r"\d", top[0])
    return bool(named) or all(map(is_number, filter(None, below)))


def read_adjacency_list(text: bytes, wanted: Wanted) -> Document:
    import pandas as pd

    rows = _rows(text.decode().split("\n"), wanted.separator)
    rows = rows[1:] if wanted.header or (wanted.header is None and _has_header(rows)) else rows
    if not rows:
        raise InputError("the file holds no edges.")
    if any(row[-1].startswith("{") for row in rows):
        raise InputError(
            "this is a multiline adjacency list or an edge list with attributes. Save the first "
            "as an edge list; for the second pass format='edges' (--format edges)."
        )
    rows = [[cell for cell in row if cell] for row in rows]
    codes, distinct = pd.factorize(np.array([cell for row in rows for cell in row], object))
    nodes, merged = unified(distinct.tolist(), typed=True)
    codes, sizes = codes if merged is None else merged[codes], np.array(list(map(len, rows)))
    starts = np.cumsum(sizes) - sizes
    document = Document(nodes, np.repeat(codes[starts], sizes - 1), np.delete(codes, starts))
    document = split_ends(document, True, alone=codes[starts]) if wanted.two_mode else document
    return document.saying("an adjacency list").weighted_by(wanted.weight)
