"""A table of nodes in text. The graph's own nodes tell its separator and its header."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from graphdc.errors import AmbiguousError, InputError
from graphdc.io.formats.names import is_key_name, plain
from graphdc.io.formats.nodes.matching import CAPTIONS, Match, Nodes, match
from graphdc.io.formats.numerals import GAPS, as_number, is_number
from graphdc.io.formats.tables.cells import as_weights
from graphdc.io.formats.tables.delimited import read_sheet
from graphdc.io.formats.tables.layout import find_layout
from graphdc.io.formats.tables.lines import SEPARATORS, checked_separator, first_lines, separated
from graphdc.io.formats.tables.matrices import only_count
from graphdc.io.formats.tables.sheet import GLANCE, Column, Sheet, Wanted
from graphdc.io.formats.tables.understanding import idle_rows
from graphdc.io.formats.weights import are_times

_BLANKS = " '\u2019\u00a0\u202f"
_GROUPED = re.compile(rf"\d{{1,3}}([{_BLANKS}]\d{{3}})*([.,]\d+)?")


def match_text(text: bytes, wanted: Wanted, nodes: Nodes) -> Match:
    """With the separator that was given or is likeliest, unless another finds more nodes."""
    lines, likeliest = separated(first_lines(text), None)
    marks = SEPARATORS + (checked_separator(wanted.separator) or "")
    others = [mark for mark in marks if any(mark in line for line in lines.values())]
    given = [mark for mark in [checked_separator(wanted.separator)] if mark in others]
    found, faults = [], []
    # In a single column, names may hold any mark but a tab.
    for separator in dict.fromkeys([*given, likeliest, *others, *"\t" * bool(others)]):
        try:
            found.append(own := _with_header(text, replace(wanted, separator=separator), nodes))
        except InputError as error:
            faults.append(error)
            continue
        if own.is_enough and not any(separator in str(node) for node in own.lacking(GLANCE)):
            break
    best = max(found, key=lambda one: one.count, default=None)
    if best is None or (faults and not best.is_enough):
        raise faults[0]
    if best.unsure_top is not None and best.is_enough:
        raise AmbiguousError(
            f"the first row of the table of nodes, with {best.unsure_top!r}, could be a header or "
            "a node. Give the table a header that names the ids 'id'."
        )
    return best


def _with_header(text: bytes, wanted: Wanted, nodes: Nodes) -> Match:
    """The first row is taken for a header, unless it turns out to be that of a node."""

    def read(header: bool | None) -> tuple[Sheet, Match]:
        options = replace(wanted, header=header)
        sheet = read_sheet(find_layout(text, options), options)
        return sheet, match(_frame(sheet, wanted.decimal), nodes, indexed=False, typed=True)

    sheet, found = read(True)
    if not sheet.named or found.key not in sheet.names:
        return found
    ids = sheet.columns[sheet.names.index(found.key)]
    is_header, is_sure = _judge_top(sheet, ids, found)
    if not is_header:
        # Any header that is found now stands in a comment above that row.
        bare, free = (find_layout(text, replace(wanted, header=told)) for told in (False, None))
        found = read(None if free.first == bare.first else False)[1]
    return found if is_sure else replace(found, unsure_top=ids.name)


def _judge_top(sheet: Sheet, ids: Column, found: Match) -> tuple[bool, bool]:
    """Whether the first row is a header, and whether that is sure."""
    names = [column.name for column in sheet.columns]
    filled = [column for column in sheet.columns if column.name.lower() not in GAPS]
    if any(column.numeric and not is_number(column.name) for column in filled):
        return True, True
    if (node := found.nodes.places([ids.name])[0]) >= 0:
        return bool(found.times[node]), True
    numbers = [as_number(name) for name in names if is_number(name)]
    is_named = not ids.name or is_key_name(ids.name) or plain(ids.name) in CAPTIONS
    if is_named or (numbers and are_times(numbers)) or (len(names) > 2 and only_count(names[1:])):
        return True, True
    alike = [column for column in filled if _is_like_its_cells(column)]
    if alike:
        return False, any(column is ids or column.kind != "whole" for column in alike)
    # A value of a column of categories would recur.
    return True, any(len({*own.sample.tolist()}) <= len(sheet) / 2 for own in sheet.columns)


def _is_like_its_cells(column: Column) -> bool:
    """Whether the name of a column is one of its cells, but for the digits."""
    texts = [column.name, *(str(cell).strip() for cell in column.cells[:GLANCE].tolist())]
    name, *shapes = (re.sub(r"\d+", "0", text) for text in texts)
    return name in shapes


def _frame(sheet: Sheet, decimal: str | None) -> Any:
    """Rows that are blank or repeat the header, and columns without name or cells, are left out."""
    import pandas as pd

    if len(sheet.columns) > 1 and (repeats := idle_rows(sheet, 0, 1)[1]).any():
        sheet = sheet.take(np.flatnonzero(~repeats))
    columns = {
        name: _with_plain_numbers(sheet, place, decimal)
        for place, (name, column) in enumerate(zip(sheet.names, sheet.columns, strict=True))
        if column.name or not place or not column.blank.all()
    }
    return pd.DataFrame(columns if sheet.index is None else {"node": sheet.index} | columns)


def _with_plain_numbers(sheet: Sheet, place: int, decimal: str | None) -> Any:
    """Numbers with a decimal comma, or with marks between thousands, are spelt anew."""
    column: Column = sheet.columns[place]
    if column.cells.dtype != object:
        # The ids 1.1 and 1.10 are two nodes.
        is_id = column.cells.dtype.kind == "f" and (not place or is_key_name(column.name))
        return sheet.spelt()[place - len(sheet.columns)] if is_id and sheet.spelt else column.cells
    known = [text for cell in column.cells if (text := cell.strip()).lower() not in GAPS]
    if not (all(map(_GROUPED.fullmatch, known)) or column.numeric):
        return column.cells
    if not re.search(f"[,{_BLANKS}]", "".join(known)):
        return column.cells
    try:
        return as_weights(sheet, column.cells, decimal)
    except InputError:
        # Either reading gives the same order, which is all that features need.
        return as_weights(sheet, column.cells, ".")
