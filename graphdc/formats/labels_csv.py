"""The table of nodes and their communities, as CSV that a spreadsheet opens safely."""

import re
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

from graphdc.formats.numerals import is_number

# What makes a spreadsheet compute a cell, in ASCII and in full width.
_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n]")
# A spreadsheet may split at semicolons or tabs whatever the file's separator is.
_NEEDS_QUOTES = re.compile(r'[,;\t"\r\n]|^\s|\s$|^$')


def as_text(name: Hashable) -> str:
    """The name behind an apostrophe, if a spreadsheet would take it for a formula."""
    text = str(name)
    return f"'{text}" if _FORMULA.match(text) and not is_number(text) else text


def csv_lines(
    header: Iterable[str],
    rows: Iterable[tuple[Any, ...]],
    separator: str,
    exact_names: bool,
) -> Iterator[str]:
    """Each row has a node, an id and a share, and perhaps more ids and attributes."""

    def cell(value: Hashable) -> str:
        if value is None or type(value) is int:
            return "" if value is None else str(value)
        text = str(value) if exact_names else as_text(value)
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text

    yield separator.join(map(cell, header)) + "\n"
    for node, label, sure, *more in rows:
        share = "" if sure is None else f"{sure:.4g}"
        yield separator.join((cell(node), cell(label), share, *map(cell, more))) + "\n"
