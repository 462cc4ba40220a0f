"""A directed graph in memory."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.graph.csr import CSR, normalising_scales
from graphdc.runtime.compiled import Flags, Floats, Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class Digraph(CSR):
    """The sum of the two directions, in which `outgoing` is the part from row to column.

    The weight inside a community does not depend on directions, so only the null model and the
    bases need them. To any other stage this is an undirected graph.
    """

    outgoing: Floats

    directed = True

    @classmethod
    def of(cls, arcs: Any) -> "Digraph":
        """From a sparse matrix with an entry in row i and column j for an arc from i to j."""
        both = sp.csr_array(arcs + 1j * arcs.T)
        both.sort_indices()
        outgoing, incoming = both.data.real.copy(), both.data.imag
        indptr, indices = both.indptr.astype(np.int64), both.indices.astype(np.int32)
        return cls(indptr, indices, outgoing + incoming, outgoing=outgoing)

    def arcs(self) -> Any:
        arcs = self._one_way.to_scipy().copy()
        arcs.eliminate_zeros()
        return arcs

    def edges(self) -> tuple[Ints, Ints, Floats]:
        arcs = np.flatnonzero(self.outgoing)
        return self.tails()[arcs], self.indices[arcs], self.outgoing[arcs]

    def undirected(self) -> CSR:
        return CSR(self.indptr, self.indices, self.weights)

    @cached_property
    def masses(self) -> Floats:
        """Complex: out + in, plus i times out - in.

        The real part of the product of two is then 2 (out_u in_v + in_u out_v), which is the null
        model of Leicht and Newman (2008). So whatever takes masses serves both kinds of graph.
        """
        return np.asarray(self.strengths + 1j * (2 * self.row_sums(self.outgoing) - self.strengths))

    @cached_property
    def _rescaled(self) -> "Digraph | None":
        squares = self.row_sums(self.outgoing**2 + (self.weights - self.outgoing) ** 2)
        if ((scales := normalising_scales(self.strengths, squares)) == 1).all():
            return None
        factors = np.repeat(scales, self.degrees) * scales.take(self.indices)
        return self._each(lambda one: CSR(one.indptr, one.indices, one.weights * factors))

    @cached_property
    def overdispersion(self) -> float:
        return np.inf

    def plus(self, other: CSR) -> "Digraph":
        return Digraph.of(self.arcs() + other.to_scipy() / 2)

    def renumbered(self, order: Ints) -> "Digraph":
        return Digraph.of(self.subgraph(order).arcs()).with_loops(self.loops, order)

    def keeping(self, entries: Flags) -> "Digraph":
        return self._each(lambda one: one.keeping(entries))

    def subgraph(self, nodes: Ints) -> "Digraph":
        return self._each(lambda one: one.subgraph(nodes)).with_loops(self.loops, nodes)

    def contract(self, labels: Ints) -> "Digraph":
        return self._each(lambda one: one.contract(labels))

    @property
    def _one_way(self) -> CSR:
        return CSR(self.indptr, self.indices, self.outgoing)

    def _each(self, change: Callable[[CSR], CSR]) -> "Digraph":
        """The graph after a change whose pattern of entries does not depend on the weights."""
        both = change(self.undirected())
        outgoing = change(self._one_way).weights
        return Digraph(both.indptr, both.indices, both.weights, outgoing=outgoing)
