"""Whether blocks or modularity set the level when k is free, and at which resolution.

The description length finds the blocks of a graph that is made of blocks and chance, however
small or faint they are. Real graphs have structure at every scale, and there it stops at an
arbitrary one. So its partition is returned only if it leaves no structure unexplained.
"""

import functools
from dataclasses import replace

import numpy as np

from graphdc.assess.chance import structure_between, structure_within
from graphdc.graph.csr import CSR
from graphdc.objectives.modularity import Modularity, fresh_starts, movable
from graphdc.objectives.objective import Partition
from graphdc.partition.constraints import Constraints
from graphdc.partition.fill import connect
from graphdc.partition.labels import meet, parents, sums
from graphdc.partition.leiden import best_leiden, leiden
from graphdc.partition.modularity import modularity, with_loops
from graphdc.plan import Plan
from graphdc.runtime.compiled import Ints

# Partitions within this share of the highest modularity are as good, and differ widely in k.
AS_GOOD = 0.015
# Among them, the resolution is 1 where this share of the weight runs between communities, and
# follows that share within limits: crisp communities are merged, and leaky ones split.
USUAL_MIXING, LOWEST, HIGHEST = 0.28, 0.4, 1.6
# A resolution that loses too much is raised to this power, and so nears 1, so many times.
RETREAT, RETREATS = 0.6, 4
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
    graph, rounds = blocks.graph, 1 if plan.threaded else 2
    blocks = blocks if nested else blocks.relabelled(connect(graph, blocks.labels))
    pieces, places, (first, *others) = movable(graph, [blocks.labels, *others], constraints)
    masses = sums(places, with_loops(graph.masses, graph.loops))
    optimising, testing = rng.spawn(2)
    score = functools.partial(modularity, pieces, masses=masses)

    @functools.cache
    def peak() -> tuple[Ints, CSR, Ints]:
        """Each node's part, the graph of the parts, and their labels of highest modularity.

        A part is what a block and a community of those labels have in common, so there are few.
        """
        if nested and plan.is_large:  # To merge whole blocks is enough to tell the mixing.
            links = blocks.aggregate.links if pieces is graph.normalised else pieces.contract(first)
            alone = np.arange(links.n, dtype=np.int32)
            return first, links, leiden(links, alone, optimising, 1.0, sums(first, masses))
        starts = [first] if plan.is_large else [first, *others]
        labels = best_leiden(pieces, starts, 1.0, optimising, masses, rounds)
        return (parts := meet(first, labels)), pieces.contract(parts), parents(parts, labels)

    @functools.cache
    def peak_modularity(resolution: float = 1.0) -> float:
        """The modularity of `peak`'s labels: on the graph of the parts, if that is exact."""
        parts, links, labels = peak()
        if pieces.contracts_exactly(links.n):
            return modularity(links, labels, resolution, sums(parts, masses))
        return score(labels[parts], resolution)

    def as_good(labels: Ints, tolerance: float = AS_GOOD) -> bool:
        return score(labels) >= (1 - tolerance) * peak_modularity()

    def random_within(labels: Ints) -> bool:
        # A clique has no other wiring, so no test can miss anything in it.
        sizes, is_trusted = np.bincount(labels[places]), plan.trusts_chance_tests
        is_trusted = is_trusted or 2 * graph.within(labels[places]).n_edges == sizes @ (sizes - 1)
        if not (is_trusted or as_good(labels, NEARLY_AS_GOOD)):
            return False
        verdict = structure_within(graph, labels[places], testing)
        return verdict.beats_chance is False and score(labels) > 0

    cheapest_first = (random_within, as_good) if plan.is_large else (as_good, random_within)
    nested = structure_between(graph, blocks.labels, rng) if nested is None else nested
    if not nested and any(test(first) for test in cheapest_first):
        return blocks

    # Each resolution is tried on the peak's parts first.
    (parts, links, start), resolution = peak(), usual_resolution(1 - peak_modularity(0.0))
    least = (1 - AS_GOOD) * peak_modularity()
    for _ in range(RETREATS):
        trial = leiden(links, start, rng, resolution, totals := sums(parts, masses))
        if modularity(links, trial, masses=totals) >= least:
            starts = [trial[parts], *fresh_starts(pieces)]
            if as_good(labels := best_leiden(pieces, starts, resolution, rng, masses, rounds)):
                break
        resolution **= RETREAT
    else:
        labels, resolution = start[parts], 1.0
    return replace(blocks, labels=connect(graph, labels[places]), objective=Modularity(resolution))


def usual_resolution(mixing: float) -> float:
    """The resolution for a graph in which this share of the weight runs between communities."""
    return float(np.clip(mixing / USUAL_MIXING, LOWEST, HIGHEST))
