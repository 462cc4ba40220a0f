"""Adjacency lists: on each line a node, and then its neighbours."""

import re
from collections.abc import Iterable

import numpy as np

from graphdc.errors import InputError
from graphdc.io.formats.document import Document
from graphdc.io.formats.names import names_the_ends
from graphdc.io.formats.numerals import as_number, is_number
from graphdc.io.formats.tables.ids import normal_forms, unified
from graphdc.io.formats.tables.lines import PLAIN_COMMENT, cells, checked_separator
from graphdc.io.formats.tables.sheet import Wanted
from graphdc.io.formats.two_mode import split_ends

# Lines from which a text is judged to be an adjacency list.
JUDGED_LINES = 2000
# Rows that may stand above its header.
TITLE_ROWS = 2
AS_OTHER_NODES = (
    "the rows of the adjacency list have names, and their neighbours are numbers, which were read "
    "as other nodes. If they are, pass two_mode=True (--two-mode)."
)
BY_ROW = (
    "no neighbour in the adjacency list is the name of a row, so neighbours were read as row "
    "numbers. If they are another kind of node, pass two_mode=True (--two-mode)."
)


def _rows(lines: Iterable[str], separator: str | None) -> list[list[str]]:
    """A colon may follow the node. Without a separator, the first that the text has is used."""
    kept = [
        line
        for line in lines
        if line.strip()
        and not line.lstrip().startswith(("#", "sep="))
        and not PLAIN_COMMENT.match(line)
    ]
    opening = "\n".join(kept[:JUDGED_LINES])
    marks = (checked_separator(separator) or "") + "\t;,|"
    mark = next((mark for mark in marks if mark in opening), " ")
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
    # A key that is nobody's neighbour numbers edges, unless the rows differ in length.
    if len(widths - {1}) == 1 and firsts.isdisjoint(row[1] for row in rows if len(row) > 1):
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


def _top(rows: list[list[str]]) -> int:
    """The number of rows down to the header, if there is one below any titles."""
    for header in reversed(range(min(len(rows), TITLE_ROWS + 1))):
        titles = {cell for row in rows[:header] for cell in row if cell}
        are_titles = not any(map(is_number, titles)) and all(
            titles.isdisjoint(r) for r in rows[header:]
        )
        if are_titles and _has_header(rows[header:]):
            return header + 1
    return 0


def _has_header(rows: list[list[str]]) -> bool:
    """Words that appear nowhere else, above numbers or with a name such as node or neighbours."""
    top, below = rows[0] if rows else [], {cell for row in rows[1:] for cell in row}
    if len(top) < 2 or not below or below & {*top} or any(map(is_number, top)):
        return False
    named = re.match(r"(?i)node|vertex|id|name|source", top[0]) and not re.search(r"\d", top[0])
    # Where every other neighbour has a line of its own, these are none.
    firsts = {row[0] for row in rows[1:]}
    alone = below <= firsts | {""} and len(below) > 2
    return bool(named) or alone or all(is_number(c) for row in rows[1:] for c in row[1:] if c)


def _by_row_number(rows: list[list[str]]) -> list[list[str]] | None:
    """The rows with their neighbours named, if those are given by row number, from 1 or from 0."""
    rows = [[row[0], *normal_forms(row[1:])] for row in rows]
    listed = {cell for row in rows for cell in row[1:]}
    readings = []
    for first in (1, 0):
        names = {str(number): row[0] for number, row in enumerate(rows, first)}
        if listed <= names.keys():
            readings.append([[row[0], *map(names.__getitem__, row[1:])] for row in rows])
    return min(readings, key=lambda own: sum(row[0] in row[1:] for row in own), default=None)


def read_adjacency_list(text: bytes, wanted: Wanted) -> Document:
    import pandas as pd

    rows = _rows(text.decode().split("\n"), wanted.separator)
    rows = rows[0 if wanted.header is False else _top(rows) or bool(wanted.header) :]
    if not rows:
        raise InputError(
            "the file holds no edges. Check that it is the file of edges, and not empty."
        )
    if any(row[-1].startswith("{") for row in rows):
        raise InputError(
            "this is a multiline adjacency list or an edge list with attributes. Save the first "
            "as an edge list; for the second pass format='edges' (--format edges)."
        )
    rows, doubts = [[cell for cell in row if cell] for row in rows], []
    listed = {cell for row in rows for cell in row[1:]}
    are_apart = wanted.two_mode is None and listed.isdisjoint(row[0] for row in rows)
    if are_apart and len(listed) > len(rows) / 2 and (named := _by_row_number(rows)):
        rows, doubts = named, [BY_ROW]
    elif are_apart and listed and all(map(is_number, listed)) and not is_number(rows[0][0]):
        doubts = [AS_OTHER_NODES]
    codes, distinct = pd.factorize(np.array([cell for row in rows for cell in row], object))
    nodes, merged = unified(distinct.tolist(), typed=True)
    codes, sizes = codes if merged is None else merged[codes], np.array(list(map(len, rows)))
    starts = np.cumsum(sizes) - sizes
    document = Document(nodes, np.repeat(codes[starts], sizes - 1), np.delete(codes, starts))
    document = split_ends(document, True, alone=codes[starts]) if wanted.two_mode else document
    return document.doubting(*doubts).saying("an adjacency list").weighted_by(wanted.weight)
