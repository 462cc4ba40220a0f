"""Recovery on the graph's own edges: modularity, with each edge weighted by its averaged vote."""

import math

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.partition.fill import fill_in
from graphdc.partition.labels import count
from graphdc.partition.leiden import multilevel
from graphdc.partition.modularity import fitted_resolution, modularity
from graphdc.plan import Plan
from graphdc.runtime.compiled import Floats, Ints

# An edge that every patch cut keeps this much weight, so that its ends are not cast adrift.
FLOOR = 0.02
# Pieces are found at a resolution of sqrt(edges) / PIECE_SCALE, beyond modularity's own limit.
PIECE_SCALE = 30
# It is so many times higher where the cut edges are left out, since chance then joins more.
AGREED_FINENESS = 3
# Rounds of fitting the resolution when k is free.
FITS = 2


def edges(graph: CSR, entries: Floats, ks: range, plan: Plan, rng: np.random.Generator) -> Ints:
    """Communities at a resolution that gives at least the least k, or is fitted if k is free.

    `entries` has the averaged matrix on each edge, or NaN where too few patches held it.
    """
    finest, pieces = _finest(graph), None
    if plan.threaded:  # The edges that most patches keep whole go first.
        pieces = small_pieces(graph, graph.keeping(entries > 0.5), rng)
    if pieces is not None and len(ks) > 1 and count(pieces) >= ks[0]:
        return pieces
    unknown = np.isnan(entries)
    usual = 1.0 if unknown.all() else entries.mean(where=~unknown)
    voted = CSR(
        graph.indptr, graph.indices, (np.where(unknown, usual, entries) + FLOOR) * graph.weights
    )

    # Contract small pieces once; each resolution is then tried on their far smaller graph.
    if pieces is None:
        pieces = (
            multilevel(voted, rng, finest) if finest > 4 else np.arange(graph.n, dtype=np.int32)
        )
    small = voted.contract(pieces)
    resolution = 1.0
    labels = multilevel(small, rng, resolution)
    for _ in range(FITS if len(ks) > 1 else 0):
        inside = modularity(small, labels, 0.0)
        resolution = max(1.0, fitted_resolution(inside, inside - modularity(small, labels)))
        labels = multilevel(small, rng, resolution)
    while count(labels) < min(ks[0], small.n) and resolution < graph.n:
        resolution *= 1.3
        labels = multilevel(small, rng, resolution)
    return labels[pieces]


def small_pieces(graph: CSR, kept: CSR, rng: np.random.Generator) -> Ints:
    """Pieces from only the edges that are `kept`, which is several times quicker than from all."""
    linked, pieces = np.flatnonzero(kept.degrees), np.full(graph.n, -1, np.int32)
    pieces[linked] = multilevel(kept.subgraph(linked), rng, AGREED_FINENESS * _finest(graph))
    return fill_in(graph, pieces)


def _finest(graph: CSR) -> float:
    return max(1.0, math.sqrt(graph.n_edges) / PIECE_SCALE)
