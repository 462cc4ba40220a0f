"""A part in text: its layout, and blocks of whole rows."""

import gzip
import sys
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from graphdc.io.formats.folders.part import Part, opening
from graphdc.io.formats.names import place_of, plain
from graphdc.io.formats.packed import check_unpacked
from graphdc.io.formats.tables.delimited import read_sheet
from graphdc.io.formats.tables.layout import Layout
from graphdc.io.formats.tables.lines import cells, first_lines
from graphdc.io.formats.tables.sheet import GLANCE, Sheet
from graphdc.io.formats.text import as_text

# Bytes in a block, which are few since ids become Python strings when parsed.
TEXT_BYTES = 16 << 20
# Bytes from which the columns are judged.
HEAD_BYTES = 1 << 20
GZIP_MARK = b"\x1f\x8b"


@dataclass(frozen=True, eq=False)
class TextPart(Part):
    """`layout` holds only the first lines. `decimal` is the mark, where these leave it open.

    A text that `has_breaks` has them inside quoted cells.
    """

    encoding: str | None
    layout: Layout
    has_breaks: bool
    decimal: str | None = None
    unit = "byte"

    @property
    def header(self) -> list[str] | None:
        return self.layout.header

    @cached_property
    def first_row(self) -> list[str]:
        """Its cells, be they a header or not."""
        return self.header or cells(self._lines[0], self.layout.separator)

    @property
    def _lines(self) -> list[str]:
        """The first lines below any header."""
        return first_lines(self.layout.text)[self.layout.first :] or [""]

    def under(self, header: list[str]) -> "TextPart":
        """The part with these names for its columns. It may repeat them, in any order."""
        layout = self.layout
        if self.header:
            return self
        if spelling(self.first_row) == spelling(header):
            return replace(
                self, layout=replace(layout, header=self.first_row, first=layout.first + 1)
            )
        return replace(self, layout=replace(layout, header=header))

    def bare(self) -> "TextPart":
        return replace(self, layout=replace(self.layout, text=b""))

    def first_cells(self, name: str) -> list[str]:
        """Those of one column, as they were typed."""
        layout = self.layout
        place = place_of(name, self.header or [f"column {n + 1}" for n in range(layout.width)])
        rows = (cells(line, layout.separator) for line in self._lines[:GLANCE])
        return [row[place] for row in rows if place is not None and place < len(row)]

    def spans(self) -> list[range]:
        """The last has no end. UTF-16, with its zero bytes, cannot be entered in the middle."""
        size = self.size
        if first_bytes(self.path, 2) == GZIP_MARK:
            with open(self.path, "rb") as file:  # Its last bytes give the size, up to 4 GB.
                file.seek(-4, 2)
                size = max(size, int.from_bytes(file.read(), "little"))
        with opening(self.path), _unpacked(self.path) as file:
            starts = [0] if b"\0" in file.read(200) else list(range(0, size, TEXT_BYTES))
        return list(map(range, starts, [*starts[1:], sys.maxsize]))

    def _read(self, span: range | None) -> Sheet:
        if span is None:
            text = head_of(self.path, self.encoding, HEAD_BYTES)
        else:
            text = as_text(self._rows_in(span), self.encoding)
        first = 0 if span and span.start else self.layout.first
        layout = replace(self.layout, text=text, first=first)
        return read_sheet(layout, replace(self.wanted, decimal=self.wanted.decimal or self.decimal))

    def _rows_in(self, span: range) -> bytes:
        """From the end of the row that holds the span's start to that of the row with its stop."""
        with _unpacked(self.path) as file:
            quotes = 0

            def chunks(stop: int) -> Iterator[bytes]:
                nonlocal quotes
                while chunk := file.read(min(max(stop - file.tell(), 0), TEXT_BYTES)):
                    check_unpacked(file.tell() - span.start, self.size)
                    quotes += chunk.count(b'"')
                    yield chunk
                while file.tell() <= stop or (self.has_breaks and quotes % 2):
                    if not (chunk := file.readline()):
                        return
                    quotes += chunk.count(b'"')
                    yield chunk

            if span.start:
                file.seek(0 if self.has_breaks else span.start)
                deque(chunks(span.start), maxlen=0)
            return b"".join(chunks(span.stop))


def spelling(header: list[str]) -> tuple[str, ...]:
    """What headers have in common that differ only in order, letter case and punctuation."""
    return tuple(sorted(map(plain, header)))


def first_bytes(path: Path, size: int) -> bytes:
    with open(path, "rb") as file:
        return file.read(size)


def _unpacked(path: Path) -> Any:
    opener: Any = gzip.open if first_bytes(path, 2) == GZIP_MARK else open
    return opener(path, "rb")


def head_of(path: Path, encoding: str | None, size: int) -> bytes:
    """The first lines, of about `size` bytes."""
    with _unpacked(path) as file:
        data = file.read(size)
        if len(data) < size:
            return as_text(data, encoding)
        if b"\0" in data[:200]:
            text = as_text(data + file.read(), encoding)
        else:
            text = as_text(data + file.readline(), encoding)
    if (text := text[: text.find(b"\n", size) + 1 or None]).count(b'"') % 2 == 0:
        return text
    lines = text.splitlines(keepends=True)
    # The last row may have been cut inside a quoted cell.
    closed = np.flatnonzero(np.cumsum([line.count(b'"') for line in lines]) % 2 == 0)
    return b"".join(lines[: closed[-1] + 1] if len(closed) else lines)
