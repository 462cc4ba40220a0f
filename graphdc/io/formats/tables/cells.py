"""Numbers as people and spreadsheets spell them."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from graphdc.errors import AmbiguousError, InputError, one_of
from graphdc.io.formats.numerals import as_number
from graphdc.io.formats.tables.sheet import Sheet

# A number whose only mark could part thousands as well as decimals, such as 1,234.
EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = re.compile(r"-?(0|[1-9][0-9]{0,17})(\.[0-9]+)?([eE][-+]?[0-9]+)?")


def has_padded_integer(text: bytes) -> bool:
    """Whether any cell begins like 007, +7 or -0, whose spelling a number would lose."""
    if b"+" in text or (b"-" in text and b"-0" in text):
        return True
    if re.match(rb"0\d", text):
        return True
    data = np.frombuffer(text, np.uint8)
    for first in range(0, len(data), 1 << 18):
        chunk = data[first : first + (1 << 18) + 2]
        before = chunk[:-2]
        opens = (before < ord("-")) | (before == ord(";")) | (before == ord("|"))
        if (opens & (chunk[1:-1] == ord("0")) & (chunk[2:] - np.uint8(ord("0")) < 10)).any():
            return True
    return False


def as_values(cells: Any) -> Any:
    """A column of attributes: numbers if all its cells are plain ones, and None where empty."""
    return cells if cells.dtype != object else _each_distinct(cells, _values)


def _values(texts: list[str]) -> list[Any]:
    numeric = all(_PLAIN.fullmatch(text) for text in texts if text)
    return [(as_number(text) if numeric else text) if text else None for text in texts]


def as_weights(sheet: Sheet, cells: Any, decimal: str | None) -> Any:
    """A column of weights. A cell that is no number stays text, and is reported with its edge."""
    if decimal is not None:
        one_of("decimal mark", decimal, [".", ","])
    if cells.dtype != object or not (separator := sheet.separator):
        return cells

    def convert(texts: list[str]) -> list[Any]:
        mark = decimal or _decimal_mark(texts, separator)
        if mark is None:
            row = next(row for row, cell in enumerate(cells) if EITHER.fullmatch(cell.strip()))
            raise unclear_mark(sheet.where(row), cells[row])
        return [spelt_number(text, mark) if text else None for text in texts]

    return _each_distinct(cells, convert)


def evident_mark(texts: list[str]) -> str | None:
    """The decimal mark, if some number leaves no doubt of it."""
    clear = [text for text in texts if not EITHER.fullmatch(text)]
    for text in (text for text in clear if "," in text):
        return "," if text.count(",") == 1 and text.rfind(",") > text.rfind(".") else "."
    points = max((text.count(".") for text in clear), default=0)
    return None if not points else "." if points == 1 else ","


def unclear_mark(where: str, number: str) -> InputError:
    return AmbiguousError(
        f"{where}: the mark in {number!r} could part decimals or thousands. Say which is the "
        "decimal mark with decimal='.' or decimal=',' (--decimal)."
    )


def _decimal_mark(texts: list[str], separator: str) -> str | None:
    """The decimal mark; None if unclear, as for 1.200 beside 800 or between semicolons."""
    marks = {text[-4] for text in texts if EITHER.fullmatch(text)}
    if (mark := evident_mark(texts)) or not marks:
        return mark or "."
    if len(marks) > 1 or any(text.isdecimal() and int(text) for text in texts):
        return None
    # Semicolons are what spreadsheets use where the comma marks decimals.
    return marks.pop() if (marks == {","}) == (separator == ";") else None


def spelt_number(text: str, mark: str) -> Any:
    """The number with this decimal mark, and any marks between thousands; or else the text."""
    group = "[" + {".": ",", ",": "."}[mark] + " '\u2019\u00a0\u202f]"
    plain = text
    if re.fullmatch(rf"[1-9]\d{{0,2}}({group}\d{{3}})+([{mark}]\d*)?", text):
        plain = re.sub(group, "", text)
    number = as_number(plain.replace(mark, "."))
    return text if isinstance(number, str) or "_" in text else number


def _each_distinct(cells: Any, convert: Callable[[list[str]], list[Any]]) -> Any:
    import pandas as pd

    codes, distinct = pd.factorize(cells)
    values = convert([text.strip() for text in distinct])
    return np.fromiter(values, object, len(values))[codes]
