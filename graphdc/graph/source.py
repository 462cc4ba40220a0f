"""The one interface between the pipeline and wherever the edges are kept."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from graphdc.runtime.compiled import Floats, Ints

if TYPE_CHECKING:
    from graphdc.graph.csr import CSR


class Rows(NamedTuple):
    """A page of adjacency rows: `nodes[i]` is linked to `indices[starts[i]:stops[i]]`."""

    nodes: Ints
    starts: Ints
    stops: Ints
    indices: Ints
    weights: Floats


class Source(Protocol):
    """An undirected graph on nodes 0..n-1, without loops, that can be read a page at a time.

    `graphdc.csr.CSR` is the one in memory; `graphdc.neo4j.stream.Stream` asks a database.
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

    def sketch(self) -> "CSR":
        """The graph if it is in memory, else a sample of its edges whose size follows n."""


def observation_scales(strengths: Floats, squares: Floats) -> Floats:
    """An edge counts as its weight times these factors at its two ends.

    That measures it against the typical weight there, sum(w^2) / sum(w): one huge weight is
    not mistaken for a thousand observations, and a light edge among light ones still counts.
    """
    return np.sqrt((strengths + 1e-300) / (squares + 1e-300))
