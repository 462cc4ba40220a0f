"""The one interface between the pipeline and wherever the edges are kept."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from graphdc.graph.csr import CSR, Rows
from graphdc.runtime.compiled import Floats, Ints, kernel, prefetch


class Source(Protocol):
    """An undirected graph on nodes 0..n-1, without loops, that can be read a page at a time.

    `CSR` is the one in memory; `graphdc.neo4j.stream.Stream` asks a database.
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
