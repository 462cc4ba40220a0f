"""The table of nodes and their communities, as CSV that a spreadsheet opens safely."""

import re
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

from graphdc.io.formats.numerals import is_number

# What makes a spreadsheet compute a cell, in ASCII and in full width.
_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n]")
# A spreadsheet may split at semicolons or tabs whatever the file's separator is.
_NEEDS_QUOTES = re.compile(r'[,;\t"\r\n]|^\s|\s$|^$')


def as_text(name: Hashable) -> str:
    """The name behind an apostrophe, if a spreadsheet would take it for a formula.

    So is such a name with apostrophes of its own, so that no two names get the same text.
    """
    bare = (text := str(name)).lstrip("'")
    return f"'{text}" if _FORMULA.match(bare) and not is_number(bare) else text


def csv_lines(
    header: Iterable[str],
    rows: Iterable[tuple[Any, ...]],
    separator: str,
    exact_names: bool,
    rounded: int | None = 2,
) -> Iterator[str]:
    """The header and each row. The column `rounded` holds shares, of which four digits do."""

    def cell(value: Hashable) -> str:
        if value is None or type(value) is int:
            return "" if value is None else str(value)
        text = str(value) if exact_names else as_text(value)
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text

    yield separator.join(map(cell, header)) + "\n"
    for row in rows:
        cells = (
            f"{value:.4g}" if place == rounded and value is not None else cell(value)
            for place, value in enumerate(row)
        )
        yield separator.join(cells) + "\n"
