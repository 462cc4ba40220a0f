"""The rows of several parts as one table."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from graphdc.io.formats.names import plain
from graphdc.io.formats.tables.ids import as_integers
from graphdc.io.formats.tables.sheet import Column, Sheet


def cells_named(sheet: Sheet, name: str, spelt: bool = False) -> Any:
    """The cells of a column, in whatever letter case; gaps if this part lacks it.

    With `spelt`, numbers in a text are given as they were typed.
    """
    for spell in (str, plain):
        if spell(name) in (names := list(map(spell, sheet.names))):
            place = names.index(spell(name))
            cells = sheet.columns[place].cells
            if spelt and sheet.spelt and cells.dtype != object:
                return sheet.spelt()[place - len(names)]
            return cells
    return np.full(len(sheet), "" if sheet.separator else None, object)


def joined(sheets: Iterable[tuple[str, Sheet]], model: Sheet) -> Sheet:
    """Sheets, each with the name of its file, under the columns of the `model`."""
    filled = [(file, sheet) for file, sheet in sheets if len(sheet)]
    starts = np.cumsum([0, *(len(sheet) for _, sheet in filled)])

    def line_of(row: int) -> str:
        place = int(np.searchsorted(starts, row, "right")) - 1
        file, sheet = filled[place]
        return f"{sheet.where(row - int(starts[place])).partition(' ')[2]} of {file}"

    def stacked(name: str, spelt: bool = False) -> Any:
        pieces = [cells_named(sheet, name, spelt) for _, sheet in filled]
        if len({piece.dtype for piece in pieces}) > 1:
            if model.separator:
                return stacked(name, spelt=True)
            pieces = [as_integers(piece).astype(object) for piece in pieces]
        return np.concatenate(pieces or [np.empty(0, object)])

    names = model.names
    columns = [Column(own.name, stacked(n)) for n, own in zip(names, model.columns, strict=True)]
    spelt = model.spelt and (lambda: [stacked(name, spelt=True) for name in names])
    return replace(model, columns=columns, line_of=line_of, index=None, spelt=spelt)
