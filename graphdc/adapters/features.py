"""The `features` argument, in each form that it may take."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.adapters.feature_columns import from_table
from graphdc.adapters.feature_matrix import blocks_of
from graphdc.adapters.node_table import rows_by_node, rows_of_file
from graphdc.errors import InputError, InputTypeError
from graphdc.features.blocks import Features
from graphdc.graph.keys import Keys

Attribute = Callable[[str], Mapping[Any, Any]]

_TABLES = ".csv", ".tsv", ".txt", ".xlsx", ".parquet", ".gz"
_BY_NUMBER = (
    "The rows of features were taken in the graph's node order, which begins {}. If row i is "
    "node i, pass pandas.DataFrame(features)."
)


def is_path(given: Any) -> bool:
    named = isinstance(given, str) and (given.lower().endswith(_TABLES) or os.path.isfile(given))
    return named or isinstance(given, os.PathLike)


def load_features(given: Any, keys: Keys, attribute: Attribute) -> Features | None:
    if given is None or not len(keys.array):
        return None
    import pandas as pd

    if is_path(given):
        return from_table(rows_of_file(given, keys))
    if isinstance(given, Mapping):
        given = pd.Series(list(given.values()), _index(list(given)), object)
    if isinstance(given, pd.Series):
        given = given.to_frame("features" if given.name is None else given.name)
    if isinstance(given, pd.DataFrame):
        return from_table(rows_by_node(given, keys))
    names = [given] if isinstance(given, str) else given
    if isinstance(names, list | tuple | set | pd.Index) and all(isinstance(n, str) for n in names):
        return from_table(_attributes(names, keys, attribute))
    return _from_matrix(given, keys)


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
            raise InputError(f"features names {name!r}, but no node has that attribute.")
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
    matrix, nodes = matrix[order] if shuffled else matrix, keys.array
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
