"""Staying true to earlier labels: nodes and boundaries move only on evidence."""

import numpy as np

from graphdc.graph.remote import Whole
from graphdc.partition.description import merge_gains, score
from graphdc.partition.exactly_k import affinity, round_size
from graphdc.partition.fill import fill_in
from graphdc.partition.groups import Groups
from graphdc.partition.labels import compact, count, meet, parents
from graphdc.partition.match import Confusion
from graphdc.partition.modularity import modularity
from graphdc.partition.moves import move_nodes
from graphdc.refine.finish import FINAL_SWEEPS, conform
from graphdc.refine.level import Level
from graphdc.refine.sweeps import sweep
from graphdc.refine.target import Target
from graphdc.runtime.compiled import Ints

# A node leaves its community only for one that is this many nats likelier: odds of 20 to 1.
LOYALTY = 3.0
# Where modularity sets the level, the move must gain this share of the node's weight.
MODULAR_LOYALTY = 0.1
# Two parts of a community have come apart when they share under this much of chance's edges.
APART = 0.5
# Old boundaries are given up if fresh ones are better by this share, in description length or
# in modularity. Seeds differ by less.
OUTDATED, MODULAR_OUTDATED = 0.2, 0.04


def follow(
    graph: Whole, fresh: Level, anchors: Ints, target: Target, rng: np.random.Generator
) -> Ints:
    """The old communities, split, joined and extended where the fresh answer shows the need."""
    if anchors.max() < 0 or count(fresh.labels) == 1:
        return fresh.labels
    labels = _split(graph, fill_in(graph, anchors), fresh, target.ks[-1])
    labels = conform(graph, _join(graph, labels, fresh, target), target, rng)
    if target.refine and count(labels) > 1 and graph.n_edges:
        moved = _move(graph, labels, anchors, fresh.resolution, target, rng)
        labels = conform(graph, compact(_without_overflow(labels, moved, target)), target, rng)
    both = labels, fresh.labels
    if fresh.resolution is None:
        (kept, new), slack = (score(Groups.of(graph, one)) for one in both), OUTDATED
    else:
        (kept, new), slack = (
            (modularity(graph, one, fresh.resolution) for one in both),
            MODULAR_OUTDATED,
        )
    return fresh.labels if new - kept > slack * abs(new) else labels


def _move(
    graph: Whole,
    labels: Ints,
    anchors: Ints,
    resolution: float | None,
    target: Target,
    rng: np.random.Generator,
) -> Ints:
    if resolution is not None:
        return move_nodes(graph, labels, rng, resolution, graph.strengths, MODULAR_LOYALTY)
    loyal = np.where(anchors < 0, -1, labels).astype(np.int32)
    return sweep(graph, labels, FINAL_SWEEPS, target.n_jobs, loyal, LOYALTY).labels


def _without_overflow(before: Ints, after: Ints, target: Target) -> Ints:
    """Undo the moves into communities that they made too large."""
    most = target.max_size or len(before)
    while (undone := (np.bincount(after)[after] > most) & (after != before)).any():
        after = np.where(undone, before, after)
    return after


def _split(graph: Whole, old: Ints, fresh: Level, most: int) -> Ints:
    """Cut old communities along fresh boundaries, then heal every cut that is not a real one."""
    pieces = meet(old, fresh.labels)
    groups = Groups.of(graph, pieces)
    while True:
        pairs = groups.pairs(parents(groups.merged_into[pieces], old))
        close = groups.lift(pairs) > APART * (fresh.resolution or 1)
        heals = close | (merge_gains(groups, pairs) > 0)
        # With too many communities left, even real cuts must heal, the weakest first.
        forced = not heals.any() and groups.k > most
        pairs = pairs if forced else pairs.take(np.flatnonzero(heals))
        if not len(pairs.light):
            return groups.merged_into[pieces]
        at_once = min(round_size(groups.k), groups.k - most) if forced else round_size(groups.k)
        groups = groups.merge(pairs, affinity(groups, pairs), at_once)


def _join(graph: Whole, labels: Ints, fresh: Level, target: Target) -> Ints:
    """Merge communities that the fresh answer joins, where that shortens the description."""
    groups = Groups.of(graph, labels)
    while groups.k > target.ks[0]:
        confusion = Confusion.of(groups.merged_into[labels], fresh.labels)
        homes = confusion.columns[np.unique(confusion.rows, return_index=True)[1]]
        pairs = groups.pairs(homes)
        gains = merge_gains(groups, pairs)
        fits = groups.sizes[pairs.light] + groups.sizes[pairs.heavy] <= (target.max_size or graph.n)
        paying = np.flatnonzero((gains > 0) & (groups.lift(pairs) > (fresh.resolution or 1)) & fits)
        if not len(paying):
            break
        at_once = min(round_size(groups.k), groups.k - target.ks[0])
        groups = groups.merge(pairs.take(paying), gains[paying], at_once)
    return groups.merged_into[labels]
