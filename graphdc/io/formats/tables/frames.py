"""pandas DataFrames; and Polars tables, Arrow tables and Parquet files through them."""

import io
import re
import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from graphdc.errors import damaged, require
from graphdc.io.formats.document import Document
from graphdc.io.formats.names import are_paired
from graphdc.io.formats.packed import check_unpacked
from graphdc.io.formats.plain import uniform
from graphdc.io.formats.tables.adjacency_list import read_adjacency_list
from graphdc.io.formats.tables.pairs import are_two_rows, from_two_rows, of_two_rows, split_pairs
from graphdc.io.formats.tables.sheet import FIRST_ROWS, Sheet, Wanted, showing
from graphdc.io.formats.tables.understanding import understand


def as_frame(table: Any) -> Any:
    """A table of pandas, Polars or Arrow as one of pandas; None for anything else."""

    def is_a(module: str, *kinds: str) -> bool:
        return any(isinstance(table, getattr(sys.modules.get(module), kind, ())) for kind in kinds)

    if is_a("pandas", "DataFrame"):
        return table
    if is_a("pyarrow", "Table", "RecordBatch"):
        return table.to_pandas(integer_object_nulls=True)
    if not is_a("polars", "DataFrame", "LazyFrame"):
        return None
    import pandas as pd

    def cells(column: Any) -> Any:
        """Polars's own conversion needs Arrow, and rounds whole numbers that have gaps."""
        if column.dtype.is_float() or (column.dtype.is_integer() and not column.null_count()):
            return column.to_numpy()
        return pd.Series(column.to_list(), dtype=object)

    return pd.DataFrame({own.name: cells(own) for own in table.lazy().collect().get_columns()})


def read_frame(frame: Any, wanted: Wanted) -> Document:
    with showing(lambda: sheet_of(frame[:FIRST_ROWS]).first_rows()):
        return _read_frame(frame, wanted)


def _read_frame(frame: Any, wanted: Wanted) -> Document:
    if wanted.format == "adjlist":
        text = frame.convert_dtypes().to_csv(sep="\t", index=False, header=False)
        return read_adjacency_list(text.encode(), replace(wanted, separator="\t", header=False))
    if len(frame) < 4 and are_two_rows(frame.to_numpy(object).tolist(), wanted):
        turned = sheet_of(frame.reset_index(drop=True).T.infer_objects())
        return from_two_rows(understand(turned, of_two_rows(wanted)), wanted)
    return understand(split_pairs(sheet_of(with_ends_as_columns(frame)), wanted), wanted)


def sheet_of(frame: Any) -> Sheet:
    table = [cells_of(frame.iloc[:, place]) for place in range(frame.shape[1])]
    return Sheet.of(table, frame.columns.tolist(), numbers=True, index=frame.index.to_numpy())


def with_ends_as_columns(frame: Any) -> Any:
    header, levels = frame.columns.tolist(), [str(name) for name in frame.index.names if name]
    if (frame.index.nlevels == 2 and len(header) < 2) or any(
        are_paired(level, str(name)) for level in levels for name in [*levels, *header[:20]]
    ):
        return frame.reset_index(allow_duplicates=True)  # As grouping by the ends leaves it.
    return frame


def cells_of(column: Any) -> Any:
    """NaN in a column of floats stays, and is an error as a weight; other gaps become None."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return column.to_numpy(copy=True)  # A result outlives edits to its table.
    if column.dtype.kind in "iuf" and not column.hasnans:
        return np.array(column)
    return np.where(column.isna().to_numpy(), None, column.astype(object).to_numpy())


def parquet_frame(data: bytes, packed: int) -> Any:
    arrow, parquet = require("pyarrow", "parquet"), require("pyarrow.parquet", "parquet")
    try:
        about = parquet.read_metadata(arrow.BufferReader(data))
        groups = map(about.row_group, range(about.num_row_groups))
        chunks = [group.column(place) for group in groups for place in range(group.num_columns)]
        check_unpacked(sum(8 * c.num_values + c.total_uncompressed_size for c in chunks), packed)
        # As a dictionary, a long text that fills a column is held once.
        texts = {chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"}
        file = parquet.ParquetFile(arrow.BufferReader(data), read_dictionary=list(texts))
        check_texts(table := file.read(use_pandas_metadata=True), packed)
        frame = as_frame(table)
    except (arrow.ArrowException, OSError) as error:
        raise damaged("Parquet", error) from error
    stored = parquet.read_schema(arrow.BufferReader(data))
    plain = texts & {field.name for field in stored if not arrow.types.is_dictionary(field.type)}
    return frame.astype({name: object for name in frame.columns if name in plain})


def check_texts(table: Any, packed: int) -> None:
    """Refuse an Arrow table whose dictionaries of texts unpack to more than its file may."""
    arrow, compute = require("pyarrow", "parquet"), require("pyarrow.compute", "parquet")
    chunks = (chunk for column in table.columns for chunk in column.chunks)
    lengths = (
        compute.binary_length(one.dictionary).take(one.indices)
        for one in chunks
        if arrow.types.is_dictionary(one.type) and re.search("string|binary", str(one.type))
    )
    check_unpacked(sum(compute.sum(own).as_py() or 0 for own in lengths), packed)


def write_parquet(table: Mapping[str, Any]) -> bytes:
    arrow, parquet = require("pyarrow", "parquet"), require("pyarrow.parquet", "parquet")
    mixed = {name: list(cells) for name, cells in table.items() if not _are_numbers(cells)}
    ids = {name: cells for name, cells in mixed.items() if _are_lists_of_ids(cells)}
    parquet.write_table(arrow.table({**table, **uniform(mixed), **ids}), file := io.BytesIO())
    return file.getvalue()


def _are_lists_of_ids(cells: list[Any]) -> bool:
    """Whether all are lists of text, or all of whole numbers, which Parquet holds as they are."""
    if not all(cell is None or type(cell) is list for cell in cells):
        return False
    items = [item for cell in cells for item in cell or ()]
    return all(type(x) is str for x in items) or all(
        type(x) is int and abs(x) < 2**63 for x in items
    )


def _are_numbers(cells: Any) -> bool:
    return isinstance(cells, np.ndarray) and cells.dtype != object
