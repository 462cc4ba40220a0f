"""The inner form of a graph, and the two ways to make a smaller one: cutting and contracting."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.graph.source import Rows, Source, observation_scales
from graphdc.runtime.compiled import Flags, Floats, Ints, kernel, prefetch
from graphdc.runtime.threads import checkpoint

# Rows handed to a kernel at once: a few hundredths of a second, so Ctrl-C is never kept waiting.
PAGE_NODES = 1 << 15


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
            np.require(matrix.indptr, np.int64, ["C", "W"]),
            np.require(matrix.indices, np.int32, ["C", "W"]),
            np.require(matrix.data, np.float64, ["C", "W"]),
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
        """The typical weight: sum(w^2) / sum(w)."""
        squares = np.einsum("i,i", self.weights, self.weights)
        return float(squares / self.weights.sum()) if len(self.weights) else 1.0

    @cached_property
    def observed(self) -> "CSR":
        if (self.weights == 1).all():
            return self
        scales = observation_scales(self.strengths, self.row_sums(self.weights**2))
        weights = self.weights * np.repeat(scales, self.degrees) * scales.take(self.indices)
        return CSR(self.indptr, self.indices, weights)

    @cached_property
    def irregularity(self) -> float:
        """The nats by which the degrees depart from a Poisson law; infinite with weights."""
        if self.observed is not self or not len(self.indices):
            return np.inf
        counts = np.bincount(self.degrees)
        seen, mean = np.flatnonzero(counts), self.degrees.mean()
        poisson = seen * np.log(mean) - mean - [math.lgamma(degree + 1) for degree in seen]
        return float(counts[seen] @ (np.log(counts[seen] / self.n) - poisson))

    def row_sums(self, values: Floats) -> Floats:
        """Sum, for each node, values given entry by entry."""
        sums = np.zeros(self.n)
        linked = self.degrees > 0
        sums[linked] = np.add.reduceat(values, self.indptr[:-1][linked])
        return sums

    def tails(self) -> Ints:
        """The row of each entry, as `indices` is its column."""
        return np.repeat(np.arange(self.n, dtype=np.int32), self.degrees)

    def components(self, labels: Ints | None = None) -> Ints:
        """A label for each connected component, or for each connected piece of a community."""
        parents = np.arange(self.n, dtype=np.int32)
        labels = np.zeros(self.n, np.int32) if labels is None else labels.astype(np.int32)
        _unite(self.indptr, self.indices, labels, bool(labels.any()), parents)
        return compact(parents)

    def within(self, labels: Ints) -> "CSR":
        """The same nodes, with only the edges inside communities."""
        return self.keeping(np.repeat(labels, self.degrees) == labels.take(self.indices))

    def keeping(self, entries: Flags) -> "CSR":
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


@kernel
def _unite(indptr: Ints, indices: Ints, labels: Ints, divided: bool, parents: Ints) -> None:
    """Point each node at the first node of its component. SciPy's search is four times slower."""
    for node in range(len(parents)):
        root = node
        for entry in range(indptr[node], indptr[node + 1]):
            prefetch(parents, indices, entry)
            if divided:
                prefetch(labels, indices, entry)
            other = indices[entry]
            if other < node and (not divided or labels[other] == labels[node]):
                while parents[other] != other:
                    parents[other] = parents[parents[other]]
                    other = parents[other]
                first = min(root, other)
                parents[root] = parents[other] = first
                root = first
    for node in range(len(parents)):
        parents[node] = parents[parents[node]]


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
            prefetch(places, rows.indices, entry)
            # Write first and keep or not afterwards: a branch here is mispredicted half the time.
            place = places[rows.indices[entry]]
            indices[used] = place
            weights[used] = rows.weights[entry]
            used += place >= 0
        degrees[row] = used - before
    return used


def contract(graph: CSR, labels: Ints) -> CSR:
    """A node for each label. The diagonal counts the weight inside a community twice."""
    k = count(labels)
    members = sp.csc_array((np.ones(graph.n, bool), labels, np.arange(graph.n + 1))).tocsr()
    starts, stops = graph.indptr[:-1][members.indices], graph.indptr[1:][members.indices]
    checkpoint()
    ends = labels.astype(np.int32, copy=False).take(graph.indices)
    room = min(len(graph.indices), k * k)
    out = np.zeros(k + 1, np.int64), np.empty(room, np.int32), np.empty(room)
    firsts, slots = members.indptr.astype(np.int64), np.full(k, -1, np.int64)
    _contract(firsts, starts, stops, ends, graph.weights, slots, *out)
    used = out[0][-1]
    return CSR(out[0], out[1][:used], out[2][:used])


@kernel
def _contract(
    firsts: Ints,
    starts: Ints,
    stops: Ints,
    ends: Ints,
    weights: Floats,
    slots: Ints,
    new_indptr: Ints,
    new_indices: Ints,
    new_weights: Floats,
) -> None:
    used = 0
    for label in range(len(slots)):
        row_start = used
        for member in range(firsts[label], firsts[label + 1]):
            prefetch(ends, starts, member)
            prefetch(weights, starts, member)
            for entry in range(starts[member], stops[member]):
                other = ends[entry]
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


def parents(fine: Ints, coarse: Ints) -> Ints:
    """For each community of `fine`, that of `coarse` which holds it."""
    above = np.empty(count(fine), np.int32)
    above[fine] = coarse
    return above
