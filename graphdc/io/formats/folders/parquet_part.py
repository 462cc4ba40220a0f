"""A part in Parquet: its columns, and blocks of rows that need not be row groups."""

import contextlib
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from graphdc.errors import damaged, require
from graphdc.io.formats.folders.part import Part, opening
from graphdc.io.formats.names import place_of
from graphdc.io.formats.numerals import as_number
from graphdc.io.formats.tables.frames import as_frame, cells_of, check_texts
from graphdc.io.formats.tables.sheet import JUDGED_ROWS, Sheet, Wanted

# Rows in a block, or half as many if there are texts; and bytes that are fetched at a time.
PARQUET_ROWS, BUFFER_BYTES = 2 << 20, 1 << 20


@dataclass(frozen=True, eq=False)
class ParquetPart(Part):
    """`types` has NumPy's type for each column, and None for one that holds only gaps."""

    types: dict[str, Any]
    group_rows: list[int]

    @classmethod
    def of(cls, name: str, path: Path, wanted: Wanted) -> "ParquetPart":
        with _parquet(path) as file:
            schema, about = file.schema_arrow, file.metadata
        with _parquet(path, read_dictionary=schema.names) as file:
            for batch in itertools.islice(file.iter_batches(JUDGED_ROWS), 1):
                check_texts(require("pyarrow", "parquet").table(batch), path.stat().st_size)
        index = (schema.pandas_metadata or {}).get("index_columns", [])
        names = sorted(schema.names, key=lambda own: own not in index)
        # An index without a name only numbers the rows, unless nothing else could be the ends.
        named = [own for own in names if not own.startswith("__index_level_")]
        types = {own: _numpy_type(schema.field(own).type) for own in (named[1:] and named) or names}
        rows = [about.row_group(group).num_rows for group in range(about.num_row_groups)]
        return cls(name, path, wanted, types, rows)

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
        """Of equal lengths, whatever the row groups: one of those may be too large for a worker."""
        rows, has_texts = sum(self.group_rows), np.dtype(object) in self.types.values()
        pieces = math.ceil(rows * (1 + has_texts) / PARQUET_ROWS)
        return [range(rows * n // pieces, rows * (n + 1) // pieces) for n in range(pieces)]

    def frame(self, span: range, names: list[str]) -> Any:
        """The columns of these names in a span, as a DataFrame in which texts stay in Arrow."""
        import pandas as pd

        arrow, keys, header = require("pyarrow", "parquet"), self.keys, self.header
        is_numbered = header == list(map(str, range(len(header))))
        known = [f"column {int(own) + 1}" for own in header] if is_numbered else header
        places = {name: place_of(name, [*known, *keys]) for name in names}
        stored = [header[p] for p in places.values() if p is not None and p < len(header)]
        with opening(self.path):
            table = self._table(span, stored)
        texts = {kind: pd.ArrowDtype(kind) for kind in (arrow.string(), arrow.large_string())}
        frame = table.to_pandas(types_mapper=texts.get, integer_object_nulls=True)
        columns = [*map(frame.get, header), *map(as_number, keys.values())]
        named = {name: None if p is None else columns[p] for name, p in places.items()}
        return pd.DataFrame(named, index=frame.index)

    def _read(self, span: range | None) -> Sheet:
        frame = as_frame(self._table(range(JUDGED_ROWS) if span is None else span, self.header))
        return Sheet.of([cells_of(frame[own]) for own in self.header], self.header, numbers=True)

    def _table(self, span: range, names: list[str]) -> Any:
        stops = np.cumsum(self.group_rows, dtype=np.int64)
        groups = np.flatnonzero((stops > span.start) & (stops - self.group_rows < span.stop))
        with _parquet(self.path) as file:
            empty, pieces = file.schema_arrow.empty_table().select(names), []
            first = stops[groups[0]] - self.group_rows[groups[0]] if len(groups) else span.stop
            for batch in (
                file.iter_batches(JUDGED_ROWS, groups.tolist(), names) if len(groups) else ()
            ):
                if first + len(batch) > span.start:
                    start = max(span.start - first, 0)
                    pieces.append(batch.slice(start, span.stop - first - start))
                if (first := first + len(batch)) >= span.stop:
                    break
        return (empty.from_batches(pieces) if pieces else empty).replace_schema_metadata()


@contextlib.contextmanager
def _parquet(path: Path, **options: Any) -> Iterator[Any]:
    arrow, parquet = require("pyarrow", "parquet"), require("pyarrow.parquet", "parquet")
    with open(path, "rb") as file:
        try:
            yield parquet.ParquetFile(file, buffer_size=BUFFER_BYTES, pre_buffer=False, **options)
        except (arrow.ArrowException, OSError) as error:
            raise damaged("Parquet", error) from None


def _numpy_type(kind: Any) -> Any:
    types = require("pyarrow", "parquet").types
    kind = kind.value_type if types.is_dictionary(kind) else kind
    if types.is_integer(kind) or types.is_floating(kind):
        return np.dtype(kind.to_pandas_dtype())
    return None if types.is_null(kind) else np.dtype(object)
