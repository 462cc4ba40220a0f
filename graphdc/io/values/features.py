"""The `features` argument, in each form that it may take."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from graphdc.errors import InputError, InputTypeError, warn
from graphdc.features.blocks import Features
from graphdc.graph.keys import Keys
from graphdc.io.formats.names import is_key_name
from graphdc.io.formats.nodes.loading import NodeFile, by_node, matched
from graphdc.io.formats.nodes.matching import ENOUGH, Match, Nodes, counts_rows
from graphdc.io.formats.tables.frames import as_frame
from graphdc.io.hosts.adapter import Attribute, values_of
from graphdc.io.values.feature_columns import from_table
from graphdc.io.values.feature_matrix import blocks_of
from graphdc.io.values.labels import nodes_now
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.dataset import Dataset

_TABLES = ".csv", ".tsv", ".txt", ".xlsx", ".parquet", ".json", ".jsonl", ".gz", ".zip"
_BY_NUMBER = (
    "The rows of features were taken in the graph's node order, which begins {}. If row i is "
    "node i, pass pandas.DataFrame(features)."
)


def is_path(given: Any) -> bool:
    named = isinstance(given, str) and (given.lower().endswith(_TABLES) or os.path.isfile(given))
    return named or isinstance(given, os.PathLike)


def is_by_position(given: Any) -> bool:
    """Whether the features are a matrix, whose rows go by the order of the graph's nodes."""
    if isinstance(given, list | tuple):
        return not all(isinstance(name, str) for name in given)
    return sp.issparse(given) or isinstance(given, np.ndarray)


class FeaturesIn(NamedTuple):
    """The matrix of features of an earlier `answer`."""

    answer: Answer

    def on(self, graph: Dataset) -> Features | None:
        if not np.array_equal(nodes_now(self.answer, graph), graph.keys.array):
            raise InputError(
                "previous was found with a matrix or table of features, and the nodes have changed "
                "since. Give features= again, or features=None to do without."
            )
        return self.answer.features


def load_features(given: Any, graph: Dataset, attribute: Attribute) -> Features | None:
    if given is None or not len((keys := graph.keys).array):
        return None
    if isinstance(given, FeaturesIn):
        return given.on(graph)
    import pandas as pd

    if is_path(given) and not (isinstance(given, str) and values_of(given, attribute)):
        given = NodeFile(given)
    if isinstance(given, Mapping):
        given = pd.Series(list(given.values()), _index(list(given)), object)
    if isinstance(given, pd.Series):
        given = by_node(
            given.to_frame("features" if given.name is None else given.name), given.index
        )
    if isinstance(given, NodeFile) or as_frame(given) is not None:
        found = matched(given, Nodes(keys.array.tolist()))
        if _goes_by_position(given, found):
            found = replace(found, numbers=keys.numbers, column=None)
        return from_table(_rows_by_node(found))
    names = [given] if isinstance(given, str) else given
    if isinstance(names, list | tuple | set | pd.Index) and all(isinstance(n, str) for n in names):
        return from_table(_attributes(names, keys, attribute))
    return _from_matrix(given, keys)


def _goes_by_position(given: Any, found: Match) -> bool:
    """Whether it is a table of Polars or Arrow that has no ids, and so is like a matrix."""
    if isinstance(given, NodeFile) or given is found.table or len(found.ids) != len(found.nodes):
        return False
    is_keyed = any(is_key_name(str(name)) for name in found.table.columns)
    return counts_rows(found) or not (is_keyed or found.is_enough)


def _rows_by_node(found: Match) -> Any:
    """A row for each node, in the pipeline's order, without the column that named them."""
    n, table = len(found.nodes), found.table
    advice = "Index it by node; where nothing is known of a node, give it an empty row."
    found.check("features", ENOUGH * n, advice)
    if found.count < n:
        warn(
            f"the table of features has no row for {n - found.count:,} of the nodes, such as "
            f"{found.lacking(1)[0]!r}; their links alone place them. Add their rows if you have "
            "them."
        )
    if unknown := found.unknown():
        warn(
            f"{len(unknown):,} rows of features, such as {found.ids[unknown[0]]!r}, name no node "
            "of the graph, and get no label. To make nodes of them, read the edges with "
            "graphdc.read(edges, nodes=table) (--nodes), or add them to the graph."
        )
    rows = np.flatnonzero(found.numbers >= 0)
    others = [place for place in range(table.shape[1]) if place != found.column]
    table = table.iloc[rows, others].set_axis(found.numbers[rows])
    return table.reindex(range(n)).set_axis(_index(list(found.nodes.keys)))


def _index(nodes: list[Any]) -> Any:
    """Tuples stay nodes, and do not become levels."""
    import pandas as pd

    return pd.Index(nodes, tupleize_cols=False)


def _attributes(names: Any, keys: Keys, attribute: Attribute) -> Any:
    import pandas as pd

    if not len(names):
        raise InputError("features is an empty list; name a node attribute, or leave it out.")
    nodes, columns = keys.array.tolist(), {}
    for name in sorted(names) if isinstance(names, set) else names:
        values = attribute(name)
        if all(value is None for value in values.values()):
            raise InputError(
                f"features names {name!r}, but no node has that attribute. Check its spelling, or "
                "pass a table or the path of one."
            )
        columns[name] = np.fromiter(map(values.get, nodes), object, len(nodes))
    return pd.DataFrame(columns, _index(nodes), dtype=object)


def _from_matrix(given: Any, keys: Keys) -> Features:
    import pandas as pd

    try:
        matrix = given if sp.issparse(given) else np.asarray(given)
    except ValueError:
        raise InputError("the rows of features differ in length; fill gaps with NaN.") from None
    if matrix.ndim not in (1, 2) or matrix.dtype.kind == "c":
        raise InputTypeError(
            "features must be a real matrix, a DataFrame indexed by node, a list of node "
            f"attributes, or the path of a node table; not {given!r:.60}."
        )
    n, order = len(keys.array), keys.order
    if matrix.shape[0] != n:
        raise InputError(
            f"features has {matrix.shape[0]:,} rows, and the graph {n:,} nodes. Give one row for "
            "each node, in the graph's order, or a DataFrame indexed by node."
        )
    if np.ma.isMaskedArray(given):
        matrix = np.ma.filled(given.astype(float), np.nan)
    matrix = matrix.reshape(n, 1) if matrix.ndim == 1 else matrix
    matrix = sp.csr_array(matrix) if sp.issparse(matrix) else matrix
    shuffled = bool((order != np.arange(n)).any())
    # A result reads its features later, when the user may have edited the matrix.
    matrix, nodes = matrix[order] if shuffled else matrix.copy(), keys.array
    if matrix.dtype.kind in "biuf":
        features = Features(
            blocks_of("features", matrix, range(matrix.shape[1]), nodes), {}, matrix
        )
    else:
        # NumPy would have turned the numbers of mixed rows into text.
        cells = np.asarray(given, object).reshape(matrix.shape)[order]
        features = from_table(pd.DataFrame(cells, _index(nodes.tolist())).add_prefix("column "))
    if shuffled and nodes.dtype != object and (nodes[0], nodes[-1]) == (0, n - 1):
        return replace(features, caveat=_BY_NUMBER.format(nodes[keys.numbers[:4]].tolist()))
    return features
