"""Tables in text. pandas parses the rows; ids and weights are kept from its guesswork."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from graphdc.errors import AmbiguousError, InputError
from graphdc.io.formats.document import Document
from graphdc.io.formats.names import are_akin, are_paired, is_heading
from graphdc.io.formats.numerals import as_number, is_number
from graphdc.io.formats.tables.adjacency_list import is_adjacency_list, read_adjacency_list
from graphdc.io.formats.tables.cells import EITHER, has_padded_integer
from graphdc.io.formats.tables.integers import integer_columns
from graphdc.io.formats.tables.layout import Layout, find_layout
from graphdc.io.formats.tables.lines import dialect, first_lines
from graphdc.io.formats.tables.pairs import from_two_rows, split_pairs, upright
from graphdc.io.formats.tables.sheet import GLANCE, Column, Sheet, Wanted, showing
from graphdc.io.formats.tables.texts import coded_columns, suits_arrow
from graphdc.io.formats.tables.understanding import understand

SETTLE_HEADER = "Settle it with header=True or False (--header, --no-header)."
# With fewer rows it is no surprise if the nodes of the first never recur.
ROWS_TO_RECUR = 6


@dataclass(frozen=True)
class _Records:
    """Finds the line of a row by reading the text again, which only an error needs."""

    layout: Layout
    size: int | None = None

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        body = self.layout.body
        lines = io.StringIO(body[: self.size and body.rfind(b"\n", 0, self.size) + 1].decode())
        stripped = (line.strip(" \n") + "\n" for line in lines)
        reader, line = csv.reader(stripped, **dialect(self.layout.separator)), 1
        try:
            for row in reader:
                if any(cell.strip() for cell in row):
                    yield line, row
                line = reader.line_num + 1
        except csv.Error:
            yield line, []

    def __call__(self, row: int) -> int:
        return next(islice(self, row, None))[0]


def read_delimited(text: bytes, wanted: Wanted) -> Document:
    with showing(lambda: [line for line in first_lines(text) if line.strip()]):
        if turned := upright(text, wanted):
            return from_two_rows(read_delimited(*turned), wanted)
        undecided = not (wanted.format or wanted.source or wanted.header)
        if wanted.format == "adjlist" or (undecided and is_adjacency_list(text, wanted.separator)):
            return read_adjacency_list(text, wanted)
        layout = find_layout(text, wanted)
        return _below_title(_read_table(layout, wanted), layout.title)


def _below_title(document: Document, title: list[list[str]]) -> Document:
    if not title:
        return document
    titles = f"{len(title):,} line{'s' * (len(title) > 1)} above the table"
    named = {cell for row in title if len(row) > 1 for cell in row[:2]}
    if named and named & set(map(str, document.nodes)):
        raise AmbiguousError(
            f"{titles}, with names of nodes, could be a title or data. Remove a title, move edges "
            "below the header, and give a table of nodes as nodes= (--nodes)."
        )
    return document.saying(f"{titles} left out")


def _read_table(layout: Layout, wanted: Wanted) -> Document:
    def sheet_with(header: bool) -> Sheet:
        return read_sheet(find_layout(layout.text, replace(wanted, header=header)), wanted)

    is_counts = wanted.header and all(map(str.isdecimal, layout.header or "?"))
    if is_counts and (counted := _without_counts(sheet_with(False), wanted)):
        return counted
    sheet = split_pairs(read_sheet(layout, wanted), wanted)
    if sheet.header or wanted.header is not None or not len(sheet):
        return understand(sheet, wanted)
    if counted := _without_counts(sheet, wanted):
        return counted
    return understand(sheet_with(True) if has_subtle_header(sheet) else sheet, wanted)


def read_sheet(layout: Layout, wanted: Wanted) -> Sheet:
    line_of = _Records(layout)
    as_text, header = wanted.decimal == ",", layout.header
    table = (not as_text and _parse_coded(layout)) or _parse(layout, line_of, as_text)
    if layout.konect and not header:
        header = ["source", "target", "weight", "time"][: len(table)]
    elif header and len(table) == len(header) + 1 and _has_row_names(table):
        header = ["", *header]
    elif header and len(table) > len(header) and header[0]:
        line, row = next((line, row) for line, row in line_of if any(row[len(header) :]))
        raise InputError(
            f"line {line} has {len(row)} cells, and the header {len(header)}. Put names "
            "that hold the separator in quotation marks, or give separator= (--separator)."
        )
    return Sheet.of(
        table,
        header and [*header, *[""] * len(table)][: len(table)],
        numbers=not isinstance(wanted.source, str) or wanted.header is None,
        line_of=line_of,
        separator=layout.separator,
        spelt=lambda: _parse(layout, line_of, as_text=True),
        konect=layout.konect,
        decimal=wanted.decimal,
    )


def _has_row_names(table: list[Any]) -> bool:
    """R writes no name above them."""
    whole = table[-1].dtype != object or all(table[-1])
    return len(table[0]) > 1 and whole and Column("", table[0]).unique


def _parse(layout: Layout, records: _Records, as_text: bool) -> list[Any]:
    """The columns: numbers where that loses nothing, and otherwise the text of the cells."""
    import pandas as pd

    plain = layout.text, layout.start, layout.separator, layout.width
    if not as_text and (integers := integer_columns(*plain)):
        return integers

    def columns(width: int) -> list[Any]:
        return _by_pandas(layout, width, object) if as_text else _typed(layout, width)

    try:
        table = columns(layout.width)
    except pd.errors.ParserError as error:
        if "EOF inside string" in str(error):
            line = max(line for line, _ in records)
            raise InputError(
                f"line {line}: a quotation mark is never closed. Close it, or double it if it is "
                "part of a name."
            ) from None
        table = columns(max(len(row) for _, row in records))

    if all(column.dtype == object for column in table):
        unnamed = np.flatnonzero(table[0] == "")
        blank = [row for row in unnamed if not any(column[row].strip() for column in table)]
        table = [np.delete(column, blank) for column in table] if blank else table
    while len(table) > len(layout.header or "ab") and not any(
        str(cell).strip() for cell in table[-1]
    ):
        table.pop()
    return table


def _by_pandas(layout: Layout, width: int, dtype: Any, only: list[int] | None = None) -> list[Any]:
    import pandas as pd

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        frame = pd.read_csv(
            io.BytesIO(layout.body),
            sep=r"\s+" if layout.separator == " " else layout.separator,
            names=range(width),
            usecols=only,
            index_col=False,
            dtype=dtype,
            na_filter=False,
            skipinitialspace=True,
        )
    return [frame[place].to_numpy() for place in frame]


def _first_kinds(layout: Layout, width: int) -> list[str]:
    """NumPy's kinds for each column by its first rows, or "" if pandas is not to parse it.

    That is so if a point may part thousands. A later one would show as a float among integers.
    """
    rows, kinds = [row for _, row in _Records(layout, 1 << 14)], []
    for place in range(width):
        cells = [row[place] if len(row) > place else "" for row in rows]
        marked = [cell for cell in cells if not cell.lstrip("-").isdecimal()]
        is_plain = (
            cells
            and all(map(is_number, marked))
            and (not marked or not all(map(EITHER.fullmatch, marked)))
        )
        kinds.append("" if not is_plain else "if" if marked else "i")
    return kinds


def _parse_coded(layout: Layout) -> list[Any] | None:
    """The columns of `_parse` with those of text coded, if the table is long and regular."""
    if not suits_arrow(layout):
        return None
    numeric = np.array(kinds := _first_kinds(layout, layout.width)) != ""
    if numeric.all() or (numeric.any() and has_padded_integer(layout.body)):
        return None
    if not (texts := coded_columns(layout, np.flatnonzero(~numeric).tolist())):
        return None
    places = np.flatnonzero(numeric).tolist()
    numbers = _by_pandas(layout, layout.width, None, places) if places else []
    if any(own.dtype.kind not in kinds[place] for place, own in zip(places, numbers, strict=True)):
        return None
    return [(numbers if is_numeric else texts).pop(0) for is_numeric in numeric]


def _typed(layout: Layout, width: int) -> list[Any]:
    """Let pandas parse the columns that begin as numbers, and check that they all were."""
    numeric = _first_kinds(layout, width)
    if any(numeric) and not has_padded_integer(layout.body):
        table = _by_pandas(layout, width, {p: object for p in range(width) if not numeric[p]})
        if all(
            column.dtype.kind in kept for column, kept in zip(table, numeric, strict=True) if kept
        ):
            return table
    return _by_pandas(layout, width, object)


def _without_counts(sheet: Sheet, wanted: Wanted) -> Document | None:
    """The graph below the first row, if that row gives its numbers of nodes and edges."""
    top = [as_number(str(column.cells[0]).strip()) for column in sheet.columns]
    counts, rows = top[:2], len(sheet) - 1
    if not all(type(count) is int for count in counts) or any(top[2:]) or rows < ROWS_TO_RECUR / 2:
        return None
    if (m := next((m for m in (rows, rows / 2) if m in counts), None)) is None:
        return None
    below = sheet.take(np.arange(1, len(sheet)))
    document, n = understand(below, wanted), counts[counts[1] != m]
    nodes: set[Any] = set(document.nodes)
    first = 0 if 0 in nodes else 1
    numbered = len(nodes) <= n <= 2 * len(nodes) and nodes <= set(range(first, first + n))
    if not (numbered or n == len(nodes)) or (m != rows and document.graph().n_edges != m):
        return None
    if {*counts} <= nodes and not wanted.header:
        raise AmbiguousError(
            f"{sheet.where(0)} could be the counts of nodes and edges, or an edge. {SETTLE_HEADER}"
        )
    isolated = sorted(set(range(first, first + n)) - nodes) if numbered else []
    return replace(document, nodes=[*document.nodes, *isolated]).saying("a line of counts")


def has_subtle_header(sheet: Sheet) -> bool:
    """Whether the first row is a header, though it is like the rows below; or an error.

    It is an edge if its cells recur, or are numbered as those below. It is a header if its words
    say so. Otherwise it could be either, since an edge may be on its own.
    """
    table = [column.cells for column in sheet.columns]
    top = [str(cells[0]).strip() for cells in table]
    if len(sheet) - 1 == len(set(top)) == len(top) > 3 and not any(
        as_number(cells[place]) for place, cells in enumerate(table, 1)
    ):
        return True  # Numbered nodes above a matrix with an empty diagonal.
    counted = top == list(map(str, range(len(top))))
    worded = all(Column("", cells[:1]).kind in ("text", "empty") for cells in table)
    if not counted and (not worded or top[-1].startswith("{")):
        return False
    for rows in (slice(1, GLANCE), slice(GLANCE, None)):
        if any((cells[rows] == end[0]).any() for cells in table[:3] for end in table[:3]):
            return False
    below = {str(cell).strip() for cells in table[:2] for cell in cells[1:GLANCE]}
    shapes = [{re.sub(r"\d+", "0", name) for name in names} for names in (top[:2], below)]
    if below & {*top[:2]} or (shapes[0] <= shapes[1] and not counted):
        return False
    if counted and len(sheet) < ROWS_TO_RECUR:
        return False
    are_words = len(top) > 1 and len(top[0]) > 1
    if any(map(is_heading, top)) or (
        len(top) > 1 and are_paired(*top[:2]) and (below or " " in top[0])
    ):
        return True
    if not below and not (are_words and top[0].isalpha() and are_akin(*top[:2])):
        return False
    raise AmbiguousError(
        f"{sheet.where(0)} could be a header, or an edge whose nodes appear nowhere else. "
        f"{SETTLE_HEADER}"
    )
