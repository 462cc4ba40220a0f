"""Modularity by moves and contraction: Louvain, and Leiden (Traag, Waltman and van Eck 2019)."""

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.graph.source import Scannable
from graphdc.partition.labels import compact, count, parents, sums
from graphdc.partition.modularity import modularity
from graphdc.partition.moves import move_nodes, refinement_phase, sweep_moves
from graphdc.runtime.compiled import Floats, Ints


def multilevel(
    graph: CSR,
    rng: np.random.Generator,
    resolution: float = 1.0,
    masses: Floats | None = None,
    start: Ints | None = None,
) -> Ints:
    """Labels of high modularity. `masses` replaces the graph's own in the null model.

    From a `start`, this is a round of Leiden: it contracts small parts of the communities, so
    that those can still leave, and every community ends up connected.
    """
    return multilevel_with_contraction(graph, rng, resolution, masses, start)[0]


def multilevel_with_contraction(
    graph: CSR,
    rng: np.random.Generator,
    resolution: float,
    masses: Floats | None = None,
    start: Ints | None = None,
) -> tuple[Ints, CSR]:
    """The labels of `multilevel`, and the graph contracted by them, which comes at no cost."""
    masses = graph.masses if masses is None else masses
    parts: Ints = np.arange(graph.n, dtype=np.int32)
    price = resolution / (masses.sum().real or 1)
    while len(graph.indices):
        labels = compact(move_nodes(graph, start, rng, price, masses))
        if count(labels) == graph.n:
            break
        level = labels if start is None else refinement_phase(graph, labels, rng, price, masses)
        if count(level) == graph.n:
            break
        parts, start = level.take(parts), None if start is None else parents(level, labels)
        graph, masses = graph.contract(level), sums(level, masses)
    return parts, graph


def local_optimum(graph: CSR, rng: np.random.Generator) -> Ints:
    """The small, dense communities that moves of single nodes make, with all masses alike."""
    return compact(move_nodes(graph, None, rng, graph.strengths.mean() / graph.n, np.ones(graph.n)))


def best_leiden(
    graph: Scannable,
    starts: list[Ints],
    resolution: float,
    rng: np.random.Generator,
    masses: Floats | None = None,
    rounds: int = 2,
) -> Ints:
    """The labels of highest modularity that Leiden reaches from any of the starts."""
    peaks = [leiden(graph, start, rng, resolution, masses, rounds) for start in starts]
    if len(peaks) == 1:
        return peaks[0]
    return max(peaks, key=lambda labels: modularity(graph, labels, resolution, masses))


def leiden(
    graph: Scannable,
    labels: Ints,
    rng: np.random.Generator,
    resolution: float,
    masses: Floats | None = None,
    rounds: int = 2,
) -> Ints:
    """Connected communities whose modularity is no lower than that of `labels`.

    `masses` replaces the graph's own in the null model.
    """
    masses = graph.masses if masses is None else masses
    sample, proposed = graph.estimate(), labels
    for _ in range(rounds):
        proposed = multilevel(sample, rng, resolution, masses, proposed)
    if sample.n_edges == graph.n_edges:
        return proposed
    del sample
    return _best_on_all_edges(graph, [proposed, labels], rng, resolution, masses)


def _best_on_all_edges(
    graph: Scannable,
    starts: list[Ints],
    rng: np.random.Generator,
    resolution: float,
    masses: Floats,
) -> Ints:
    """The best of the starts, each improved. A run on a sample may only have fitted its noise."""

    def improved(labels: Ints) -> Ints:
        labels = compact(sweep_moves(graph, labels, resolution, masses))
        merged = multilevel(graph.contract(labels), rng, resolution, sums(labels, masses))
        if count(merged) == count(labels):
            return labels
        return compact(sweep_moves(graph, merged[labels], resolution, masses))

    def quality(labels: Ints) -> float:
        expected = (np.bincount(labels, masses) ** 2).sum() / masses.sum()
        return float(graph.own_links(labels).sum() - resolution * expected)

    found = [improved(labels) for labels in starts if count(labels) < graph.n]
    return graph.components(max([*found, starts[-1]], key=quality))
