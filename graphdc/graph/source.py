"""The one interface between the pipeline and wherever the edges are kept."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Protocol

import numpy as np

from graphdc.graph.csr import CSR, Rows
from graphdc.runtime.compiled import Floats, Ints, hot_kernel
from graphdc.runtime.intrinsics import prefetch


class Source(Protocol):
    """An undirected graph on nodes 0..n-1, without loops, that can be read a page at a time.

    `CSR` is the one in memory, `Remote` has its rows on a cluster, and
    `graphdc.neo4j.stream.Stream` asks a database.
    """

    @property
    def n(self) -> int: ...

    @property
    def degrees(self) -> Ints:
        """How many neighbours each node has."""

    @property
    def strengths(self) -> Floats:
        """The total weight at each node."""

    @property
    def observed(self) -> "Source":
        """The graph with its weights as counts of observed edges, which a likelihood needs."""

    def rows(
        self, nodes: Ints | None = None, cap: int | None = None, seed: int = 0
    ) -> Iterator[Rows]:
        """The rows of `nodes`, or all rows, in order.

        `cap` says that the caller needs only so many neighbours of each, drawn with `seed`.
        """

    def sketch(self) -> CSR:
        """The graph if it is in memory, else a sample of its edges whose size follows n."""


class OnDemand(ABC):
    """A store that reads only the rows asked for, until something needs the `whole` graph."""

    n: int
    degrees: Ints
    strengths: Floats

    @abstractmethod
    def load(self) -> Source: ...

    @abstractmethod
    def fetch(self, nodes: Ints) -> Iterator[Rows]: ...

    @cached_property
    def whole(self) -> Source:
        return self.load()

    @property
    def observed(self) -> Source:
        return self.whole.observed

    def rows(
        self, nodes: Ints | None = None, cap: int | None = None, seed: int = 0
    ) -> Iterator[Rows]:
        return self.whole.rows() if nodes is None else self.fetch(nodes)

    def sketch(self) -> CSR:
        return self.whole.sketch()


def induced(source: Source, nodes: Ints) -> CSR:
    """The subgraph on `nodes`, numbered by their places in that array."""
    places = np.full(source.n, -1, np.int32)
    places[nodes] = np.arange(len(nodes), dtype=np.int32)
    room = int(source.degrees[nodes].sum()) + 1
    indptr, indices, weights = (
        np.zeros(len(nodes) + 1, np.int64),
        np.empty(room, np.int32),
        np.empty(room),
    )
    done = 0
    for rows in source.rows(np.asarray(nodes, np.int32)):
        # A store may have gained edges since its degrees were read.
        if (needed := indptr[done] + (rows.stops - rows.starts).sum() + 1) > len(indices):
            indices, weights = np.resize(indices, 2 * needed), np.resize(weights, 2 * needed)
        _cut(rows, places, indptr[done:], indices, weights)
        done += len(rows.nodes)
    return CSR(indptr, indices[: indptr[-1]], weights[: indptr[-1]])


@hot_kernel("entry other used")
def _cut(rows: Rows, places: Ints, indptr: Ints, indices: Ints, weights: Floats) -> None:
    used = indptr[0]
    for row in range(len(rows.nodes)):
        prefetch(rows.indices, rows.starts, row)
        prefetch(rows.weights, rows.starts, row)
        for entry in range(rows.starts[row], rows.stops[row]):
            # Write first and keep or not afterwards: a branch here is mispredicted half the time.
            other = rows.indices[entry]
            indices[used], weights[used] = places[other], rows.weights[entry]
            used += places[other] >= 0
        indptr[row + 1] = used
