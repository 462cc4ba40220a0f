"""Which level to return when k is free.

The description length finds the blocks of a graph that is made of blocks and chance, however
small or faint they are. Real graphs have structure at every scale, and there it stops at an
arbitrary one. So its partition is returned only if it leaves no structure unexplained;
otherwise modularity sets the level.
"""

import functools
from dataclasses import dataclass

import numpy as np

from graphdc.graph.remote import Whole
from graphdc.partition.climb import climb, maximise
from graphdc.partition.contraction import contract
from graphdc.partition.fill import connect
from graphdc.partition.labels import meet, parents
from graphdc.partition.modularity import modularity
from graphdc.refine.chance import structure_between, structure_within
from graphdc.refine.target import Target
from graphdc.runtime.compiled import Ints

# Partitions within this share of the highest modularity are as good, and differ widely in k.
TOLERANCE = 0.015
# Among them, the resolution is 1 where this share of the weight runs between communities, and
# follows that share within limits: crisp communities are merged, and leaky ones split.
USUAL_MIXING, LOWEST, HIGHEST = 0.28, 0.4, 1.6
# A resolution that loses too much is raised to this power, and so nears 1, so many times.
RETREAT, TRIES = 0.6, 4
# Above this many edges a round of climbing is dear: one or two are enough, and a test on a
# sample of the communities comes first.
LARGE = 500_000
# Rounds of climbing to the highest modularity, after a first look.
PEAK_ROUNDS = 3
# Below this many edges the tests of chance miss much real structure, so their word is taken
# only for a partition within this share of the highest modularity.
SMALL, SMALL_TOLERANCE = 500, 0.05

EXPLAINED = "the shortest description explains the graph"


@dataclass(frozen=True, eq=False)
class Level:
    """`resolution` is None unless the labels maximise modularity."""

    labels: Ints
    resolution: float | None
    reason: str


def at_resolution(
    graph: Whole, starts: list[Ints], resolution: float, target: Target, rng: np.random.Generator
) -> Level:
    movable, parts, starts = _movable(graph, starts, target)
    labels = maximise(movable, starts, resolution, rng)[parts]
    return Level(labels, resolution, "the resolution was given")


def choose_level(
    graph: Whole,
    blocks: Ints,
    others: list[Ints],
    target: Target,
    rng: np.random.Generator,
    nested: bool | None = None,
) -> Level:
    """`blocks` has the shortest description, and `others` are further stitched labels.

    `nested` says whether the blocks form groups, if a first look has shown that.
    """
    blocks, glanced = blocks if nested else connect(graph, blocks), nested is not None
    movable, parts, starts = _movable(graph, [blocks, *others], target)
    (climbing, testing), large = rng.spawn(2), graph.n_edges > LARGE

    @functools.cache
    def peak() -> tuple[Ints, float]:
        if large and nested:
            links = contract(movable, starts[0])
            labels = climb(links, np.arange(links.n, dtype=np.int32), climbing, 1.0)[starts[0]]
        elif large or glanced:
            labels = climb(movable, starts[0], climbing, 1.0, rounds=1 if large else PEAK_ROUNDS)
        else:
            labels = maximise(movable, starts, 1.0, climbing)
        return labels, modularity(movable, labels)

    def as_good(labels: Ints, tolerance: float = TOLERANCE) -> bool:
        return modularity(movable, labels) >= (1 - tolerance) * peak()[1]

    def random_within(labels: Ints) -> bool:
        if graph.n_edges < SMALL and not as_good(labels, SMALL_TOLERANCE):
            return False
        verdict = structure_within(graph, labels[parts], testing)
        return verdict is not None and not verdict.beats_chance and modularity(movable, labels) > 0

    tests = (random_within, as_good) if large else (as_good, random_within)
    nested = structure_between(graph, blocks, rng) if nested is None else nested
    if not nested and any(test(starts[0]) for test in tests):
        return Level(blocks, None, EXPLAINED)

    reason = "the graph has structure at several scales, so modularity sets the level"
    resolution = usual_resolution(1 - modularity(movable, peak()[0], 0.0))
    for _ in range(TRIES):
        start, rounds = (peak()[0], 1) if large else (starts[0], 2)
        if as_good(labels := climb(movable, start, rng, resolution, rounds=rounds)):
            return Level(connect(graph, labels[parts]), resolution, reason)
        resolution **= RETREAT
    return Level(connect(graph, peak()[0][parts]), 1.0, reason)


def usual_resolution(mixing: float) -> float:
    """`mixing` is the share of the weight that runs between communities."""
    return float(np.clip(mixing / USUAL_MIXING, LOWEST, HIGHEST))


def _movable(graph: Whole, starts: list[Ints], target: Target) -> tuple[Whole, Ints, list[Ints]]:
    """The graph of what may move, each node's place in it, and the starts on it.

    Without refinement only pieces move: the connected sets that every start keeps together.
    """
    if target.refine:
        return graph, np.arange(graph.n, dtype=np.int32), starts
    parts = graph.components(functools.reduce(meet, starts))
    return contract(graph, parts), parts, [parents(parts, start) for start in starts]
