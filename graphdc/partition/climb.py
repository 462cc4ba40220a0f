"""Raising the modularity of given labels by the moves of Leiden (Traag, Waltman, van Eck 2019)."""

import functools
import itertools

import numpy as np

from graphdc.graph.remote import Remote, Whole
from graphdc.partition.contraction import contract
from graphdc.partition.labels import compact, count, meet, parents
from graphdc.partition.louvain import multilevel
from graphdc.partition.modularity import modularity, own_links
from graphdc.partition.moves import move_nodes
from graphdc.runtime.compiled import Floats, Ints

# Climbs: as many as this many edges buy, within a limit. Small graphs vary most between them.
EDGE_BUDGET, MOST_CLIMBS = 400_000, 9
# Later climbs from the same start first go to this multiple of the resolution, to end elsewhere.
DETOURS = (2.0, 0.5, 4.0)


def maximise(graph: Whole, starts: list[Ints], resolution: float, rng: np.random.Generator) -> Ints:
    """Climb from the starts in turn; then again from the best, moving what all keep together."""
    climbs = int(np.clip(EDGE_BUDGET // max(graph.n_edges, 1), 1, MOST_CLIMBS))
    detoured = (
        climb(graph, start, rng, resolution * detour, rounds=1)
        for detour in itertools.cycle(DETOURS)
        for start in starts
    )
    chosen = itertools.islice(itertools.chain(starts, detoured), climbs)
    peaks = [climb(graph, start, rng, resolution) for start in chosen]
    if climbs == 1:
        return peaks[0]
    best = max(peaks, key=lambda labels: modularity(graph, labels, resolution))
    agreed = functools.reduce(meet, peaks)
    best = climb(contract(graph, agreed), parents(agreed, best), rng, resolution, rounds=climbs)
    return climb(graph, best[agreed], rng, resolution)


def climb(
    graph: Whole,
    labels: Ints,
    rng: np.random.Generator,
    resolution: float,
    masses: Floats | None = None,
    rounds: int = 2,
) -> Ints:
    """Connected communities whose modularity is no lower than that of `labels`.

    Each round moves nodes, and then ever larger parts of communities. `masses` replaces the
    nodes' strengths in the null model.
    """
    if isinstance(graph, Remote):
        masses = graph.strengths if masses is None else masses
        proposed = climb(graph.estimate(), labels, rng, resolution, masses, rounds)
        if graph.fits:
            return proposed
        return _best_on_all_edges(graph, [proposed, labels], rng, resolution, masses)
    for _ in range(rounds):
        labels = multilevel(graph, rng, resolution, masses, labels)
    return labels


def _best_on_all_edges(
    graph: Remote, starts: list[Ints], rng: np.random.Generator, resolution: float, masses: Floats
) -> Ints:
    """A climb on a sample can fit its noise, so where it ends must compete with where it began."""

    def improved(labels: Ints) -> Ints:
        labels = compact(move_nodes(graph, labels, rng, resolution, masses))
        merged = multilevel(contract(graph, labels), rng, resolution, np.bincount(labels, masses))
        if count(merged) == count(labels):
            return labels
        return compact(move_nodes(graph, merged[labels], rng, resolution, masses))

    def quality(labels: Ints) -> float:
        expected = (np.bincount(labels, masses) ** 2).sum() / masses.sum()
        return float(own_links(graph, labels).sum() - resolution * expected)

    found = [improved(labels) for labels in starts if count(labels) < graph.n]
    return graph.components(max([*found, starts[-1]], key=quality))
