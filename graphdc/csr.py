"""The inner form of a graph, and the two ways to make a smaller one: cutting and contracting."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.compiled import Flags, Floats, Ints, kernel
from graphdc.source import Rows, Source
from graphdc.threads import checkpoint

# Rows handed to a kernel at once: a few hundredths of a second, so Ctrl-C is never kept waiting.
PAGE_NODES = 1 << 16


@dataclass(frozen=True, eq=False)
class CSR:
    """A symmetric matrix of positive weights. Only a contracted graph has a diagonal."""

    indptr: Ints
    indices: Ints
    weights: Floats

    @classmethod
    def from_scipy(cls, matrix: Any) -> "CSR":
        matrix = matrix.tocsr()
        return cls(
            np.require(matrix.indptr, np.int64, "CW"),
            np.require(matrix.indices, np.int32, "CW"),
            np.require(matrix.data, np.float64, "CW"),
        )

    def to_scipy(self) -> Any:
        # scikit-learn takes 32-bit indices only, and SciPy would widen them to match indptr.
        indptr = self.indptr.astype(np.int32) if len(self.indices) < 2**31 else self.indptr
        return sp.csr_array((self.weights, self.indices, indptr), shape=(self.n, self.n))

    @property
    def n(self) -> int:
        return len(self.indptr) - 1

    @property
    def n_edges(self) -> int:
        return len(self.indices) // 2

    @cached_property
    def degrees(self) -> Ints:
        return np.diff(self.indptr)

    @cached_property
    def strengths(self) -> Floats:
        return self.row_sums(self.weights)

    @cached_property
    def unit(self) -> float:
        squares = np.einsum("i,i", self.weights, self.weights)
        return float(squares / self.weights.sum()) if len(self.weights) else 1.0

    def row_sums(self, values: Floats) -> Floats:
        """Sum, for each node, values given entry by entry."""
        sums = np.zeros(self.n)
        linked = self.degrees > 0
        sums[linked] = np.add.reduceat(values, self.indptr[:-1][linked])
        return sums

    def tails(self) -> Ints:
        """The row of each entry, as `indices` is its column."""
        return np.repeat(np.arange(self.n, dtype=np.int32), self.degrees)

    def components(self) -> Ints:
        """A label for each connected component."""
        from scipy.sparse.csgraph import connected_components

        # In a symmetric matrix the strong components are the same, and need no transpose.
        return np.asarray(connected_components(self.to_scipy(), connection="strong")[1])

    def keep(self, entries: Flags) -> "CSR":
        """The same nodes with only some entries."""
        kept = np.flatnonzero(entries)
        return CSR(np.searchsorted(kept, self.indptr), self.indices[kept], self.weights[kept])

    def rows(
        self, nodes: Ints | None = None, cap: int | None = None, seed: int = 0
    ) -> Iterator[Rows]:
        if nodes is None:
            nodes = np.arange(self.n, dtype=np.int32)
        for first in range(0, len(nodes), PAGE_NODES):
            checkpoint()
            page = nodes[first : first + PAGE_NODES]
            yield Rows(page, self.indptr[page], self.indptr[page + 1], self.indices, self.weights)

    def sketch(self) -> "CSR":
        return self


def induced(source: Source, nodes: Ints) -> CSR:
    """The subgraph on `nodes`, numbered by their places in that array."""
    places = np.full(source.n, -1, np.int32)
    places[nodes] = np.arange(len(nodes), dtype=np.int32)
    degrees, indices, weights = [np.zeros(1, np.int64)], [np.empty(0, np.int32)], [np.empty(0)]
    for rows in source.rows(np.asarray(nodes, np.int32)):
        room = int((rows.stops - rows.starts).sum())
        page = np.empty(len(rows.nodes), np.int64), np.empty(room, np.int32), np.empty(room)
        used = _cut(rows, places, *page)
        degrees.append(page[0])
        indices.append(page[1][:used])
        weights.append(page[2][:used])
    return CSR(np.cumsum(np.concatenate(degrees)), np.concatenate(indices), np.concatenate(weights))


@kernel
def _cut(rows: Rows, places: Ints, degrees: Ints, indices: Ints, weights: Floats) -> int:
    used = 0
    for row in range(len(rows.nodes)):
        before = used
        for entry in range(rows.starts[row], rows.stops[row]):
            # Write first and keep or not afterwards: a branch here is mispredicted half the time.
            place = places[rows.indices[entry]]
            indices[used] = place
            weights[used] = rows.weights[entry]
            used += place >= 0
        degrees[row] = used - before
    return used


def contract(graph: CSR, labels: Ints) -> CSR:
    """A node for each label. The diagonal counts the weight inside a community twice."""
    k = int(labels.max()) + 1
    firsts = np.concatenate([[0], np.cumsum(np.bincount(labels, minlength=k))])
    room = min(len(graph.indices), k * k)
    out = np.zeros(k + 1, np.int64), np.empty(room, np.int32), np.empty(room)
    scratch = np.empty(graph.n, np.int32), firsts.copy(), np.full(k, -1, np.int64)
    checkpoint()
    _contract(graph.indptr, graph.indices, graph.weights, labels, firsts, *scratch, *out)
    used = out[0][-1]
    return CSR(out[0], out[1][:used], out[2][:used])


@kernel
def _contract(
    indptr: Ints,
    indices: Ints,
    weights: Floats,
    labels: Ints,
    firsts: Ints,
    members: Ints,
    free: Ints,
    slots: Ints,
    new_indptr: Ints,
    new_indices: Ints,
    new_weights: Floats,
) -> None:
    for node in range(len(labels)):
        members[free[labels[node]]] = node
        free[labels[node]] += 1
    used = 0
    for label in range(len(slots)):
        row_start = used
        for member in range(firsts[label], firsts[label + 1]):
            node = members[member]
            for entry in range(indptr[node], indptr[node + 1]):
                other = labels[indices[entry]]
                if slots[other] < row_start:
                    slots[other] = used
                    new_indices[used] = other
                    new_weights[used] = 0.0
                    used += 1
                new_weights[slots[other]] += weights[entry]
        new_indptr[label + 1] = used


def compact(labels: Ints) -> Ints:
    """Renumber labels 0..k-1 in their present order. A label of -1, meaning none, stays."""
    used = np.zeros(int(labels.max(initial=-1)) + 2, bool)
    used[labels] = True
    numbers = np.cumsum(used, dtype=np.int32) - np.int32(1)
    numbers[-1] = -1
    return numbers[labels]


def count(labels: Ints) -> int:
    """The number of communities among compact labels."""
    return int(labels.max(initial=-1)) + 1


def meet(first: Ints, second: Ints) -> Ints:
    """The coarsest labelling that keeps apart whatever either of two labellings does."""
    pairs = first.astype(np.int64) * count(second) + second
    if count(pairs) <= len(pairs):
        return compact(pairs)
    return np.unique(pairs, return_inverse=True)[1].astype(np.int32)
