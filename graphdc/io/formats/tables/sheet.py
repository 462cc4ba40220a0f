"""A table before it is understood, and what its user has said about it."""

import contextlib
import datetime
import re
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from graphdc.errors import InputError
from graphdc.io.formats.numerals import GAPS, as_number, is_number

NAME_THE_ENDS = (
    "name them 'source' and 'target', or give read() source= and target= (--source, --target)."
)
# Rows from which a column's contents are judged, spread over the table; and from which its kind is.
JUDGED_ROWS, GLANCE = 50_000, 200
# What an error shows of a table.
BEGINS, FIRST_ROWS, SHOWN_WIDTH = "\nThe table begins:", 3, 90

_DATE = re.compile(
    r"(\d{4}-\d\d-\d\d|\d{4}/\d\d?/\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d)([ T].*)?"
    r"|\d\d?:\d\d(:[\d.]+)?"
)


@dataclass(frozen=True)
class Wanted:
    """The options of `read`. Columns go by name, or by number from 1."""

    source: str | int | None = None
    target: str | int | None = None
    weight: Hashable | None = "weight"
    header: bool | None = None
    separator: str | None = None
    decimal: str | None = None
    format: str | None = None
    two_mode: bool | None = None
    besides: str | int | None = None  # The column of layers or times.


class Coded(NamedTuple):
    """Cells as places among the `distinct` ones, none of which is blank."""

    codes: Any
    distinct: Any


@dataclass(frozen=True, eq=False)
class Column:
    """`name` is empty where the table gives none. Cells that are no numbers are objects."""

    name: str
    cells: Any
    coded: Coded | None = None

    @classmethod
    def of(cls, name: str, cells: Any) -> "Column":
        if isinstance(cells, Coded):
            return cls(name, cells.distinct[cells.codes], cells)
        return cls(name, cells)

    @cached_property
    def kind(self) -> str:
        """Whether it is "whole", "fraction", "date" or "text" in most cells, or is "empty"."""
        glance = self.cells[:: len(self.cells) // GLANCE + 1].tolist()
        kinds = [kind for kind in map(_kind, glance) if kind]
        if not kinds:
            return "empty"
        numbers = kinds.count("whole") + kinds.count("fraction")
        if numbers >= 0.9 * len(kinds):
            return "fraction" if "fraction" in kinds else "whole"
        return "date" if kinds.count("date") > len(kinds) / 2 else "text"

    @property
    def numeric(self) -> bool:
        return self.kind in ("whole", "fraction")

    @cached_property
    def blank(self) -> Any:
        """A flag for each cell that holds nothing."""
        import pandas as pd

        if self.coded:
            return np.zeros(len(self.cells), bool)
        if self.cells.dtype != object:
            return pd.isna(self.cells)
        return pd.Series(self.cells, dtype=object).isin(["", None, np.nan]).to_numpy()

    @cached_property
    def is_flag(self) -> bool:
        """Whether it says yes or no."""
        said = {str(cell).strip().lower() for cell in self.cells[:GLANCE].tolist()} - GAPS
        return bool(said) and said <= {"true", "false", "yes", "no"}

    @cached_property
    def sample(self) -> Any:
        """Cells of the same rows in every column, in a form in which equal ids are equal."""
        import pandas as pd

        cells = self.cells[:: len(self.cells) // JUDGED_ROWS + 1]
        if cells.dtype != object:
            return cells
        codes, distinct = pd.factorize(_hashable(cells), use_na_sentinel=False)
        values = (as_number(v.strip()) if isinstance(v, str) else v for v in distinct)
        return np.fromiter(values, object, len(distinct))[codes]

    @cached_property
    def unique(self) -> bool:
        """Whether no two rows are equal, as in a key."""
        import pandas as pd

        parts = self.cells[: JUDGED_ROWS // 5], self.cells
        return all(len(pd.unique(_hashable(part))) == len(part) for part in parts)


@dataclass(frozen=True)
class Sheet:
    """`line_of` gives a row's line in a file, and `index` holds a DataFrame's labels of rows.

    Text has a `separator`, and `spelt` gives its columns with numbers as they were typed.
    `konect` is the kind of graph that its first line declares, and `decimal` the user's mark.
    """

    columns: list[Column]
    header: list[Any] | None
    line_of: Callable[[int], int | str] | None = None
    index: Any = None
    separator: str | None = None
    spelt: Callable[[], list[Any]] | None = None
    konect: str | None = None
    decimal: str | None = None

    @classmethod
    def of(cls, table: list[Any], header: list[Any] | None, numbers: bool, **more: Any) -> "Sheet":
        """With `numbers`, columns that pandas has only numbered count as having no names."""
        names = [re.sub(r"^Unnamed: \d+$", "", str(name)) for name in header or [""] * len(table)]
        indexed = len(names) > 2 and not names[0]
        columns = list(map(Column.of, names, table))
        if numbers and header and names[indexed:] == list(map(str, range(len(names) - indexed))):
            more |= {"index": columns[0].cells} if indexed else {}
            columns, header = [replace(one, name="") for one in columns[indexed:]], header[indexed:]
        return cls(columns, header, **more)

    @cached_property
    def named(self) -> bool:
        return any(column.name for column in self.columns)

    def __len__(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    @cached_property
    def names(self) -> list[str]:
        """A distinct name for each column."""
        names: dict[str, None] = {}
        for place, column in enumerate(self.columns, 1):
            name = column.name if column.name and column.name not in names else f"column {place}"
            while name in names:
                name += "_"
            names[name] = None
        return list(names)

    def take(self, rows: Any) -> "Sheet":
        """These rows alone, which still know where they stood."""
        line_of, spelt = self.line_of, self.spelt
        return replace(
            self,
            columns=[Column(column.name, column.cells[rows]) for column in self.columns],
            line_of=line_of and (lambda row: line_of(int(rows[row]))),
            index=None if self.index is None else self.index[rows],
            spelt=spelt and (lambda: [cells[rows] for cells in spelt()]),
        )

    def first_rows(self) -> list[str]:
        rows = zip(*(column.cells[:FIRST_ROWS].tolist() for column in self.columns), strict=True)
        return [", ".join(map(str, row)) for row in [*[self.names] * self.named, *rows]]

    def shown(self, place: int) -> str:
        return repr(self.columns[place].name) if self.columns[place].name else f"column {place + 1}"

    def where(self, row: int) -> str:
        if self.line_of:
            return f"{'line' if self.separator else 'row'} {self.line_of(row)}"
        return f"row {row if self.index is None else self.index[row]}"


@contextlib.contextmanager
def showing(rows: Callable[[], list[str]]) -> Iterator[None]:
    """Put a table's first `rows` below any error about it."""
    try:
        yield
    except InputError as error:
        lines = [row[:SHOWN_WIDTH] + "..." * (len(row) > SHOWN_WIDTH) for row in rows()]
        shown = "".join(f"\n    {_printable(x)}" for x in lines[:FIRST_ROWS])
        if not shown or BEGINS in str(error):
            raise
        raise type(error)(f"{error}{BEGINS}{shown}") from error.__cause__


def _printable(row: str) -> str:
    """The row without the control characters that a terminal would obey."""
    return "".join(char if char.isprintable() or char == "\t" else " " for char in row)


def _kind(cell: Any) -> str | None:
    if isinstance(cell, str):
        if (cell := cell.strip()).lower() in GAPS:
            return None
        if _DATE.fullmatch(cell):
            return "date"
        if not is_number(cell):
            return "text"
        cell = as_number(cell.replace(",", "."))
        return "whole" if isinstance(cell, str) else _kind(cell)  # With marks between thousands.
    if cell is None or (isinstance(cell, float) and np.isnan(cell)):
        return None
    if isinstance(cell, int | float | np.number):
        return "whole" if isinstance(cell, int) or float(cell).is_integer() else "fraction"
    return "date" if isinstance(cell, datetime.date | datetime.time) else "text"


def _hashable(cells: Any) -> Any:
    """A DataFrame's cells can be lists or dicts."""
    if cells.dtype != object or all(isinstance(cell, Hashable) for cell in cells[:GLANCE]):
        return cells
    return np.fromiter(map(str, cells), object, len(cells))
