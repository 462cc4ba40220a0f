"""Distances between two of the user's labellings, in any form."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.errors import InputError
from graphdc.graph.keys import Keys
from graphdc.io.values.labels import as_labels
from graphdc.partition.contingency import Contingency


def misclustering(labels: Any, truth: Any) -> float:
    """The share of nodes that are wrong under the best one-to-one matching of communities.

    Each argument is a sequence of labels in one node order, a dict from node to label, or a list
    of sets of nodes.

    >>> graphdc.misclustering([0, 0, 1, 1], ["b", "b", "a", "b"])
    0.25
    >>> graphdc.misclustering([{"a", "b"}, {"c", "d"}], {"a": 1, "b": 1, "c": 2, "d": 1})
    0.25
    """
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    table = _contingency(labels, truth)
    # A private spare column for each row lets it stay unmatched. Every row then takes
    # exactly one entry, so adding 1 to all of them leaves the best matching as it is.
    raised = sp.csr_array((table.data + 1, table.indices, table.indptr), shape=table.shape)
    padded = sp.hstack([raised, sp.eye_array(table.shape[0])], format="csr")
    rows, columns = min_weight_full_bipartite_matching(padded, maximize=True)
    right = padded[rows, columns].sum() - table.shape[0]
    return float(1 - right / table.sum())


def clustering_distance(labels: Any, truth: Any) -> float:
    """The paper's distance between clustering matrices, `|C - C'|^2 / n^2`.

    It is the share of ordered pairs of nodes that one labelling joins and the other parts.

    >>> graphdc.clustering_distance([0, 0, 1, 1], [0, 0, 0, 1])
    0.375
    """
    table = _contingency(labels, truth)
    rows, columns = table.sum(axis=1), table.sum(axis=0)
    return float((rows @ rows + columns @ columns - 2 * table.data @ table.data) / rows.sum() ** 2)


def _contingency(labels: Any, truth: Any) -> Any:
    """The sparse table of how many nodes have each pair of labels."""
    # A list goes by the order of the other's nodes, and else by nodes 0, 1, and so on.
    order = next((one for one in map(_nodes_in_order, (labels, truth)) if one), None)
    one, other = (
        as_labels(given, role, order and order.copy)
        for given, role in ((labels, "labels"), (truth, "truth"))
    )
    places = Keys(one.nodes, np.empty(0, np.int32)).places_of(other.nodes)
    if len(one.nodes) != len(other.nodes) or not len(places) or places.min() < 0:
        raise InputError(
            f"the labellings have {len(one.nodes)} and {len(other.nodes)} nodes; "
            "they must have the same nodes, and at least one."
        )
    return Contingency.of(_codes(one.labels)[places], _codes(other.labels)).to_scipy().astype(float)


def _nodes_in_order(given: Any) -> list[Any]:
    labels = getattr(given, "labels", given)
    return list(labels.keys()) if hasattr(labels, "keys") else []


def _codes(labels: Any) -> Any:
    if labels.dtype != object:
        return np.unique(labels, return_inverse=True)[1].astype(np.int32)
    numbers: dict[Any, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels], np.int32)
