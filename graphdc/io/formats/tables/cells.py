"""Numbers as people and spreadsheets spell them."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from graphdc.errors import InputError, one_of
from graphdc.io.formats.numerals import as_number
from graphdc.io.formats.tables.sheet import Sheet

# A number whose only mark could part thousands as well as decimals, such as 1,234.
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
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
            row = next(row for row, cell in enumerate(cells) if "," in cell)
            raise InputError(
                f"{sheet.where(row)}: the comma in {cells[row]!r} could mark decimals or "
                "thousands. Say which is the decimal mark with decimal= (--decimal)."
            )
        return [_weight(text, mark) if text else None for text in texts]

    return _each_distinct(cells, convert)


def evident_mark(texts: list[str]) -> str | None:
    """The decimal mark, if some number leaves no doubt of it."""
    clear = [text for text in texts if not _EITHER.fullmatch(text)]
    for text in (text for text in clear if "," in text):
        return "," if text.count(",") == 1 and text.rfind(",") > text.rfind(".") else "."
    return "." if any("." in text for text in clear) else None


def _decimal_mark(texts: list[str], separator: str) -> str | None:
    if (mark := evident_mark(texts)) or not any("," in text for text in texts):
        return mark or "."
    # Semicolons are what spreadsheets use where the comma marks decimals.
    return "," if separator == ";" else None


def _weight(text: str, mark: str) -> Any:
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
