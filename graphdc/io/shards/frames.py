"""A Dask frame of edges, cut down to the columns that make the graph."""

from dataclasses import replace
from typing import Any

import pandas as pd

from graphdc.io.formats.tables.frames import sheet_of, with_ends_as_columns
from graphdc.io.formats.tables.sheet import JUDGED_ROWS, Wanted
from graphdc.io.shards.cluster import Cluster, applied
from graphdc.io.shards.columns import Columns


def understood(cluster: Cluster, frame: Any, wanted: Wanted) -> tuple[Any, Columns]:
    if with_ends_as_columns(frame._meta) is not frame._meta:
        frame = frame.reset_index()
    head = _head(cluster, frame)
    sheet = replace(sheet_of(head), index=None)
    kept = slice(head.shape[1] - len(sheet.columns), None)
    columns = Columns.of(sheet, wanted, head.dtypes.tolist()[kept])
    labels = dict(zip(sheet.names, frame.columns[kept], strict=True))
    frame = frame[[labels[name] for name in columns.names]]
    return frame.rename(columns={labels[name]: name for name in columns.names}), columns


def _head(cluster: Cluster, frame: Any) -> Any:
    """The same first rows, wherever the partitions end."""
    heads, first, top = [frame._meta], 0, cluster.parcel(_top)
    while sum(map(len, heads)) < JUDGED_ROWS and first < frame.npartitions:
        tasks = applied(top, frame.partitions[first : 2 * first + 1]).to_delayed()
        heads += cluster.results(cluster.compute(tasks), None)
        first = 2 * first + 1
    return pd.concat([head for head in heads if len(head)] or heads[:1]).head(JUDGED_ROWS)


def _top(table: Any) -> Any:
    return table.head(JUDGED_ROWS).copy()
