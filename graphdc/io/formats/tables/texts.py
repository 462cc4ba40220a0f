"""A long table with ids in text, parsed by Arrow so that each id becomes a string only once."""

from importlib.util import find_spec
from typing import Any

import numpy as np

from graphdc.io.formats.tables.integers import CHUNK, WORTHWHILE
from graphdc.io.formats.tables.layout import Layout
from graphdc.io.formats.tables.sheet import Coded


def suits_arrow(layout: Layout) -> bool:
    """Whether Arrow is installed and would pay, and would split the rows just as pandas does."""
    long = len(layout.text) >= WORTHWHILE * CHUNK
    fits = layout.width == len(layout.header or range(layout.width)) > 1
    plain = layout.separator != " " and layout.text.find(b'"', layout.start) < 0
    return long and fits and plain and find_spec("pyarrow") is not None


def coded_columns(layout: Layout, places: list[int]) -> list[Coded] | None:
    """These columns, with one dictionary; None if a row is ragged, or a cell blank or padded."""
    import pyarrow as pa
    from pyarrow import csv

    names = list(map(str, range(layout.width)))
    kept = [names[place] for place in places]
    try:
        table = csv.read_csv(
            pa.BufferReader(layout.body),
            csv.ReadOptions(column_names=names),
            csv.ParseOptions(delimiter=layout.separator),
            csv.ConvertOptions(column_types=dict.fromkeys(kept, pa.string()), include_columns=kept),
        )
    except ValueError:
        return None
    cells = pa.chunked_array([chunk for column in table for chunk in column.chunks], pa.string())
    if not len(cells):
        return None
    chunks = cells.dictionary_encode().chunks
    distinct: Any = chunks[-1].dictionary.to_numpy(zero_copy_only=False)
    if not all(text and not text[0].isspace() for text in distinct):
        return None
    codes = np.concatenate([chunk.indices.to_numpy() for chunk in chunks]).reshape(len(places), -1)
    return [Coded(own, distinct) for own in codes]
