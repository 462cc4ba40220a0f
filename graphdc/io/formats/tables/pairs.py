"""Edges whose ends are not two columns: two long rows, or a pair in each cell."""

import ast
import csv
import io
import re
from dataclasses import replace
from typing import Any

import numpy as np

from graphdc.errors import AmbiguousError, InputError
from graphdc.io.formats.document import Document
from graphdc.io.formats.names import are_paired, has_pair, is_key_name, words
from graphdc.io.formats.numerals import as_number, is_number
from graphdc.io.formats.tables.lines import PAIR, TITLE_LINES, cells, separated
from graphdc.io.formats.tables.matrices import MOST_ID_COLUMNS, NARROW, only_count
from graphdc.io.formats.tables.sheet import GLANCE, NAME_THE_ENDS, Column, Sheet, Wanted

EDGE_COLUMNS = ("source", "target", "weight")
CYTOSCAPE_NAMES, _INTERACTION = ("name", "shared name"), re.compile(r" \([^()]+\) ")


def upright(text: bytes, wanted: Wanted) -> tuple[bytes, Wanted] | None:
    """The text of two long rows of edges as two columns, and how to read it; else None."""
    if text.count(b"\n") > TITLE_LINES:
        return None
    lines, separator = separated(text.decode().split("\n"), wanted.separator)
    rows = [cells(line, separator) for line in lines.values()]
    while rows and 2 * len(rows[0]) < len(rows[-1]) and not any(map(is_number, rows[0])):
        rows.pop(0)  # A title.
    if len(rows) > 2 and only_count([cell for cell in rows[0] if cell]):  # As pandas and R add.
        rows = [row[len(row) - sum(map(bool, rows[0])) :] for row in rows[1:]]
    named = len(rows) > 1 and are_paired(rows[0][0], rows[1][0])
    if not are_two_rows([list(map(as_number, row[named:])) for row in rows], wanted):
        return None
    csv.writer(turned := io.StringIO(), lineterminator="\n").writerows(zip(*rows, strict=True))
    return turned.getvalue().encode(), replace(of_two_rows(wanted), separator=",", header=named)


def are_two_rows(rows: list[list[Any]], wanted: Wanted) -> bool:
    """Whether the rows are sources, targets and perhaps weights, as in an `edge_index`."""
    if wanted.format not in (None, "edges") or len(rows) not in (2, 3):
        return False
    if len(set(map(len, rows))) > 1 or (m := len(rows[0])) <= NARROW:
        return False
    if (is_short := m <= MOST_ID_COLUMNS) and (wanted.source or wanted.two_mode or len(rows) > 2):
        return False
    ids = rows[0] + rows[1]
    numbered = all(isinstance(one, int | float) and one >= 0 and one % 1 == 0 for one in ids)
    if not numbered and not all(isinstance(one, str) and one for one in ids):
        return False
    pairs, tails, heads = set(zip(*rows[:2], strict=True)), set(rows[0]), set(rows[1])
    if len(pairs) <= max(m / 2, NARROW):
        return False
    if not is_short and (wanted.format or (numbered and len(rows) == 2 and not wanted.two_mode)):
        return numbered or bool(tails & heads)
    # It could also be two edges, or a matrix of counts; but their rows often agree somewhere.
    shared = len(tails & heads) > min(len(tails), len(heads)) / 2
    return shared and not any(tail == head for tail, head in pairs)


def of_two_rows(wanted: Wanted) -> Wanted:
    return replace(wanted, format="edges", source=wanted.source or 1, target=wanted.target or 2)


def from_two_rows(document: Document, wanted: Wanted) -> Document:
    """The document, unless the rows may as well have been a matrix, or two edges."""
    if not (wanted.format or wanted.source) and (
        document.sides or len(document.tails) <= MOST_ID_COLUMNS
    ):
        other = "a matrix, pass format='matrix'." if document.sides else f"edges, {NAME_THE_ENDS}"
        raise AmbiguousError(
            "if the rows are the sources and the targets, pass format='edges' (--format); if they "
            f"are {other}"
        )
    return document.saying("rows turned into columns", True)


def split_pairs(sheet: Sheet, wanted: Wanted) -> Sheet:
    """The same sheet, with two columns for one whose cells hold both ends, such as "(4, 5)"."""
    columns, titles = sheet.columns, [column.name for column in sheet.columns]
    if not (wanted.source or has_pair(titles)) and (ends := _cytoscape_ends(sheet)):
        kept = [column for column in columns if column.name not in CYTOSCAPE_NAMES]
        columns = [*map(Column, EDGE_COLUMNS, ends), *kept]
        return replace(sheet, columns=columns, header=[c.name for c in columns], spelt=None)
    places = [place for place, column in enumerate(columns) if _holds_pairs(column)]
    if len(places) != 1 or wanted.source or wanted.format == "matrix" or has_pair(titles):
        return sheet
    place = places[0]
    title = titles[place] or str(columns[place].cells[0])
    is_named = {*words(title)} & {"edge", "edges", "pair", "pairs", "link", "tie", "ends"}
    rivals = (own for own in columns if own.kind == "text" or (own.name and is_key_name(own.name)))
    if not is_named and any(own is not columns[place] for own in rivals):
        return sheet
    if sheet.separator and not sheet.header and _pair(columns[place].cells[0]) is None:
        header = [str(column.cells[0]).strip() for column in columns]
        columns = list(map(Column, header, (column.cells for column in columns)))
        sheet = replace(sheet, columns=columns).take(np.arange(1, len(sheet)))
    pairs = list(map(_pair, sheet.columns[place].cells))
    if None in pairs:
        raise InputError(
            f"{sheet.where(pairs.index(None))} holds no pair of nodes. Write it like (a, b), or "
            "remove that row."
        )
    others = [
        column
        for own, column in enumerate(sheet.columns)
        if own != place and (column.name or own > place) and column.kind != "empty"
    ]
    table = [
        np.fromiter((_part(pair, end, bool(sheet.separator)) for pair in pairs), object, len(pairs))
        for end in range(max(map(len, filter(None, pairs))))
    ]
    columns = [*map(Column, EDGE_COLUMNS, table), *others]
    return replace(sheet, columns=columns, header=[c.name for c in columns], spelt=None)


def _cytoscape_ends(sheet: Sheet) -> list[Any] | None:
    """The ends in Cytoscape's table of edges, where an edge has a name such as "A (pp) B"."""
    columns = {column.name: column.cells for column in sheet.columns}
    named = [columns[name] for name in CYTOSCAPE_NAMES if name in columns and len(sheet)]
    if (names := next((own for own in named if _INTERACTION.search(str(own[0]))), None)) is None:
        return None
    kinds = columns.get("interaction", columns.get("shared interaction"))
    pairs = [
        _INTERACTION.split(str(name)) if kinds is None else str(name).split(f" ({kinds[row]}) ")
        for row, name in enumerate(names)
    ]
    if faulty := [row for row, pair in enumerate(pairs) if len(pair) != 2]:
        if kinds is None and 2 * len(faulty) > len(pairs):
            return None
        raise InputError(
            f"{sheet.where(faulty[0])} does not name an edge as 'A (interaction) B' does. Correct "
            "that name, or export the network itself, as .cyjs or .sif."
        )
    return list(np.array(pairs, object).T)


def _holds_pairs(column: Column) -> bool:
    """Pairs of fractions are positions."""
    if column.cells.dtype != object or not len(column.cells) or not _pair(column.cells[-1]):
        return False
    pairs = [pair for pair in map(_pair, column.cells[:GLANCE]) if pair]
    ends = [as_number(end) if isinstance(end, str) else end for pair in pairs for end in pair[:2]]
    fractions = any(isinstance(end, float) and end % 1 > 0 for end in ends)
    return 2 * len(pairs) >= min(len(column.cells), GLANCE) and not fractions


def _pair(cell: Any) -> list[Any] | None:
    """Two ends and perhaps a weight or attributes; None if the cell holds anything else."""
    if isinstance(cell, str) and (inside := PAIR.fullmatch(cell)):
        spelt = without_numpy(inside[1])
        try:
            cell = ast.literal_eval(f"({spelt})") if {*spelt} & {*"'\""} else cells(spelt, ",")
        except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            cell = cells(spelt, ",")
    cell = cell.tolist() if isinstance(cell, np.ndarray) else cell
    return list(cell) if isinstance(cell, tuple | list) and len(cell) in (2, 3) else None


def _part(pair: Any, place: int, as_text: bool) -> Any:
    value = pair[place] if place < len(pair) else None
    value = value.get("weight") if isinstance(value, dict) else None if value == "{}" else value
    return ("" if value is None else str(value)) if as_text else value


def without_numpy(text: str) -> str:
    """NumPy prints a number as np.int64(3)."""
    return re.sub(r"\bnp\.\w+\(([^()]*)\)", r"\1", text)
