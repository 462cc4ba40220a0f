"""The part of a graph that an update may change, with the rest of each community as one node."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from graphdc.graph.build import symmetric
from graphdc.graph.csr import CSR
from graphdc.graph.grouped import Grouped
from graphdc.graph.source import Source
from graphdc.models.level import USUAL_MIXING
from graphdc.partition.labels import compact, count
from graphdc.runtime.compiled import Flags, Floats, Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class RegionGraph(Grouped):
    """A graph whose nodes may have edges that were not read.

    Those count in `totals`, the masses. The part of them that is taken to stay inside a node
    is its loop. An edge of the `typical` weight counts as one observation.
    """

    totals: Floats
    typical: float

    @cached_property
    def strengths(self) -> Floats:
        return self.totals.real.copy()

    @property
    def masses(self) -> Floats:
        return self.totals

    @cached_property
    def _rescaled(self) -> CSR:
        weights, totals = self.weights / self.typical, self.totals / self.typical
        return replace(self, weights=weights, totals=totals, typical=1.0)


@dataclass(frozen=True, eq=False)
class Region:
    """`graph` has the region's `nodes`, and then one node for the rest of each community.

    `node_of` takes the source's nodes to those of `graph`, and `previous` has their communities,
    or -1 for new nodes. `mixing` is the share of the region's weight that runs between communities.
    """

    nodes: Ints
    graph: RegionGraph
    node_of: Ints
    previous: Ints
    mixing: float

    @classmethod
    def of(cls, source: Source, inside: Flags, labels: Ints) -> "Region":
        """The region of the nodes `inside`, which are all whose rows are read."""
        nodes = np.flatnonzero(inside).astype(np.int32)
        places = compact(np.where(inside, np.int32(-1), labels)) + np.int32(len(nodes))
        places[nodes] = np.arange(len(nodes))
        previous = np.empty(count(places), np.int32)
        previous[places] = labels

        tails, heads, weights = _edges(source, nodes, places)
        old = weights * ((previous[tails] >= 0) & (previous[heads] >= 0))
        mixing = (
            old @ (previous[tails] != previous[heads]) / old.sum() if old.any() else USUAL_MIXING
        )
        seen = symmetric(len(previous), tails, heads, weights)
        unseen = (np.bincount(places, source.strengths) - seen.sum(axis=1)).clip(0)
        unseen[: len(nodes)] = 0
        matrix = sp.csr_array(seen + sp.diags_array((1 - mixing) * unseen))
        matrix.eliminate_zeros()
        links, totals = CSR.from_scipy(matrix), seen.sum(axis=1) + unseen
        typical = weights @ weights / weights.sum() if weights.any() else 1.0
        if source.directed:
            totals = totals + 1j * np.bincount(places, source.masses.imag)
        arrays = links.indptr, links.indices, links.weights
        graph = RegionGraph(*arrays, members=np.bincount(places), totals=totals, typical=typical)
        graph = graph.with_loops(
            None if source.loops is None else np.bincount(places, source.loops)
        )
        return cls(nodes, graph, places, compact(previous), float(mixing))

    def among(self, source: Source) -> CSR:
        """The graph on the region's own nodes. Only a `source` in memory has directions."""
        if source.directed:
            return source.sketch().subgraph(self.nodes)
        return self.graph.subgraph(np.arange(len(self.nodes), dtype=np.int32))


def _edges(source: Source, nodes: Ints, places: Ints) -> tuple[Ints, Ints, Floats]:
    parts = [(places[:0], places[:0], np.empty(0))]
    for rows in source.rows(nodes):
        degrees = rows.stops - rows.starts
        entries = np.repeat(rows.stops - degrees.cumsum(), degrees) + np.arange(degrees.sum())
        tails = np.repeat(places[rows.nodes], degrees)
        parts.append((tails, places[rows.indices[entries]], rows.weights[entries]))
    tails, heads, weights = map(np.concatenate, zip(*parts, strict=True))
    return tails, heads, weights
