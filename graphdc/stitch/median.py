"""The median partition: the one that disagrees with the fewest votes on pairs of nodes.

A pair in one community scores, for each patch that holds both, 1 if the patch joins it and else 0,
less `MAJORITY`. With H the node-by-cluster matrix and P the node-by-patch matrix, a community with
indicator y then scores |H'y|^2 - MAJORITY |P'y|^2. So Louvain's moves need only sparse tables, and
no edge is read.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.graph.rows import PAGE_NODES
from graphdc.partition.labels import compact, count, indicator, meet, parents
from graphdc.runtime.compiled import Floats, Ints, kernel
from graphdc.runtime.threads import checkpoint
from graphdc.stitch.counts import VoteCounts
from graphdc.stitch.votes import Votes

# Just under a half, since the rim of a patch parts more pairs than it joins.
MAJORITY = 0.45
# Later sweeps move few nodes, and the next round makes up for them.
SWEEPS, ROUNDS = 4, 3


def median_partition(votes: Votes, start: Ints | None, rng: np.random.Generator) -> Ints:
    """Labels from moving nodes and merging communities in turn; -1 for a lone node with no vote."""
    # Nodes with the same votes belong together, so they move as one. With few passes, most do.
    hashes = votes.weights @ rng.random(len(votes.patch_of))
    hashes = np.where(votes.coverage > 0, hashes, -1 - np.arange(votes.n))
    cells: Ints = np.unique(hashes, return_inverse=True)[1].astype(np.int32)
    cells = cells if start is None else meet(cells, start)
    labels = np.arange(count(cells), dtype=np.int32) if start is None else parents(cells, start)
    rows, n_clusters = sp.csr_array(indicator(cells).T @ _rows(votes)), len(votes.patch_of)
    for _ in range(ROUNDS):
        before, labels = (
            labels,
            _merged(rows, n_clusters, _moved(rows, n_clusters, labels, rng), rng),
        )
        if np.array_equal(before, labels):
            break
    return VoteCounts(votes, labels[cells]).without_outliers()


def merge_by_votes(votes: Votes, labels: Ints, rng: np.random.Generator) -> Ints:
    """The labels after communities merged, for as long as that raised the score."""
    return _merged(_rows(votes), len(votes.patch_of), labels, rng)


def _merged(rows: Any, n_clusters: int, labels: Ints, rng: np.random.Generator) -> Ints:
    while True:
        alone = np.arange(count(labels), dtype=np.int32)
        merged = _moved(sp.csr_array(indicator(labels).T @ rows), n_clusters, alone, rng)
        if count(merged) == len(alone):
            return labels
        labels = merged[labels]


def _rows(votes: Votes) -> Any:
    """H and P side by side."""
    return sp.hstack([votes.weights, votes.weights @ indicator(votes.patch_of)], format="csr")


def _moved(rows: Any, n_clusters: int, labels: Ints, rng: np.random.Generator) -> Ints:
    labels, (n, n_columns) = labels.astype(np.int32), rows.shape
    arrays = rows.indptr.astype(np.int64), rows.indices.astype(np.int64), rows.data
    order, leaders = rng.permutation(n), np.zeros(n_columns, np.int64)
    pages, sums = np.split(order, range(PAGE_NODES, n, PAGE_NODES)), _no_sums()
    for page in pages:
        checkpoint()
        _enter(page, *arrays, labels, sums, leaders)
    for _ in range(SWEEPS):
        before = labels.copy()
        for page in pages:
            checkpoint()
            _move(page, *arrays, n_clusters, labels, sums, leaders)
        if np.array_equal(before, labels):
            break
    return compact(labels)


@kernel
def _no_sums() -> dict[int, float]:
    """The entries of H'Y and P'Y, by `_key`."""
    return {_key(-1, 0): 0.0}


@kernel
def _key(community: Any, column: Any) -> int:
    """A number for the pair. A prime above any column keeps it unique, and spreads the keys."""
    return int(community * 2654435761 + column)


@kernel
def _enter(
    nodes: Ints,
    indptr: Ints,
    columns: Ints,
    weights: Floats,
    labels: Ints,
    sums: dict[int, float],
    leaders: Ints,
) -> None:
    """Add nodes to the sums. A column's leader is the community that has most of it."""
    for node in nodes:
        for entry in range(indptr[node], indptr[node + 1]):
            column = columns[entry]
            key = _key(labels[node], column)
            sums[key] = total = sums.get(key, 0.0) + weights[entry]
            if total >= sums.get(_key(leaders[column], column), 0.0):
                leaders[column] = labels[node]


@kernel
def _move(
    nodes: Ints,
    indptr: Ints,
    columns: Ints,
    weights: Floats,
    n_clusters: int,
    labels: Ints,
    sums: dict[int, float],
    leaders: Ints,
) -> None:
    """Give each node the best of: its community, a new one, and the leaders of its clusters."""
    for place, node in enumerate(nodes):
        entries, home = range(indptr[node], indptr[node + 1]), labels[node]
        candidates = [np.int64(home), len(labels) + node]
        for entry in entries:
            column = columns[entry]
            sums[_key(home, column)] -= weights[entry]
            if column < n_clusters and leaders[column] not in candidates:
                candidates.append(leaders[column])

        best_gain = -np.inf
        for label in candidates:
            gain = 0.0
            for entry in entries:
                pairs = weights[entry] * sums.get(_key(label, columns[entry]), 0.0)
                gain += pairs if columns[entry] < n_clusters else -MAJORITY * pairs
            if gain > best_gain + 1e-9:
                labels[node], best_gain = label, gain
        _enter(nodes[place : place + 1], indptr, columns, weights, labels, sums, leaders)
