"""Modularity by moves and contraction, level after level: the methods of Louvain and Leiden."""

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.partition.labels import compact, count, parents
from graphdc.partition.moves import move_nodes, refinement_phase
from graphdc.runtime.compiled import Floats, Ints


def multilevel(
    graph: CSR,
    rng: np.random.Generator,
    resolution: float = 1.0,
    masses: Floats | None = None,
    start: Ints | None = None,
) -> Ints:
    """Labels of high modularity. `masses` replaces the nodes' strengths in the null model.

    From a `start`, this is a round of Leiden: it contracts small parts of the communities, so
    that those can still leave, and every community ends up connected.
    """
    masses = graph.strengths if masses is None else masses
    parts: Ints = np.arange(graph.n, dtype=np.int32)
    labels = parts if start is None else start
    while len(graph.indices):
        labels = compact(move_nodes(graph, labels, rng, resolution, masses))
        level = (
            labels if start is None else refinement_phase(graph, labels, rng, resolution, masses)
        )
        if count(level) == graph.n:
            break
        parts, labels = level.take(parts), parents(level, labels)
        graph, masses = graph.contract(level), np.bincount(level, masses)
    return parts
