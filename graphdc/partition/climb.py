"""Raising the modularity of given labels by the moves of Leiden (Traag, Waltman, van Eck 2019)."""

import functools
import itertools

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.partition.labels import contract, meet, parents
from graphdc.partition.louvain import multilevel
from graphdc.partition.modularity import modularity
from graphdc.runtime.compiled import Floats, Ints

# Climbs: as many as this many edges buy, within a limit. Small graphs vary most between them.
EDGE_BUDGET, MOST_CLIMBS = 400_000, 9
# Later climbs from the same start first go to this multiple of the resolution, to end elsewhere.
DETOURS = (2.0, 0.5, 4.0)


def maximise(graph: CSR, starts: list[Ints], resolution: float, rng: np.random.Generator) -> Ints:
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
    graph: CSR,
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
    for _ in range(rounds):
        labels = multilevel(graph, rng, resolution, masses, labels)
    return labels
