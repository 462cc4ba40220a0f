"""A graph in slices, which are layers or steps in time."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.graph.csr import CSR
from graphdc.graph.digraph import Digraph
from graphdc.runtime.compiled import Floats, Ints


@dataclass(frozen=True, eq=False)
class Slices:
    """`graph` has a copy of a node for each slice in which it has an edge, and no other edges.

    Copy i is of node `nodes[i]` of `n`, in the slice `names[slices[i]]`. They are in that order.
    """

    graph: CSR
    nodes: Ints
    slices: Ints
    names: list[Any]
    n: int

    @cached_property
    def totals(self) -> Floats:
        """The weight in each slice, counted twice."""
        return np.bincount(self.slices, self.graph.strengths, len(self.names)).astype(float)

    def summed(self, shares: Floats) -> CSR:
        """One graph on the nodes, in which each slice has its share of the weight."""
        graph, totals = self.graph, np.where(self.totals > 0, self.totals, np.inf)
        factors = (shares / (shares.sum() or 1) * len(graph.indices) / totals)[self.slices]
        arcs = graph.arcs().tocoo()
        # Rounded, so that a layer's unit cannot tip a tie.
        weights = (arcs.data * factors[arcs.row]).astype(np.float32).astype(float)
        ends = self.nodes[arcs.row], self.nodes[arcs.col]
        matrix = sp.coo_array((weights, ends), shape=(self.n, self.n)).tocsr()
        matrix.eliminate_zeros()
        loops = (
            None if graph.loops is None else np.bincount(self.nodes, graph.loops * factors, self.n)
        )
        return (Digraph.of(matrix) if graph.directed else CSR.from_scipy(matrix)).with_loops(loops)

    def modularities(self, labels: Ints) -> dict[Hashable, float]:
        """The modularity that labels of the nodes have in each slice by itself."""
        labels, totals = labels[self.nodes], np.where(self.totals > 0, self.totals, np.inf)
        inside = np.bincount(self.slices, self.graph.own_links(labels), len(totals))
        cells = sp.coo_array((self.graph.masses, (self.slices, labels)), (len(totals), self.n + 1))
        expected = cells.tocsr().power(2).sum(axis=1).real
        return dict(zip(self.names, (inside / totals - expected / totals**2).tolist(), strict=True))

    @cached_property
    def by_slice(self) -> list[Ints]:
        """The copies in each slice."""
        order = np.argsort(self.slices, kind="stable").astype(np.int32)
        return np.split(order, np.cumsum(np.bincount(self.slices, minlength=len(self.names)))[:-1])

    def at(self, slice: int) -> CSR:
        """The graph on the copies `by_slice`, in a time that does not grow with the others."""
        copies = self.by_slice[slice]
        rows = self._matrix[copies]
        indices = np.searchsorted(copies, rows.indices).astype(np.int32)
        return CSR(rows.indptr.astype(np.int64), indices, rows.data).with_loops(
            self.graph.loops, copies
        )

    @cached_property
    def _matrix(self) -> Any:
        return self.graph.to_scipy()
