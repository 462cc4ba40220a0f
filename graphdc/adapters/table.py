"""pandas tables with a row for each edge."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from graphdc.adapters.adapter import InMemory
from graphdc.adapters.files import GraphAdapter
from graphdc.adapters.matrix import from_matrix
from graphdc.errors import InputError
from graphdc.formats.document import Document
from graphdc.formats.names import Wanted, find_columns
from graphdc.pipeline.stages import Loaded


class TableAdapter(InMemory):
    kind = "an edge table"

    def load(self, weight: Hashable | None, facts: dict[str, Any]) -> Loaded:
        table = self.G
        if _is_adjacency(table):
            graph = from_matrix(table.to_numpy(), table.index.tolist(), weight is not None)
            return Loaded.of(graph, None)
        return GraphAdapter(from_table(table, weight).graph()).load("weight", facts)


def _is_adjacency(table: Any) -> bool:
    """As `nx.to_pandas_adjacency` makes it. Unnamed, up to three columns are taken for edges."""
    return bool(table.index.equals(table.columns)) and (
        len(table) > 3 or table.index.inferred_type != "integer"
    )


def from_table(table: Any, weight: Hashable | None) -> Document:
    import pandas as pd

    names = list(table.columns)
    header = None if names == list(range(len(names))) else [str(name) for name in names]
    remedy = "name them 'source' and 'target'."
    columns = find_columns(header, len(names), Wanted(weight=weight), remedy)

    ends = [table.iloc[:, columns.source], table.iloc[:, columns.target]]
    if ends[0].dtype != ends[1].dtype:
        ends = [end.astype(object) for end in ends]
    codes, nodes = pd.factorize(np.column_stack([end.to_numpy() for end in ends]).ravel())
    if (codes < 0).any():
        row = table.index[int(np.argmax(codes < 0)) // 2]
        raise InputError(f"row {row} of the table has no source or no target; drop it first.")
    attributes = {columns.names[place]: _cells(table.iloc[:, place]) for place in columns.others}
    name = None if columns.weight is None else columns.names[columns.weight]
    return Document(nodes.tolist(), codes[0::2], codes[1::2], None, {}, attributes, weight=name)


def _cells(column: Any) -> Any:
    """NaN in a column of floats stays, and is an error as a weight; other gaps become None."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return column.to_numpy()
    return column.astype(object).where(column.notna(), None).tolist()
