"""The cluster of some seeds in a patch, whose nodes have further edges outside it.

The seeds are the first nodes. `strengths` are those in the whole graph.
"""

from typing import Any

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.partition.leiden import multilevel
from graphdc.runtime.compiled import Flags, Floats

# A near-clique has so many nodes, this share of its pairs linked, and these shares of the seeds'
# weight and of its members'. With less, it is often just the core of a sparse community.
CLIQUE_NODES, CLIQUE_DENSITY, SEED_SHARE, MEMBER_SHARE = 5, 0.5, 0.75, 0.2
# A node with this many times its weight in a set of nodes is a hub that passes through it.
HUB = 50
# The share of the members that one round of peeling removes, and the rounds in which nodes move.
PEELED, MEMBER_ROUNDS = 1 / 8, 5


def near_clique(graph: CSR, strengths: Floats, n_seeds: int) -> Flags | None:
    """The dense set that holds most of the seeds' neighbours, if there is one.

    Each member has at least half of the members' mean weight to the others.
    """
    links, seeds = graph.to_scipy(), np.arange(graph.n) < n_seeds
    ties = links @ seeds
    members = seeds | ((ties > 0) & (2 * ties * ties.sum() >= ties @ ties))  # Not the weak ones.
    for _ in range(MEMBER_ROUNDS):
        inside = links @ members
        members = seeds | ((2 * inside >= inside[members].mean()) & (HUB * inside >= strengths))
    size, inside = members.sum(), links @ members
    is_tight = (
        size >= CLIQUE_NODES
        and (links.sign() @ members)[members].sum() >= CLIQUE_DENSITY * size * (size - 1)
        and inside[seeds].sum() >= SEED_SHARE * strengths[seeds].sum()
        and inside[members].sum() >= MEMBER_SHARE * strengths[members].sum()
    )
    return np.asarray(members) if is_tight else None


def seeded_cluster(
    graph: CSR, strengths: Floats, n_seeds: int, resolution: float, rng: np.random.Generator
) -> Flags:
    """Louvain's clusters of the seeds, peeled to the part of lowest conductance.

    An edge counts once more for each triangle that it is in.
    """
    links = graph.to_scipy()
    closing = CSR.from_scipy(links + links.multiply(links.sign() @ links.sign()))
    outside = (strengths - graph.strengths).clip(0) * closing.weights.sum() / graph.weights.sum()
    masses = closing.strengths + outside
    total = np.minimum(masses, HUB * np.median(masses)).sum()  # A hub would lower the resolution.
    labels = multilevel(closing, rng, resolution * masses.sum() / (total or masses.sum()), masses)
    return _peeled(links, np.maximum(strengths, 1e-300), n_seeds, np.isin(labels, labels[:n_seeds]))


def _peeled(links: Any, strengths: Floats, n_seeds: int, members: Flags) -> Flags:
    """The best set as the loosest members are removed; then, the nodes that improve it."""
    seeds = np.arange(len(members)) < n_seeds
    best, highest = members, 0.0
    while len(others := np.flatnonzero(members & ~seeds)):
        inside = links @ members
        if (share := inside[members].sum() / strengths[members].sum()) > highest:
            best, highest = members, share
        elif 2 * share < highest:
            break
        loosest = others[np.argsort(inside[others] / strengths[others], kind="stable")]
        members = members.copy()
        members[loosest[: max(int(PEELED * len(others)), 1)]] = False
    for _ in range(MEMBER_ROUNDS):
        inside = links @ best
        best = seeds | (2 * inside > strengths * inside[best].sum() / strengths[best].sum())
    return np.asarray(best)
