"""The warm start: earlier labels stay, and their boundaries and nodes move only on evidence."""

from dataclasses import replace

import numpy as np

from graphdc.graph.source import Scannable
from graphdc.objectives.objective import Partition
from graphdc.partition.agglomerate import Agglomeration
from graphdc.partition.aggregate import Aggregate, Pairs
from graphdc.partition.constraints import Constraints
from graphdc.partition.labels import compact, count, meet, parents
from graphdc.partition.moves import sweep_moves
from graphdc.runtime.compiled import Flags, Floats, Ints

# Two communities merge only if this share of the lighter one's weight runs to the other.
TIE = 0.15
# The share of its weight that a node must gain to leave its earlier community.
LEAST_MOVE = 0.15


def warm_start(
    fresh: Partition,
    previous: Ints,
    pieces: Ints | None,
    least_gain: float,
    constraints: Constraints,
    rng: np.random.Generator,
) -> Partition:
    """The old communities in `previous`, changed where the objective of `fresh` clearly gains.

    They split only along boundaries of `fresh`, which also groups the new nodes, marked -1. Then
    any `pieces` may move, and single nodes, to gain the share `least_gain` of their weight. If
    `fresh` is still far better, it is returned.
    """
    graph, objective = fresh.graph, fresh.objective
    if previous.max(initial=-1) < 0 or fresh.k == 1:
        return fresh
    previous = constraints.known.restored(previous) if constraints.known else previous
    parts = fresh.relabelled(meet(previous + 1, fresh.labels))
    labels = _regrouped(parts, parents(parts.labels, previous), constraints)[parts.labels]
    if graph.n_edges and pieces is not None:
        pieces = meet(pieces, labels)
        aggregate, homes = objective.aggregate(graph, pieces), parents(pieces, labels)
        null = objective.null_model(aggregate)
        moved = sweep_moves(
            aggregate.links, homes, null.cautious_resolution, null.masses, least_gain
        )
        before, after = (objective.value(aggregate.merged(compact(one))) for one in (homes, moved))
        labels = _permitted(graph, labels, moved[pieces], constraints) if after > before else labels
    if graph.n_edges and constraints.refine and labels.any():
        clear = objective.clear_moves(graph, labels, least_gain)
        labels = _permitted(graph, labels, clear, constraints)
    kept = fresh.relabelled(objective.reconnect(graph, labels, constraints, rng))
    return fresh if fresh.value - kept.value > objective.tolerance * abs(fresh.value) else kept


def _regrouped(parts: Partition, old: Ints, constraints: Constraints) -> Ints:
    """A community for each part. `old` has the one that it was in, or -1 if its nodes are new."""
    objective, ks = parts.objective, constraints.ks
    families = np.where(old < 0, -1 - np.arange(len(old), dtype=np.int32), old)
    # With no k to spare, edges part no community. Votes that part it are the base's own word.
    is_full = count(compact(old)) >= ks[-1] and objective.reads_edges

    def together(aggregate: Aggregate, pairs: Pairs) -> Flags:
        return ~objective.parted(aggregate, pairs) | is_full

    def tied(aggregate: Aggregate, pairs: Pairs) -> Flags:
        return (_ties(aggregate, pairs) >= TIE) & (objective.merge_gains(aggregate, pairs) > 0)

    def novel(aggregate: Aggregate, pairs: Pairs) -> Flags:
        was = np.full(aggregate.k, -1)
        np.maximum.at(was, aggregate.merged_into, old)
        light, heavy = was[pairs.light], was[pairs.heavy]
        return np.asarray((light == heavy) | (light < 0) | (heavy < 0))

    merge = Agglomeration(
        max_size=constraints.max_size, named=constraints.named(parts.labels), at_once=True
    )
    heal = replace(merge, allowed=together, families=families, unlinked=True)
    join = replace(merge, gain=_ties, allowed=tied, k=ks[0])
    # With too many communities left, real cuts must heal too, and new nodes join old ones.
    force = replace(merge, allowed=novel, k=ks[-1], unlinked=True, at_once=False)
    return force(join(heal(parts.aggregate))).merged_into


def _ties(aggregate: Aggregate, pairs: Pairs) -> Floats:
    """The share of each lighter community's weight that runs to the heavier."""
    return np.asarray(pairs.weights / aggregate.volumes[pairs.light])


def _permitted(graph: Scannable, labels: Ints, moved: Ints, constraints: Constraints) -> Ints:
    """The `moved` labels, less moves of known nodes, and any that overfill or leave too few."""
    moved = np.where(constraints.known.mask, labels, moved) if constraints.known else moved
    most = constraints.max_size or np.inf
    while (undone := (graph.sizes(moved)[moved] > most) & (moved != labels)).any():
        moved = np.where(undone, labels, moved)
    moved = compact(moved)
    return moved if count(moved) >= min(constraints.ks[0], count(labels)) else labels
