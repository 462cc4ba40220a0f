"""One file of a folder: its first rows, and blocks of it that can be read independently."""

import contextlib
import gzip
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import ClassVar
from urllib.parse import unquote

import numpy as np

from graphdc.errors import FileError, damaged
from graphdc.io.formats.members import naming
from graphdc.io.formats.names import are_paired, hint, plain
from graphdc.io.formats.numerals import as_number
from graphdc.io.formats.tables.sheet import Column, Sheet, Wanted


@dataclass(frozen=True, eq=False)
class Part(ABC):
    """`name` is its path inside the folder. A span is a range of bytes, or in Parquet of rows."""

    name: str
    path: Path
    wanted: Wanted
    unit: ClassVar[str] = "row"

    @property
    @abstractmethod
    def header(self) -> list[str] | None: ...

    @abstractmethod
    def spans(self) -> list[range]: ...

    @abstractmethod
    def _read(self, span: range | None) -> Sheet: ...

    @cached_property
    def size(self) -> int:
        return self.path.stat().st_size

    def bare(self) -> "Part":
        """The part without its first lines, to be sent to a worker."""
        return self

    def read(self, span: range | None = None) -> Sheet:
        """The rows of a span, or the first rows."""
        counted = f", counting from {self.unit} {span.start:,}" if span and span.start else ""
        with opening(f"{self.path}{counted}"):
            sheet = self._read(span)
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


@contextlib.contextmanager
def opening(path: Path | str) -> Iterator[None]:
    """Any fault in reading a part is an error that names it."""
    with naming(path):
        try:
            yield
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise damaged("gzip", error) from None
        except OSError as error:
            raise FileError(f"cannot read {path}: {error.strerror or error}.") from None
