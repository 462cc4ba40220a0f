"""The edges that join pieces of a graph, found one shard at a time."""

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.graph.rows import Rows
from graphdc.io.shards.shard import Shard
from graphdc.runtime.compiled import Ints, hot_kernel
from graphdc.runtime.intrinsics import prefetch


class Forest:
    """Sets of `pieces`. Only an edge inside a community of `labels` can join two."""

    def __init__(self, pieces: Ints, labels: Ints | None) -> None:
        self._pieces = pieces
        self._labels = np.empty(0, np.int32) if labels is None else labels.astype(np.int32)
        self._parents = np.arange(pieces.max(initial=-1) + 1, dtype=np.int32)

    def join(self, rows: Rows) -> Shard:
        """Join sets along these rows, and return the entries that did."""
        used = np.empty(len(self._parents), np.int64)
        used = used[: _join(rows, self._pieces, self._labels, self._parents, used)]
        owners = np.searchsorted(rows.stops, used, "right")
        linked, degrees = np.unique(owners, return_counts=True)
        return Shard(rows.nodes[linked], degrees, rows.indices[used], rows.weights[used])

    def offer(self, rows: Rows) -> Shard:
        """The entries that `join` would use."""
        return Forest(self._pieces, self._labels).join(rows)

    def sets(self) -> Ints:
        """A label for each node. Sets are numbered in the order of their first pieces."""
        n = len(self._parents)
        return CSR(np.arange(n + 1), self._parents, np.ones(n)).components()[self._pieces]


@hot_kernel("node entry other n_used")
def _join(rows: Rows, pieces: Ints, labels: Ints, parents: Ints, used: Ints) -> int:
    n_used = 0
    for row in range(len(rows.nodes)):
        node = rows.nodes[row]
        for entry in range(rows.starts[row], rows.stops[row]):
            prefetch(pieces, rows.indices, entry)
            other = rows.indices[entry]
            one, two = pieces[node], pieces[other]
            if (one == two) | (len(labels) > 0 and labels[node] != labels[other]):
                continue
            while parents[one] != one:
                parents[one] = parents[parents[one]]
                one = parents[one]
            while parents[two] != two:
                parents[two] = parents[parents[two]]
                two = parents[two]
            if one != two:
                parents[max(one, two)], used[n_used] = min(one, two), entry
                n_used += 1
    return n_used
