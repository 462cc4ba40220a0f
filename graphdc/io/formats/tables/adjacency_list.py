"""Adjacency lists: on each line a node, and then its neighbours."""

import re
from collections.abc import Iterable
from statistics import mode

import numpy as np

from graphdc.errors import AmbiguousError, InputError
from graphdc.io.formats.document import Document
from graphdc.io.formats.names import listed, names_the_ends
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
    "no neighbour in the adjacency list is the name of a row. If they are another kind of node, "
    "pass two_mode=True (--two-mode); if they are {}, pass two_mode=False (--no-two-mode)."
)
# From so many rows, a column that is unlike the other neighbours in all of them is no accident.
TELLING_LINES = 5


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
    # A mark that some line lacks may part the neighbours within one cell.
    marks = sorted("\t;,|", key=lambda mark: not all(mark in line for line in kept[:JUDGED_LINES]))
    mark = checked_separator(separator) or next((mark for mark in marks if mark in opening), " ")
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
    heads = {cell for row in rows for cell in row[1:]}
    readings = []
    for first in (1, 0):
        names = {str(number): row[0] for number, row in enumerate(rows, first)}
        if heads <= names.keys():
            readings.append([[row[0], *map(names.__getitem__, row[1:])] for row in rows])
    return min(readings, key=lambda own: sum(row[0] in row[1:] for row in own), default=None)


def _neighbours_only(header: list[str], rows: list[list[str]]) -> tuple[list[list[str]], str]:
    """Rows of a node and its neighbours alone, and a phrase that names any columns left out."""
    nodes, unused = {row[0] for row in rows}, ""
    stems = [re.sub(r"\d+", "", name) for name in header[1:]]
    if stems and 1 < stems.count(stem := mode(stems)) < len(stems) and stem:
        others = [place for place, own in enumerate(stems, 1) if own and own != stem]
        rows = [[cell for place, cell in enumerate(row) if place not in others] for row in rows]
        unused = f", without {listed([header[place] for place in others])}" * bool(others)
    elif len(rows) >= TELLING_LINES and all(row[1:2] == [str(len(row) - 2)] for row in rows):
        rows, unused = [[row[0], *row[2:]] for row in rows], ", with the degrees in column 2"
    filled = ([cell for cell in row if cell] for row in rows)
    rows = [[row[0], *(x for cell in row[1:] for x in listed_in(cell, nodes))] for row in filled]
    for place, which in ((1, "first"), (-1, "last")) if len(rows) >= TELLING_LINES else ():
        column = {row[place] for row in rows if len(row) > 1}
        rest = [x for row in rows for x in (row[2:] if place > 0 else row[1:-1])]
        if nodes.isdisjoint(column) and 2 * sum(x in nodes for x in rest) > len(rest):
            raise InputError(
                f"in the adjacency list, the {which} cell after each node, such as {min(column)!r},"
                " is never a node with a row, as its other neighbours are. Remove that column."
            )
    return rows, unused


def listed_in(cell: str, nodes: set[str]) -> list[str]:
    """The names in a cell: several if marks or spaces part it into some of the `nodes`."""
    parts = [part.strip(" '\"") for part in re.split("[,;|]", cell.strip(" []{}"))]
    if cell not in nodes and not nodes.isdisjoint(parts):
        return list(filter(None, parts))
    return cell.split() if cell not in nodes and nodes.issuperset(cell.split()) else [cell]


def read_adjacency_list(text: bytes, wanted: Wanted) -> Document:
    import pandas as pd

    rows = _rows(text.decode().split("\n"), wanted.separator)
    top = 0 if wanted.header is False else _top(rows) or int(bool(wanted.header))
    header, rows = rows[top - 1] if top else [], rows[top:]
    if not rows:
        raise InputError(
            "the file holds no edges. Check that it is the file of edges, and not empty."
        )
    if any(row[-1].startswith("{") for row in rows):
        raise InputError(
            "this is a multiline adjacency list or an edge list with attributes. Save the first "
            "as an edge list; for the second pass format='edges' (--format edges)."
        )
    rows, unused = _neighbours_only(header, rows)
    heads = {cell for row in rows for cell in row[1:]}
    if heads and not wanted.two_mode and heads.isdisjoint(row[0] for row in rows):
        named = _by_row_number(rows) if len(heads) > len(rows) / 2 else None
        are_numbers = all(map(is_number, heads)) and not is_number(rows[0][0])
        if wanted.two_mode is None and (named or are_numbers):
            raise AmbiguousError(AS_OTHER_NODES.format("row numbers" if named else "of one kind"))
        rows = named or rows
    codes, distinct = pd.factorize(np.array([cell for row in rows for cell in row], object))
    nodes, merged = unified(distinct.tolist(), typed=True)
    codes, sizes = codes if merged is None else merged[codes], np.array(list(map(len, rows)))
    starts = np.cumsum(sizes) - sizes
    document = Document(nodes, np.repeat(codes[starts], sizes - 1), np.delete(codes, starts))
    document = split_ends(document, True, alone=codes[starts]) if wanted.two_mode else document
    return document.saying(f"an adjacency list{unused}").weighted_by(wanted.weight)
