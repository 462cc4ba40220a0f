"""The part of a graph that an update may change, with the rest seen from afar."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from graphdc.graph.build import symmetric
from graphdc.graph.csr import CSR
from graphdc.graph.source import Source
from graphdc.partition.labels import compact, count
from graphdc.refine.previous import Previous
from graphdc.runtime.compiled import Flags, Floats, Ints
from graphdc.samplers.sampler import next_shell

# Neighbours that each changed node brings into the region, so that a hub cannot fill it.
FANOUT = 8
# A community is opened whole if the share of it that changed is this many times the share
# elsewhere, kept within these limits.
CONCENTRATED, LEAST_SHARE, MOST_SHARE = 2, 0.01, 0.1


@dataclass(frozen=True, eq=False)
class Region:
    """`graph` has the region's `nodes`, and then one node for the rest of each community.

    Such a rest keeps its whole strength: what was not read of it is a loop. `places` takes the
    source's nodes to those of `graph`, and `standing` has their communities, or -1 for new nodes.
    `shaken` is the share of that community which changed.
    """

    nodes: Ints
    graph: CSR
    places: Ints
    standing: Ints
    sizes: Floats
    shaken: Floats

    @classmethod
    def around(
        cls, source: Source, changed: Ints, previous: Previous, rng: np.random.Generator
    ) -> "Region":
        anchors = previous.anchors
        shares, opened = _shaken(previous, changed)
        inside = opened[anchors + 1]
        inside[changed] = True
        next_shell(source, changed, inside, rng, FANOUT)
        nodes = np.flatnonzero(inside).astype(np.int32)
        places = compact(np.where(inside, np.int32(-1), anchors)) + np.int32(len(nodes))
        places[nodes] = np.arange(len(nodes))
        standing = np.empty(count(places), np.int32)
        standing[places] = anchors

        seen = symmetric(len(standing), *_edges(source, nodes, places))
        unseen = np.bincount(places, source.strengths) - seen.sum(axis=1)
        unseen[: len(nodes)] = 0
        graph = sp.csr_array(seen + sp.diags_array(unseen.clip(0)))
        graph.eliminate_zeros()
        sizes = np.bincount(places).astype(float)
        return cls(
            nodes, CSR.from_scipy(graph), places, compact(standing), sizes, shares[standing + 1]
        )


def _shaken(previous: Previous, changed: Ints) -> tuple[Floats, Flags]:
    """The share of each community that changed, and whether the change centres on it.

    The new nodes come first.
    """
    k, anchors = len(previous.ids), previous.anchors + 1
    left = np.bincount(previous.left + 1, minlength=k + 1)
    sizes = np.bincount(anchors, minlength=k + 1) + left
    hits = np.bincount(anchors[changed], minlength=k + 1) + left
    elsewhere = (hits[1:].sum() - hits) / np.maximum(sizes[1:].sum() - sizes, 1)
    shares = hits / np.maximum(sizes, 1)
    return shares, shares > np.clip(CONCENTRATED * elsewhere, LEAST_SHARE, MOST_SHARE)


def _edges(source: Source, nodes: Ints, places: Ints) -> tuple[Ints, Ints, Floats]:
    parts = [(places[:0], places[:0], np.empty(0))]
    for rows in source.rows(nodes):
        degrees = rows.stops - rows.starts
        entries = np.repeat(rows.stops - degrees.cumsum(), degrees) + np.arange(degrees.sum())
        tails = np.repeat(places[rows.nodes], degrees)
        parts.append((tails, places[rows.indices[entries]], rows.weights[entries]))
    tails, heads, weights = map(np.concatenate, zip(*parts, strict=True))
    return tails, heads, weights
