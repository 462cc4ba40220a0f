"""A folder of Parquet or CSV files as a Dask frame. Workers read the files themselves."""

import contextlib
import gzip
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from fsspec.utils import read_block

from graphdc.errors import FileError, InputError
from graphdc.formats.packed import gunzip
from graphdc.formats.parts import Parts
from graphdc.formats.tables.cells import as_weights
from graphdc.formats.tables.delimited import has_subtle_header, read_sheet
from graphdc.formats.tables.layout import Layout, find_layout
from graphdc.formats.tables.sheet import Wanted
from graphdc.formats.text import as_text
from graphdc.shards.cluster import Cluster
from graphdc.shards.columns import Columns
from graphdc.shards.frames import understood

# Bytes in a partition. Text gets fewer, since its ids become Python strings when parsed.
TEXT_BYTES, PARQUET_BYTES = 16 << 20, 32 << 20
# Bytes of the first file from which the columns are judged.
HEAD_BYTES = 1 << 20


def frame_of(cluster: Cluster, parts: Parts) -> tuple[Any, Columns]:
    paths = parts.paths()
    parquet = [path for path in paths if _opening(path, 4) == b"PAR1"]
    if not parquet:
        return _text_frame(paths, parts.wanted, parts.encoding)
    if others := sorted({*paths} - {*parquet}):
        raise InputError(
            f"{parquet[0]} is Parquet and {others[0]} is not. Choose the files with a pattern, "
            "such as 'edges/*.parquet'."
        )
    names: list[str] = []
    for path in paths:
        with _naming(path):
            own = pq.read_schema(path).names
            _check_columns(own, names := names or own, paths[0])
    files = list(map(str, paths))
    frame = dd.read_parquet(files, blocksize=PARQUET_BYTES, split_row_groups="adaptive")
    return understood(cluster, frame, parts.wanted)


@dataclass(frozen=True)
class _Blocks:
    """Reads blocks of text files that are laid out like the `first`."""

    first: Path
    layout: Layout
    wanted: Wanted
    encoding: str | None
    used: Columns

    def __call__(self, block: tuple[Path, int, int | None]) -> pd.DataFrame:
        path, offset, size = block
        with _naming(f"{path}, counting from byte {offset:,}" if offset else path):
            with open(path, "rb") as file:
                data = read_block(file, offset, size, b"\n")
            text = _decoded(gunzip(data, len(data)), self.encoding)
            layout = self._layout(_head(path, self.encoding))
            layout = replace(layout, text=text, first=0 if offset else layout.first)
            sheet = read_sheet(layout, self.wanted)
            cells = dict(zip(sheet.names, (column.cells for column in sheet.columns), strict=True))
            ends, weight = (self.used.source, self.used.target), self.used.weight
            if sheet.spelt and any(cells[end].dtype.kind == "f" for end in ends):
                spelt = dict(zip(sheet.names[::-1], sheet.spelt()[::-1], strict=False))
                cells |= {end: spelt[end] for end in ends}
            if weight in cells:
                cells[weight] = as_weights(sheet, cells[weight], self.wanted.decimal)
        table = {name: cells.get(name, np.full(len(sheet), None)) for name in self.used.names}
        return pd.DataFrame({name: pd.Series(own, dtype=own.dtype) for name, own in table.items()})

    def _layout(self, head: bytes) -> Layout:
        """Each file may repeat the header, with its columns in any order, or leave it out."""
        header, wanted = self.layout.header, replace(self.wanted, separator=self.layout.separator)
        titled = find_layout(head, replace(wanted, header=True))
        if header and sorted(titled.header or ()) == sorted(header):
            return titled
        own = find_layout(head, replace(wanted, header=wanted.header and None))
        if own.header:
            _check_columns(own.header, header or [], self.first)
        return replace(own, header=own.header or header)


def _text_frame(paths: list[Path], wanted: Wanted, encoding: str | None) -> tuple[Any, Columns]:
    for first in paths:
        with _naming(first):
            layout = find_layout(head := _head(first, encoding), wanted)
            if len(sheet := read_sheet(layout, wanted)):
                break
    with _naming(first):
        undecided = not sheet.header and wanted.header is None and len(sheet) > 1
        is_header, doubts = has_subtle_header(sheet) if undecided else (False, [])
        if is_header:
            sheet = read_sheet(layout := find_layout(head, replace(wanted, header=True)), wanted)
        if layout.konect == "bip" and wanted.two_mode is None:
            wanted = replace(wanted, two_mode=True)
        columns = Columns.of(sheet, wanted)
    read = _Blocks(first, replace(layout, text=b""), wanted, encoding, columns)
    blocks = [(path, *span) for path in paths for span in _spans(path)]
    meta = pd.DataFrame(columns=columns.names, dtype=object)
    with dask.config.set({"dataframe.convert-string": False}):
        frame = dd.from_map(read, blocks, meta=meta, enforce_metadata=False)
    return frame, replace(columns, doubts=(*columns.doubts, *doubts))


def _spans(path: Path) -> list[tuple[int, int | None]]:
    """gzip, and UTF-16 with its zero bytes, cannot be entered in the middle."""
    if b"\0" in (opening := _opening(path, 200)) or opening.startswith(b"\x1f\x8b"):
        return [(0, None)]
    return [(offset, TEXT_BYTES) for offset in range(0, path.stat().st_size, TEXT_BYTES)]


def _head(path: Path, encoding: str | None) -> bytes:
    """The first lines."""
    opener: Any = gzip.open if _opening(path, 2) == b"\x1f\x8b" else open
    with opener(path, "rb") as file:
        data = file.read(HEAD_BYTES)
        if len(data) < HEAD_BYTES or b"\0" not in data[:200]:
            return _decoded(data + file.readline(), encoding)
        return _decoded(data + file.read(), encoding)[:HEAD_BYTES].rpartition(b"\n")[0]


def _decoded(data: bytes, encoding: str | None) -> bytes:
    """No code page is guessed, since the guesses for two blocks could differ."""
    return as_text(data, encoding or (None if data.isascii() or b"\0" in data[:200] else "utf-8"))


def _opening(path: Path, size: int) -> bytes:
    with _naming(path), open(path, "rb") as file:
        return file.read(size)


def _check_columns(own: list[str], expected: list[str], first: Path) -> None:
    if sorted(own) != sorted(expected):
        raise InputError(
            f"its columns ({', '.join(own)}) are not those of {first}. Choose the files of edges "
            "with a pattern, such as 'edges/part-*'."
        )


@contextlib.contextmanager
def _naming(path: Path | str) -> Iterator[None]:
    try:
        yield
    except FileError:
        raise
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (pa.ArrowException, EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: the data is damaged or cut short: {error}") from None
    except OSError as error:
        raise FileError(f"cannot read {path}: {error.strerror or error}.") from None
