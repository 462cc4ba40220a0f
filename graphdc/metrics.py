"""Distances between two of the user's labellings, in any form."""

from collections.abc import Mapping, Set, Sized
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.errors import InputError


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
    given = [getattr(one, "labels", one) for one in (labels, truth)]
    given = [one if isinstance(one, Sized) else list(one) for one in given]
    if any(map(_is_partition, given)):
        given = list(map(_by_node, given))
    labels, truth = given
    if isinstance(labels, Mapping) and isinstance(truth, Mapping):
        if labels.keys() != truth.keys():
            raise InputError("the two labellings must have the same nodes.")
        truth = [truth[node] for node in labels]
    codes = [_codes(given) for given in (labels, truth)]
    if len(codes[0]) != len(codes[1]) or not len(codes[0]):
        raise InputError(
            f"the labellings have {len(codes[0])} and {len(codes[1])} nodes; "
            "they must have the same nodes, and at least one."
        )
    return sp.coo_array((np.ones(len(codes[0])), tuple(codes))).tocsr()


def _is_partition(given: Any) -> bool:
    """Whether it holds sets of nodes. Frozen sets that repeat or overlap are labels."""
    if isinstance(given, Mapping) or not isinstance(first := next(iter(given), None), Set | list):
        return False
    return not isinstance(first, frozenset) or sum(map(len, given)) == len(set().union(*given))


def _by_node(given: Any) -> Mapping[Any, Any]:
    """Each node's label. A sequence of labels holds those of nodes 0, 1, and so on."""
    if not _is_partition(given):
        return dict(given.items() if hasattr(given, "items") else enumerate(given))
    labels = {node: label for label, nodes in enumerate(given) for node in nodes}
    if len(labels) < sum(map(len, given)):
        raise InputError("some node is in two of the sets; each must be in exactly one.")
    return labels


def _codes(labels: Any) -> Any:
    if isinstance(labels, np.ndarray) and labels.dtype != object:
        return np.unique(labels, return_inverse=True)[1].astype(np.int32)
    numbers: dict[Any, int] = {}
    values = labels.values() if isinstance(labels, Mapping) else labels
    return np.array([numbers.setdefault(label, len(numbers)) for label in values], np.int32)
