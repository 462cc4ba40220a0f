"""Random graphs that keep a graph's degrees, weights and communities."""

import numpy as np

from graphdc.graph.build import symmetric
from graphdc.graph.csr import CSR
from graphdc.runtime.compiled import Ints
from graphdc.runtime.threads import checkpoint

SWAP_ROUNDS = 10


def rewired(graph: CSR, rng: np.random.Generator, labels: Ints | None = None) -> CSR:
    """A simple graph, by swapping the ends of random edges and dealing out the weights again.

    With `labels`, no edge may join two communities, and each keeps its own ends and weights.
    """
    tails, labels = graph.tails(), np.zeros(graph.n, np.int32) if labels is None else labels
    once = np.flatnonzero(tails < graph.indices)
    once = once[np.argsort(labels[tails[once]], kind="stable")]
    ends, owners = np.array([tails[once], graph.indices[once]], np.int64), labels[tails[once]]
    paired = len(once) // 2 * 2
    mates = np.arange(paired) ^ 1
    for _ in range(SWAP_ROUNDS):
        checkpoint()
        ends = ends[:, np.argsort(owners + rng.random(len(once)))]
        ends = np.where(rng.random(len(once)) < 0.5, ends, ends[::-1])
        offers = np.array([ends[0, :paired], ends[1, mates]])
        both = np.hstack([offers, ends])
        pairs = both.min(axis=0) * graph.n + both.max(axis=0)
        _, inverse, repeats = np.unique(pairs, return_inverse=True, return_counts=True)
        fresh = (repeats[inverse[:paired]] == 1) & (offers[0] != offers[1])
        swapped = np.flatnonzero(fresh & fresh[mates] & (owners[:paired] == owners[mates]))
        ends[:, swapped] = offers[:, swapped]
    return CSR.from_scipy(symmetric(graph.n, ends[0], ends[1], graph.weights[once]))
