"""Stitching fresh labels for a region to the labels that stand.

The level of the standing labels is not known, so each change must be right at any level: a split
at a coarse one, and a merger at a fine one.
"""

from typing import NamedTuple

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.partition.contraction import contract
from graphdc.partition.exactly_k import merge_down
from graphdc.partition.fill import connect, fill_in
from graphdc.partition.groups import Groups
from graphdc.partition.labels import compact, count, meet, parents
from graphdc.partition.louvain import multilevel
from graphdc.partition.modularity import fitted_resolution
from graphdc.partition.moves import move_nodes
from graphdc.refine.follow import APART
from graphdc.refine.level import USUAL_MIXING, usual_resolution
from graphdc.refine.region import Region
from graphdc.refine.target import Target
from graphdc.runtime.compiled import Floats, Ints

# Parts also come apart at a share of the resolution that fits the communities as blocks. It is
# the share of their community that changed, within these limits.
FAINT, CLEAR = 1 / 8, 1 / 2
# Two communities merge only if this share of the lighter one's weight runs to the other.
TIE = 0.15
# A node or a piece moves only to gain this share of its weight.
LOYALTY = 0.05
# With k given, new nodes that make up this share of an average community call for a whole run.
NEWCOMER = 0.2


class Resolutions(NamedTuple):
    """The one at which each node's community splits, or new nodes gather; and at which any join."""

    split: Floats
    join: float

    @classmethod
    def of(cls, region: Region, given: float | None) -> "Resolutions":
        graph, standing = region.graph, region.standing
        if given is not None:
            return cls(np.where(standing < 0, given, APART * given), given)
        rows = slice(graph.indptr[len(region.nodes)])
        tails, heads = standing[graph.tails()[rows]], standing[graph.indices[rows]]
        weights = graph.weights[rows] * ((tails >= 0) & (heads >= 0))
        mixing = weights @ (tails != heads) / weights.sum() if weights.any() else USUAL_MIXING
        shares = np.bincount(standing + 1, graph.strengths)[1:] / graph.strengths.sum()
        fitted = fitted_resolution(min(1 - mixing, 0.99), shares @ shares)
        usual = usual_resolution(mixing)
        split = np.maximum(APART * usual, fitted * region.shaken.clip(FAINT, CLEAR))
        return cls(np.where(standing < 0, max(fitted, 1), split), max(usual, 1))


def revise(region: Region, fresh: Ints, target: Target, rng: np.random.Generator) -> Ints | None:
    """Labels for `region.graph`, or None if no local change meets the target."""
    graph, standing = region.graph, region.standing
    if not len(graph.indices):
        return np.arange(graph.n, dtype=np.int32) if target.free else None
    rests = np.full(graph.n - len(fresh), count(fresh), np.int32)
    pieces = graph.components(meet(standing + 1, np.concatenate([fresh, rests])))
    at = Resolutions.of(region, target.resolution)
    if len(target.ks) > 1 or count(standing) not in target.ks:
        labels = _merged(region, _parted(region, pieces, at, rng), at)
        labels = _moved(graph, pieces, labels, at, target, rng)
        if target.free:
            labels = connect(graph, labels, keep_lone=True)  # A lone node may be a whole rest.
        labels = merge_down(_groups(region, labels), graph.n, target.min_size).merged_into[labels]
        if count(labels) in target.ks:
            return labels
    if count(standing) not in target.ks:
        return None
    return _same_communities(region, pieces, at, target, rng)


def _parted(region: Region, pieces: Ints, at: Resolutions, rng: np.random.Generator) -> Ints:
    """The pieces of each community join again, unless they have come apart; new ones gather."""
    links, families = contract(region.graph, pieces), parents(pieces, region.standing)
    # The product of two masses in one community then holds that community's resolution.
    masses = np.bincount(pieces, region.graph.strengths * np.sqrt(at.split)) + 1e-300
    resolution = masses.sum() / links.strengths.sum()
    return multilevel(links.within(families), rng, resolution, masses)[pieces]


def _merged(region: Region, labels: Ints, at: Resolutions) -> Ints:
    groups = _groups(region, labels)
    while True:
        pairs = groups.linked_pairs()
        ties = pairs.weights / groups.volumes[pairs.light]
        close = np.flatnonzero((groups.lift(pairs) > at.join) & (ties >= TIE))
        if not len(close):
            return groups.merged_into[labels]
        groups = groups.merge(pairs.take(close), ties[close], groups.k)


def _moved(
    graph: CSR,
    pieces: Ints,
    labels: Ints,
    at: Resolutions,
    target: Target,
    rng: np.random.Generator,
) -> Ints:
    """Whole pieces move, and then single nodes."""
    pieces = meet(pieces, labels)
    links = contract(graph, pieces)
    moved = move_nodes(links, parents(pieces, labels), rng, at.join, links.strengths, LOYALTY)
    labels = compact(moved)[pieces]
    if not target.refine:
        return labels
    return compact(move_nodes(graph, labels, rng, at.join, graph.strengths, LOYALTY))


def _same_communities(
    region: Region, pieces: Ints, at: Resolutions, target: Target, rng: np.random.Generator
) -> Ints | None:
    """New nodes join the communities that stand; without a link to any, they join the largest."""
    graph, standing, k = region.graph, region.standing, count(region.standing)
    groups = _merged(region, _parted(region, pieces, at, rng), at)
    new, sizes = (np.bincount(groups, counts) for counts in (standing < 0, region.sizes))
    if (new[new > sizes / 2] > NEWCOMER * sizes.sum() / k).any():
        return None
    filled = fill_in(graph, standing)
    filled[filled >= k] = np.bincount(filled, region.sizes)[:k].argmax()
    labels = _moved(graph, pieces, filled, at, target, rng)
    return labels if count(labels) == k else filled


def _groups(region: Region, labels: Ints) -> Groups:
    links, sizes = contract(region.graph, labels), np.bincount(labels, region.sizes)
    return Groups(links, sizes, np.arange(links.n, dtype=np.int32), np.inf)
