"""Whether a graph has more community structure than random graphs with its degrees."""

import numpy as np

from graphdc.csr import CSR, contract
from graphdc.graph import symmetric
from graphdc.multilevel import multilevel

# Below this many edges any split could be luck, and the test would only ever say so.
TOO_FEW_EDGES = 30
# Above this many, rewiring is slow, and the description length alone is sharp enough.
TOO_MANY_EDGES = 200_000
# Rewired copies: as many as this many edges buy, within limits.
EDGE_BUDGET, LEAST_COPIES, MOST_COPIES = 200_000, 4, 16
# Standard deviations by which the graph must beat its copies.
MARGIN = 2.5
SWAP_ROUNDS = 10


def beats_chance(graph: CSR, score: float, rng: np.random.Generator) -> tuple[bool, str]:
    """The verdict and its reason. `score` is that of the best partition found, in nats."""
    if score > 0:
        # A random graph has a partition with a score of s nats with chance below exp(-s).
        return True, "the partition shortens the graph's description"
    if graph.n_edges < TOO_FEW_EDGES:
        return True, "not tested: too few edges"
    if graph.components().any():
        return True, "the graph has several large components"
    if graph.n_edges > TOO_MANY_EDGES:
        return False, "the partition does not shorten the graph's description"
    copies = int(np.clip(EDGE_BUDGET // graph.n_edges, LEAST_COPIES, MOST_COPIES))
    own = np.mean([_modularity(graph, rng) for _ in range(3)])
    nulls = [_modularity(rewired(graph, rng), rng) for _ in range(copies)]
    # A few copies can agree by luck; modularity varies at least this much between random graphs.
    spread = max(np.std(nulls, ddof=1), 0.15 / np.sqrt(graph.n_edges), 0.002)
    reason = f"modularity reaches {own:.3f}, and {np.mean(nulls):.3f} on rewired copies"
    return bool(own > np.mean(nulls) + MARGIN * spread), reason


def rewired(graph: CSR, rng: np.random.Generator) -> CSR:
    """A simple graph with the same degrees and weights, by swapping the ends of random edges."""
    once = graph.tails() < graph.indices
    ends = np.array([graph.tails()[once], graph.indices[once]], np.int64)
    half = ends.shape[1] // 2
    for _ in range(SWAP_ROUNDS):
        ends = ends[:, rng.permutation(ends.shape[1])]
        ends = np.where(rng.random(ends.shape[1]) < 0.5, ends, ends[::-1])
        offers = np.array([ends[0, : 2 * half], np.roll(ends[1, : 2 * half], half)])
        both = np.hstack([offers, ends])
        pairs = both.min(axis=0) * graph.n + both.max(axis=0)
        _, inverse, repeats = np.unique(pairs, return_inverse=True, return_counts=True)
        fresh = (repeats[inverse[: 2 * half]] == 1) & (offers[0] != offers[1])
        swapped = np.flatnonzero(fresh & np.roll(fresh, half))
        ends[:, swapped] = offers[:, swapped]
    return CSR.from_scipy(symmetric(graph.n, ends[0], ends[1], graph.weights[once]))


def _modularity(graph: CSR, rng: np.random.Generator) -> float:
    links = contract(graph, multilevel(graph, rng))
    shares = links.strengths / links.strengths.sum()
    return float(links.to_scipy().diagonal().sum() / links.strengths.sum() - shares @ shares)
