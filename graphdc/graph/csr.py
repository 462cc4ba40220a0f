"""A graph in memory."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import scipy.sparse as sp
from scipy.special import gammaln

from graphdc.graph.contraction import contracted
from graphdc.graph.rows import PAGE_NODES, Paged, Rows
from graphdc.runtime.compiled import Flags, Floats, Ints, hot_kernel
from graphdc.runtime.intrinsics import prefetch
from graphdc.runtime.threads import checkpoint, thread_map

# Most weighted graphs show it in so many entries.
GLIMPSE = 64


@dataclass(frozen=True, eq=False)
class CSR(Paged):
    """A symmetric matrix of positive weights. Only a contracted graph has a diagonal.

    `thinned` marks a subgraph that got a sample of its edges. `Scannable` documents the methods.
    """

    indptr: Ints
    indices: Ints
    weights: Floats
    thinned: bool = field(default=False, kw_only=True)
    loops: Floats | None = field(default=None, kw_only=True)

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

    def arcs(self) -> Any:
        """The sparse matrix of weights from row to column."""
        return self.to_scipy()

    def edges(self) -> tuple[Ints, Ints, Floats]:
        """The tails, heads and weights, with each edge once."""
        once = np.flatnonzero((tails := self.tails()) < self.indices)
        return tails[once], self.indices[once], self.weights[once]

    def edges_and_loops(self) -> tuple[Ints, Ints, Floats]:
        """As `edges`, with the loops after them."""
        tails, heads, weights = self.edges()
        if self.loops is None:
            return tails, heads, weights
        looped = np.flatnonzero(self.loops)
        return (
            np.append(tails, looped),
            np.append(heads, looped),
            np.append(weights, self.loops[looped]),
        )

    def undirected(self) -> "CSR":
        return self

    def plus(self, other: "CSR") -> "CSR":
        """The graph with the edges of an undirected one added."""
        return CSR.from_scipy(self.to_scipy() + other.to_scipy())

    def renumbered(self, order: Ints) -> "CSR":
        """The graph with node `order[i]` as node i, and each row in increasing order."""
        matrix = self.subgraph(order).to_scipy()
        matrix.sort_indices()
        return CSR.from_scipy(matrix).with_loops(self.loops, order)

    def with_loops(self, loops: Floats | None, nodes: Ints | slice = slice(None)) -> Self:
        """The graph with the loops that some `nodes` have in another."""
        return self if loops is None else replace(self, loops=loops[nodes])

    @property
    def n(self) -> int:
        return len(self.indptr) - 1

    @property
    def n_edges(self) -> int:
        return len(self.indices) // 2

    @cached_property
    def degrees(self) -> Ints:
        return np.subtract(self.indptr[1:], self.indptr[:-1])

    @cached_property
    def strengths(self) -> Floats:
        return self.degrees.astype(float) if self.unweighted else self.row_sums(self.weights)

    @cached_property
    def unit(self) -> float:
        """The typical weight: sum(w^2) / sum(w)."""
        squares = np.einsum("i,i", self.weights, self.weights)
        return float(squares / self.weights.sum()) if len(self.weights) else 1.0

    @cached_property
    def unweighted(self) -> bool:
        return not any(np.count_nonzero(self.weights[:stop] != 1) for stop in (GLIMPSE, None))

    @property
    def normalised(self) -> "CSR":
        return self._rescaled or self

    @cached_property
    def _rescaled(self) -> "CSR | None":
        """`normalised`, if it differs. A graph that cached itself would outlive its last use."""
        if self.unweighted:
            return None
        scales = normalising_scales(self.strengths, self.row_sums(self.weights**2))
        weights = self.weights * np.repeat(scales, self.degrees) * scales.take(self.indices)
        return CSR(self.indptr, self.indices, weights)

    @cached_property
    def overdispersion(self) -> float:
        return overdispersion(self.degrees) if self.normalised is self else np.inf

    def row_sums(self, values: Floats) -> Floats:
        """Each node's sum of values that are given entry by entry."""
        sums = np.zeros(self.n)
        linked = self.degrees > 0
        sums[linked] = np.add.reduceat(values, self.indptr[:-1][linked])
        return sums

    def tails(self) -> Ints:
        """The row of each entry, as `indices` is its column."""
        return np.repeat(np.arange(self.n, dtype=np.int32), self.degrees)

    def components(self, labels: Ints | None = None) -> Ints:
        parents = np.arange(self.n, dtype=np.int32)
        labels = np.zeros(self.n, np.int32) if labels is None else labels.astype(np.int32)
        _unite(self.indptr, self.indices, labels, bool(labels.any()), parents)
        return (np.cumsum(parents == np.arange(self.n), dtype=np.int32) - 1)[parents]

    def within(self, labels: Ints) -> "CSR":
        inside = np.empty(len(self.indices), bool)

        def mark(rows: Rows) -> None:  # All at once, this would be a large run's peak of memory.
            span = slice(rows.starts[0], rows.stops[-1])
            own = np.repeat(labels[rows.nodes], rows.stops - rows.starts)
            inside[span] = own == labels.take(self.indices[span])

        thread_map(mark, self.rows())
        return self.keeping(inside)

    def keeping(self, entries: Flags) -> "CSR":
        def page(rows: Rows) -> tuple[Ints, Ints, Floats]:
            first = rows.starts[0]
            kept = np.flatnonzero(entries[first : rows.stops[-1]]) + first
            degrees = np.diff(np.searchsorted(kept, rows.stops), prepend=0)
            return degrees, self.indices.take(kept), self.weights.take(kept[:0] if shares else kept)

        shares, nothing = self.unweighted, (np.zeros(1, np.int64), self.indices[:0], np.empty(0))
        parts = zip(nothing, *thread_map(page, self.rows()), strict=True)
        degrees, indices, weights = map(np.concatenate, parts)
        return CSR(degrees.cumsum(), indices, self.weights[: len(indices)] if shares else weights)

    def multiplier(self, labels: Ints) -> Callable[[Floats], Floats]:
        if self.n <= PAGE_NODES:
            return super().multiplier(labels)
        # Without the edges between communities, a neighbour's label need not be fetched.
        return partial(self.within(labels).own_links, labels[:0])

    def rows(
        self, nodes: Ints | None = None, cap: int | None = None, seed: int = 0
    ) -> Iterator[Rows]:
        starts, stops = self.indptr[:-1], self.indptr[1:]
        for first in range(0, len(starts if nodes is None else nodes), PAGE_NODES):
            checkpoint()
            span = slice(first, first + PAGE_NODES)
            if nodes is None:
                page: Ints = np.arange(first, first + len(starts[span]), dtype=np.int32)
                yield Rows(page, starts[span], stops[span], self.indices, self.weights)
            else:
                page = nodes[span]
                yield Rows(page, starts.take(page), stops.take(page), self.indices, self.weights)

    def subgraph(self, nodes: Ints) -> "CSR":
        ones = self.weights if self.unweighted else None
        return induced(self, self.degrees, nodes, ones).with_loops(self.loops, nodes)

    def contract(self, labels: Ints) -> "CSR":
        weights = self.weights[:0] if self.unweighted else self.weights
        return CSR(*contracted(self.indptr, self.indices, weights, labels))

    def contracts_exactly(self, k: int) -> bool:
        return True

    def sketch(self) -> "CSR":
        return self

    estimate = scannable = whole = sketch


def induced(source: Paged, degrees: Ints, nodes: Ints, ones: Floats | None = None) -> CSR:
    """The subgraph on `nodes`, numbered by their places in that array.

    If all weights are `ones`, it shares that array. They are two thirds of what it would copy.
    """
    places = np.full(len(degrees), -1, np.int32)
    places[nodes] = np.arange(len(nodes), dtype=np.int32)
    room, done = int(degrees[nodes].sum()) + 1, 0
    indptr, indices = np.zeros(len(nodes) + 1, np.int64), np.empty(room, np.int32)
    weights = np.empty(room if ones is None else 0)
    for rows in source.rows(np.ascontiguousarray(nodes, np.int32)):
        # A store may have gained edges since its degrees were read.
        if (needed := indptr[done] + (rows.stops - rows.starts).sum() + 1) > len(indices):
            indices, weights = np.resize(indices, 2 * needed), np.resize(weights, 2 * needed)
        _cut(rows, places, indptr[done:], indices, weights)
        done += len(rows.nodes)
    return CSR(indptr, indices[: indptr[-1]], (weights if ones is None else ones)[: indptr[-1]])


@hot_kernel("entry other used")
def _cut(rows: Rows, places: Ints, indptr: Ints, indices: Ints, weights: Floats) -> None:
    used, is_weighted = indptr[0], len(weights) > 0
    for row in range(len(rows.nodes)):
        prefetch(rows.indices, rows.starts, row)
        if is_weighted:
            prefetch(rows.weights, rows.starts, row)
        for entry in range(rows.starts[row], rows.stops[row]):
            # Write first and keep or not afterwards: a branch here is mispredicted half the time.
            other = rows.indices[entry]
            indices[used] = places[other]
            if is_weighted:
                weights[used] = rows.weights[entry]
            used += places[other] >= 0
        indptr[row + 1] = used


@hot_kernel("node entry other root first")
def _unite(indptr: Ints, indices: Ints, labels: Ints, divided: bool, parents: Ints) -> None:
    """Point each node at the first node of its component. SciPy's search is four times slower."""
    for node in range(len(parents)):
        root = node
        for entry in range(indptr[node], indptr[node + 1]):
            prefetch(parents, indices, entry)
            if divided:
                prefetch(labels, indices, entry)
            other = indices[entry]
            if (other < node) & (not divided or labels[other] == labels[node]):
                while parents[other] != other:
                    parents[other] = parents[parents[other]]
                    other = parents[other]
                first = min(root, other)
                parents[root] = parents[other] = first
                root = first
    for node in range(len(parents)):
        parents[node] = parents[parents[node]]


def normalising_scales(strengths: Floats, squares: Floats) -> Floats:
    """A factor for each node. A normalised weight is the weight times those at its two ends.

    That measures it against the typical weight there, sum(w^2) / sum(w): one huge weight is
    not mistaken for a thousand observations, and a light edge among light ones still counts.
    """
    return np.sqrt((strengths + 1e-300) / (squares + 1e-300))


def overdispersion(degrees: Ints) -> float:
    """The nats by which degrees depart from a Poisson law."""
    if not degrees.any():
        return np.inf
    counts = np.bincount(degrees)
    seen, mean = np.flatnonzero(counts), degrees.mean()
    poisson = seen * np.log(mean) - mean - gammaln(seen + 1)
    return float(counts[seen] @ (np.log(counts[seen] / len(degrees)) - poisson))
