"""Whether blocks or modularity set the level when k is free, and at which resolution.

The description length finds the blocks of a graph that is made of blocks and chance, however
small or faint they are. Real graphs have structure at every scale, and there it stops at an
arbitrary one. So its partition is returned only if it leaves no structure unexplained.
"""

import functools
from dataclasses import replace

import numpy as np

from graphdc.assess.chance import structure_between, structure_within
from graphdc.graph.source import Scannable
from graphdc.objectives.modularity import Modularity, movable
from graphdc.objectives.objective import Partition
from graphdc.partition.constraints import Constraints
from graphdc.partition.fill import connect
from graphdc.partition.labels import compact, meet, parents
from graphdc.partition.leiden import fine_parts, leiden, restarted_leiden
from graphdc.partition.modularity import modularity
from graphdc.partition.moves import sweep_moves
from graphdc.plan import Plan
from graphdc.runtime.compiled import Ints

# Partitions within this share of the highest modularity are as good, and differ widely in k.
AS_GOOD = 0.015
# Among them, the resolution is 1 where this share of the weight runs between communities, and
# follows that share within limits: crisp communities are merged, and leaky ones split.
USUAL_MIXING, LOWEST, HIGHEST = 0.28, 0.4, 1.6
# A resolution that loses too much is raised to this power, and so nears 1, so many times.
RETREAT, RETREATS = 0.6, 4
# Rounds of Leiden that find the highest modularity after a pilot run.
PEAK_ROUNDS = 2
# Where the tests against chance are not trusted, blocks must also be within this share of it.
NEARLY_AS_GOOD = 0.05


def blocks_or_modularity(
    blocks: Partition,
    others: list[Ints],
    constraints: Constraints,
    plan: Plan,
    rng: np.random.Generator,
    nested: bool | None = None,
) -> Partition:
    """The connected `blocks` if they explain the graph, and else a partition of high modularity.

    `others` are further starts. `nested` says whether the blocks form groups, if a pilot run knows.
    """
    graph, piloted, repeats = blocks.graph, nested is not None, plan.repeats_leiden
    blocks = blocks if nested else blocks.relabelled(connect(graph, blocks.labels))
    pieces, places, starts = movable(graph, [blocks.labels, *others], constraints)
    first, (optimising, testing) = starts[0], rng.spawn(2)

    @functools.cache
    def peak() -> tuple[Ints, float]:
        """The labels of highest modularity, and that modularity."""
        if nested and not repeats:
            links = pieces.contract(first)
            labels = leiden(links, np.arange(links.n, dtype=np.int32), optimising, 1.0)[first]
        elif piloted or not repeats:
            labels = leiden(pieces, first, optimising, 1.0, rounds=PEAK_ROUNDS if repeats else 1)
        else:
            labels = restarted_leiden(pieces, starts, 1.0, plan.restarts, optimising)
        return labels, modularity(pieces, labels)

    def as_good(labels: Ints, tolerance: float = AS_GOOD) -> bool:
        return modularity(pieces, labels) >= (1 - tolerance) * peak()[1]

    def random_within(labels: Ints) -> bool:
        if not (plan.trusts_chance_tests or as_good(labels, NEARLY_AS_GOOD)):
            return False
        verdict = structure_within(graph, labels[places], testing)
        return verdict.beats_chance is False and modularity(pieces, labels) > 0

    def modular(labels: Ints, resolution: float) -> Partition:
        labels = connect(graph, labels[places])
        return replace(blocks, labels=labels, objective=Modularity(resolution))

    cheapest_first = (as_good, random_within) if repeats else (random_within, as_good)
    nested = structure_between(graph, blocks.labels, rng) if nested is None else nested
    if not nested and any(test(first) for test in cheapest_first):
        return blocks

    resolution = usual_resolution(1 - modularity(pieces, peak()[0], 0.0))
    links: Scannable
    if repeats:
        # Each resolution is tried on parts that both partitions keep whole, which are far fewer.
        parts = fine_parts(pieces.estimate(), meet(first, peak()[0]), rng)
        links, start, rounds = pieces.contract(parts), parents(parts, first), 2
    else:
        parts, links, start, rounds = np.arange(pieces.n), pieces, peak()[0], 1
    for _ in range(RETREATS):
        labels = leiden(links, start, rng, resolution, rounds=rounds)
        if modularity(links, labels) >= (1 - AS_GOOD) * peak()[1]:
            labels = labels[parts]
            if repeats:
                moved = compact(sweep_moves(pieces, labels, resolution, pieces.masses, sweeps=2))
                labels = moved if as_good(moved) else labels
            return modular(labels, resolution)
        resolution **= RETREAT
    return modular(peak()[0], 1.0)


def usual_resolution(mixing: float) -> float:
    """The resolution for a graph in which this share of the weight runs between communities."""
    return float(np.clip(mixing / USUAL_MIXING, LOWEST, HIGHEST))
