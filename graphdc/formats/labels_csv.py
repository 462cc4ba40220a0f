"""The table of nodes and their communities, as CSV: written, and read back for `previous`."""

import csv
import io
import re
from collections.abc import Container, Hashable, Iterable, Iterator
from typing import Any

from graphdc.errors import InputError
from graphdc.formats.node_table import unpack_table
from graphdc.formats.numerals import is_number

HEADINGS = ("node", "nodes", "id", "name", "changed")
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
    """Each row has a node, an id and a share, and perhaps more ids."""

    def cell(value: Hashable) -> str:
        if type(value) is int:
            return str(value)
        text = str(value) if exact_names else as_text(value)
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text

    yield separator.join(map(cell, header)) + "\n"
    for node, label, sure, *more in rows:
        yield separator.join((cell(node), str(label), f"{sure:.4g}", *map(str, more))) + "\n"


def read_labels(data: bytes, nodes: Iterable[Hashable]) -> dict[Hashable, Any]:
    """The first two columns under a header, with each name turned back into its node."""
    rows = _rows(data)
    if not rows or [cell.strip().lower() for cell in rows[0][:1]] not in (["node"], ["id"]):
        raise InputError("line 1: earlier labels need the header node,community.")
    known = by_name(nodes)
    return {known.get(row[0], row[0]): row[1] or None for row in rows[1:] if len(row) > 1}


def read_names(data: bytes, known: Container[str]) -> list[str]:
    """The first column, less a header."""
    cells = [row[0] for row in _rows(data) if row and row[0].strip()]
    names = [cell if cell in known else cell.strip() for cell in cells]
    return names[bool(names) and names[0] not in known and names[0].lower() in HEADINGS :]


def by_name(nodes: Iterable[Hashable]) -> dict[str, Hashable]:
    nodes = list(nodes)
    return {as_text(node): node for node in nodes} | {str(node): node for node in nodes}


def _rows(data: bytes) -> list[list[str]]:
    table = unpack_table(data)
    content = table.decode() if isinstance(table, bytes) else table.to_csv(index=False)
    separator = max(",;\t", key=content.partition("\n")[0].count)
    return list(csv.reader(io.StringIO(content), delimiter=separator))
