"""One file of a folder: its first rows, and blocks of it that can be read independently."""

import contextlib
import gzip
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from graphdc.errors import FileError, InputError, NotAGraphError, require
from graphdc.formats.content import read_member
from graphdc.formats.members import ZIP_MARKS, naming, unpack
from graphdc.formats.names import are_paired, hint, place_of, plain
from graphdc.formats.numerals import as_number
from graphdc.formats.packed import gunzip
from graphdc.formats.recognising import recognise
from graphdc.formats.tables.delimited import read_sheet
from graphdc.formats.tables.frames import as_frame, cells_of
from graphdc.formats.tables.layout import Layout, find_layout
from graphdc.formats.tables.lines import JUDGED_BYTES, cells, first_lines
from graphdc.formats.tables.sheet import GLANCE, JUDGED_ROWS, Column, Sheet, Wanted
from graphdc.formats.text import as_text

# Bytes in a block. Text gets fewer, since its ids become Python strings when parsed.
TEXT_BYTES, PARQUET_BYTES = 16 << 20, 32 << 20
# Bytes of a text from which its columns are judged.
HEAD_BYTES = 1 << 20


@dataclass(frozen=True, eq=False)
class Part(ABC):
    """`name` is its path inside the folder. A span is a range of bytes or of row groups."""

    name: str
    path: Path
    wanted: Wanted

    @property
    @abstractmethod
    def header(self) -> list[str] | None: ...

    @abstractmethod
    def spans(self) -> list[range]: ...

    @abstractmethod
    def _read(self, span: range | None, names: list[str] | None) -> Sheet: ...

    @cached_property
    def size(self) -> int:
        return self.path.stat().st_size

    def bare(self) -> "Part":
        """The part without its first lines, to be sent to a worker."""
        return self

    def read(self, span: range | None = None, names: list[str] | None = None) -> Sheet:
        """The rows of a span, or the first rows; with at least the columns of these plain names."""
        counted = f", counting from byte {span.start:,}" if span and span.start else ""
        with opening(f"{self.path}{counted * isinstance(self, TextPart)}"):
            sheet = self._read(span, names)
        keys = [
            Column(key, np.full(len(sheet), (value or "") if sheet.separator else as_number(value)))
            for key, value in self.keys.items()
        ]
        keys = [replace(key, cells=key.cells.astype(object)) for key in keys]
        spelt = sheet.spelt
        return replace(
            sheet,
            columns=sheet.columns + keys,
            spelt=spelt and (lambda: spelt() + [key.cells for key in keys]),
        )

    @property
    def keys(self) -> dict[str, str | None]:
        """The columns in a Hive path, such as source=7/, that are ends, weights or signs."""
        header, wanted = self.header or [], self.wanted
        asked = map(str, (wanted.source, wanted.target, wanted.weight, "type"))
        needed = set(map(plain, asked)) - set(map(plain, header))
        steps = (unquote(step).partition("=") for step in self.name.split("/")[:-1])
        return {
            key: None if value == "__HIVE_DEFAULT_PARTITION__" else value
            for key, sign, value in steps
            if sign and header and key not in header
            if len(header) < 2
            or plain(key) in needed
            or hint(key) == "sign"
            or any(are_paired(key, name) for name in header)
        }


@dataclass(frozen=True, eq=False)
class TextPart(Part):
    """`layout` holds only the first lines. `decimal` is the mark, where these leave it open."""

    encoding: str | None
    layout: Layout
    decimal: str | None = None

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
        """gzip, UTF-16 with its zero bytes, and cells with line breaks are read in one piece."""
        start = _first_bytes(self.path, 200)
        is_broken = any("\n" in line for line in first_lines(self.layout.text))
        step = self.size if b"\0" in start or start[:2] == b"\x1f\x8b" or is_broken else TEXT_BYTES
        return [range(offset, offset + step) for offset in range(0, self.size, step)]

    def _read(self, span: range | None, names: list[str] | None) -> Sheet:
        if span is None:
            text = _head(self.path, self.encoding, HEAD_BYTES)
        else:
            with open(self.path, "rb") as file:
                file.seek(span.start)
                skipped = len(file.readline()) if span.start else 0  # The block before has it.
                data = (
                    file.read(len(span) - skipped) + file.readline()
                    if skipped <= len(span)
                    else b""
                )
            text = _decoded(gunzip(data, len(data)), self.encoding)
        layout = replace(
            self.layout, text=text, first=0 if span and span.start else self.layout.first
        )
        return read_sheet(layout, replace(self.wanted, decimal=self.wanted.decimal or self.decimal))


@dataclass(frozen=True, eq=False)
class ParquetPart(Part):
    """`types` has NumPy's type for each column, and None for one that holds only gaps."""

    types: dict[str, Any]
    group_sizes: list[int]

    @classmethod
    def of(cls, name: str, path: Path, wanted: Wanted) -> "ParquetPart":
        with _parquet(path) as file:
            schema, about = file.schema_arrow, file.metadata
        index = (schema.pandas_metadata or {}).get("index_columns", [])
        names = sorted(schema.names, key=lambda own: own not in index)
        # An index without a name only numbers the rows, unless nothing else could be the ends.
        named = [own for own in names if not own.startswith("__index_level_")]
        types = {own: _numpy_type(schema.field(own).type) for own in (named[1:] and named) or names}
        sizes = [about.row_group(group).total_byte_size for group in range(about.num_row_groups)]
        return cls(name, path, wanted, types, sizes if about.num_rows else [])

    @property
    def header(self) -> list[str]:
        return list(self.types)

    def type_of(self, name: str) -> Any:
        types = self.types | {
            key: value and np.dtype(np.int64 if value.isdecimal() else object)
            for key, value in self.keys.items()
        }
        place = place_of(name, list(types))
        return None if place is None else list(types.values())[place]

    def spans(self) -> list[range]:
        blocks = (np.cumsum(self.group_sizes) - self.group_sizes) // PARQUET_BYTES
        firsts = np.flatnonzero(np.diff(blocks, prepend=-1)).tolist()
        return list(map(range, firsts, [*firsts[1:], len(blocks)]))

    def _read(self, span: range | None, names: list[str] | None) -> Sheet:
        numbered = self.header == list(map(str, range(len(self.types))))
        kept = [own for own in self.header if names is None or numbered or plain(own) in names]
        with _parquet(self.path) as file:
            if span is None:
                batches = file.iter_batches(JUDGED_ROWS, columns=kept)
                table = next(batches, None) or file.schema_arrow.empty_table().select(kept)
            else:
                table = file.read_row_groups(span, kept)
        frame = as_frame(table.replace_schema_metadata())
        return Sheet.of([cells_of(frame[own]) for own in kept], kept, numbers=True)


def spelling(header: list[str]) -> tuple[str, ...]:
    """What headers have in common that differ only in order, letter case and punctuation."""
    return tuple(sorted(map(plain, header)))


def open_part(name: str, path: Path, wanted: Wanted, encoding: str | None) -> Part | None:
    """None if the file is blank. One that is no table at all is an error."""
    with opening(path):
        if (start := _first_bytes(path, 4)) == b"PAR1":
            return ParquetPart.of(name, path, wanted)
        try:
            head = b"" if start in ZIP_MARKS else _head(path, encoding, JUDGED_BYTES)
        except NotAGraphError as error:  # Another kind of compression may well hold edges.
            raise InputError(str(error)) from None
        if start in ZIP_MARKS or (kind := recognise(head, name)):
            if start not in ZIP_MARKS and kind == "json":  # It may only describe the data.
                read_member(unpack(path.read_bytes(), encoding)[0], wanted, name)
            raise InputError("in a folder or pattern, only tables in text or Parquet can be read.")
        # A folder may have thousands of parts, and a few lines show the layout of each.
        for text in (b"\n".join(head.split(b"\n", GLANCE)[:GLANCE]), head):
            with contextlib.suppress(NotAGraphError):
                return TextPart(name, path, wanted, encoding, find_layout(text, wanted))
        if len(head) >= JUDGED_BYTES:
            raise NotAGraphError("it begins with nothing but comments.")
        return None


@contextlib.contextmanager
def opening(path: Path | str) -> Iterator[None]:
    """Any fault in reading a part is an error that names it."""
    with naming(path):
        try:
            yield
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"the data is damaged or cut short: {error}") from None
        except OSError as error:
            raise FileError(f"cannot read {path}: {error.strerror or error}.") from None


@contextlib.contextmanager
def _parquet(path: Path) -> Iterator[Any]:
    arrow, parquet = require("pyarrow", "parquet"), require("pyarrow.parquet", "parquet")
    with open(path, "rb") as file:
        try:
            yield parquet.ParquetFile(file)
        except (arrow.ArrowException, OSError) as error:
            raise InputError(f"the data is damaged or cut short: {error}") from None


def _numpy_type(kind: Any) -> Any:
    types = require("pyarrow", "parquet").types
    kind = kind.value_type if types.is_dictionary(kind) else kind
    if types.is_integer(kind) or types.is_floating(kind):
        return np.dtype(kind.to_pandas_dtype())
    return None if types.is_null(kind) else np.dtype(object)


def _first_bytes(path: Path, size: int) -> bytes:
    with open(path, "rb") as file:
        return file.read(size)


def _head(path: Path, encoding: str | None, size: int) -> bytes:
    """The first lines, of about `size` bytes."""
    opener: Any = gzip.open if _first_bytes(path, 2) == b"\x1f\x8b" else open
    with opener(path, "rb") as file:
        data = file.read(size)
        if len(data) < size:
            return _decoded(data, encoding)
        if b"\0" in data[:200]:
            text = _decoded(data + file.read(), encoding)
        else:
            text = _decoded(data + file.readline(), encoding)
    if (text := text[: text.find(b"\n", size) + 1 or None]).count(b'"') % 2 == 0:
        return text
    lines = text.splitlines(keepends=True)
    # The last row may have been cut inside a quoted cell.
    closed = np.flatnonzero(np.cumsum([line.count(b'"') for line in lines]) % 2 == 0)
    return b"".join(lines[: closed[-1] + 1] if len(closed) else lines)


def _decoded(data: bytes, encoding: str | None) -> bytes:
    """No code page is guessed, since the guesses for two blocks could differ."""
    return as_text(data, encoding or (None if data.isascii() or b"\0" in data[:200] else "utf-8"))
