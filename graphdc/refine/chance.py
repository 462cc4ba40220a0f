"""Whether a graph has more community structure than random graphs with its degrees."""

from typing import NamedTuple

import numpy as np

from graphdc.compiled import Ints
from graphdc.csr import CSR, contract, count
from graphdc.graph import symmetric
from graphdc.multilevel import multilevel
from graphdc.refine.bisect import bisect

# Below this many edges any split could be luck, and the test would only ever say so.
TOO_FEW_EDGES = 30
# Above this many, rewiring is slow, and the other two tests are sharp enough.
TOO_MANY_EDGES = 200_000
# From this many nodes, a random graph's spectrum has a sharp edge.
SPECTRAL_SIZE = 1000
# Rewired copies: as many as this many edges buy, within limits.
EDGE_BUDGET, LEAST_COPIES, MOST_COPIES = 200_000, 4, 16
# Standard deviations by which the graph must beat its copies.
MARGIN = 2.5
SWAP_ROUNDS = 10


class Verdict(NamedTuple):
    beats_chance: bool
    reason: str


def against_chance(graph: CSR, labels: Ints, score: float, rng: np.random.Generator) -> Verdict:
    """`score` is that of `labels`, the best partition found, in nats.

    `graph` includes its strays: a random graph's largest component alone is not a random graph.
    """
    if count(labels) <= 1:
        return Verdict(False, "there is one community")
    if score > 0:
        # A random graph has a partition with a score of s nats with chance below exp(-s).
        return Verdict(True, "the partition shortens the graph's description")
    if graph.n_edges < TOO_FEW_EDGES:
        return Verdict(True, "not tested: too few edges")
    links = CSR(graph.indptr, graph.indices, np.ones(len(graph.indices)))
    if graph.n >= SPECTRAL_SIZE and bisect(links, np.zeros(graph.n, np.int32), rng).any():
        return Verdict(True, "an eigenvalue stands clear of those of a random graph")
    if graph.n_edges > TOO_MANY_EDGES:
        return Verdict(False, "the partition does not shorten the graph's description")
    verdict = _against_rewired(graph, rng)
    # Heavy weights make any graph modular, and can hide what the links alone show.
    return (
        verdict if verdict.beats_chance or graph.observed is graph else _against_rewired(links, rng)
    )


def _against_rewired(graph: CSR, rng: np.random.Generator) -> Verdict:
    copies = int(np.clip(EDGE_BUDGET // graph.n_edges, LEAST_COPIES, MOST_COPIES))
    own = np.mean([_modularity(graph, rng) for _ in range(3)])
    nulls = [_modularity(rewired(graph, rng), rng) for _ in range(copies)]
    # A few copies can agree by luck; modularity varies at least this much between random graphs.
    spread = max(np.std(nulls, ddof=1), 0.15 / np.sqrt(graph.n_edges), 0.002)
    reason = f"modularity reaches {own:.3f}, and {np.mean(nulls):.3f} on rewired copies"
    return Verdict(bool(own > np.mean(nulls) + MARGIN * spread), reason)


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
