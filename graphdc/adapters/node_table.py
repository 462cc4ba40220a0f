"""Matching the rows of a node table to the nodes of a graph."""

import os
from typing import Any

import numpy as np

from graphdc.errors import InputError, warn
from graphdc.formats.labels_csv import as_text
from graphdc.formats.names import hint, plain
from graphdc.formats.node_table import read_node_table
from graphdc.graph.keys import Keys
from graphdc.runtime.compiled import Ints

# A table with rows for under this share of the nodes is more likely keyed by something else.
ENOUGH = 0.5
# The columns among which the nodes are looked for, beside any that is named as a key.
LEADING = 8


def rows_of_file(path: Any, keys: Keys) -> Any:
    from graphdc.formats.reading import read_bytes

    data = read_bytes(path)
    try:
        table = read_node_table(data, header=True)
        corner = str(table.columns[0]) if table.shape[1] else ""
        is_node = corner in map(str, keys.array.tolist()) and not data.startswith(b"PAR1")
        if is_node and corner not in map(str, table.iloc[:, 0].tolist()):
            table = read_node_table(data, header=False)
        # Parquet keeps an index, but plain row numbers stand in only for want of a key.
        keyed = table.index.tolist() == list(range(len(table))) and _named(table)
        return rows_by_node(table, keys, indexed=data.startswith(b"PAR1") and not keyed)
    except InputError as error:
        raise type(error)(f"{os.fspath(path)}: {error}") from error.__cause__


def rows_by_node(table: Any, keys: Keys, indexed: bool = True) -> Any:
    """A row for each node, in the pipeline's order, without the column that named them."""
    import pandas as pd

    nodes = pd.Index(keys.array, tupleize_cols=False)
    column, numbers = _key(table, nodes, indexed)
    ids = table.index if column is None else table.iloc[:, column]
    where = "its index" if column is None else f"column {table.columns[column]!r}"
    rows = np.flatnonzero(numbers >= 0)
    times = np.bincount(numbers[rows], minlength=len(nodes))
    if (matched := np.count_nonzero(times)) < ENOUGH * len(nodes):
        raise InputError(
            f"the table of features matches only {matched:,} of the graph's {len(nodes):,} nodes: "
            f"{where} has ids like {ids.tolist()[:3]}, and the graph has nodes like "
            f"{nodes[times == 0][:3].tolist()}. Index it by node; where nothing is known of a "
            "node, give it an empty row."
        )
    if times.max() > 1:
        raise InputError(
            f"the table of features has {times.max()} rows for node "
            f"{nodes[[times.argmax()]].tolist()[0]!r} in {where}; keep one."
        )
    if matched < len(nodes):
        warn(
            f"the table of features has no row for {len(nodes) - matched:,} of the nodes, such as "
            f"{nodes[times == 0][:1].tolist()[0]!r}; their links alone place them."
        )
    others = [place for place in range(table.shape[1]) if place != column]
    table = table.iloc[rows, others].set_axis(numbers[rows])
    return table.reindex(range(len(nodes))).set_axis(nodes)


def _key(table: Any, nodes: Any, indexed: bool) -> tuple[int | None, Ints]:
    """The column that names the nodes, or None for the index; and the node of each row, or -1."""
    names = [plain(str(name)) for name in table.columns]
    # Row numbers that pandas made up match any graph on 0..n-1, so a column of nodes goes first.
    plainly = [place for place, name in enumerate(names) if name in ("node", "nodeid")]
    named = _named(table)
    places: list[int | None] = [*plainly, *named, *range(min(len(names), LEADING))]
    if indexed:
        places.insert(0 if table.index.name else len(plainly), None)
    tried = []
    for place in dict.fromkeys(places):
        numbers = _numbers(table.index if place is None else table.iloc[:, place], nodes)
        found = numbers[numbers >= 0]
        # A column of ages matches many a node too, but not about once each.
        if place in (None, *plainly, *named, 0) or len(found) < 1.1 * len(np.unique(found)):
            tried.append((len(np.unique(found)), place, numbers))
            if tried[-1][0] >= ENOUGH * len(nodes):
                break
    return max(tried, key=lambda one: one[0])[1:]


def _named(table: Any) -> list[int]:
    names = enumerate(map(str, table.columns))
    return [place for place, name in names if hint(name) == "id" or plain(name) in ("node", "name")]


def _numbers(ids: Any, nodes: Any) -> Ints:
    """An id is its node, or is spelt as it is: files and tables do not keep 7 apart from "7"."""
    import pandas as pd

    try:
        numbers = nodes.get_indexer(pd.Index(ids.tolist(), tupleize_cols=False))
    except TypeError:
        return np.full(len(ids), -1)
    if len(missed := np.flatnonzero(numbers < 0)):
        spellings = {
            spelt: number
            for spell in (as_text, str)
            for number, spelt in enumerate(map(spell, nodes.tolist()))
        }
        texts = (str(one).strip() for one in ids.take(missed).tolist())
        numbers[missed] = [spellings.get(t, spellings.get(t.removesuffix(".0"), -1)) for t in texts]
    return np.asarray(numbers)
