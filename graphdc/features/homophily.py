"""Homophily: how much linked nodes resemble each other, and in which directions.

Features are taken to be a signal that a community shares, plus each node's own noise. The
correlation between neighbours is then `signal * decay`, and that between two neighbours of one
node is `signal * decay**2`. Together they tell poor features from poor links.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.features.components import Components
from graphdc.graph.csr import CSR
from graphdc.runtime.compiled import Floats, Ints

# Nodes at which correlations are measured.
SAMPLED_NODES = 100_000
# Standard deviations by which a correlation must exceed what shuffled features give.
HOMOPHILY_MARGIN = 4
# Of two directions with equal homophily, the one that varies more is the likelier to be a topic.
PROMINENCE = 0.25
# A direction with under this share of the strongest one's weight changes no distance.
FAINT = 0.1


@dataclass(frozen=True, eq=False)
class Steps:
    """One step of a random walk from each of some linked `nodes`, as rows of `chances`.

    `noise` is the standard deviation of a correlation across links, for shuffled features.
    """

    nodes: Ints
    chances: Any
    noise: float

    @classmethod
    def of(cls, graph: CSR, rng: np.random.Generator) -> "Steps":
        linked = np.flatnonzero(graph.degrees)
        nodes = np.sort(rng.choice(linked, min(len(linked), SAMPLED_NODES), replace=False))
        chances = sp.diags_array(1 / graph.strengths[nodes]) @ graph.to_scipy()[nodes]
        among = chances[:, nodes]
        squares = (chances.data @ chances.data + among.multiply(among.T).sum()) / 2
        return cls(nodes, chances.astype(np.float32), np.sqrt(squares) / max(len(nodes), 1))


def shared_directions(components: Components, steps: Steps) -> Floats:
    """The block in the directions that neighbours share, each scaled by its correlation.

    A block that is no more alike across links than chance has no such direction.
    """
    scores, variances = components.scores, components.variances
    known = components.block.known[steps.nodes].mean() if len(steps.nodes) else 0
    if not known or not len(variances):
        return scores[:, :0]
    across = scores[steps.nodes].T @ (steps.chances @ scores) / (len(steps.nodes) * known)
    correlations, turn = np.linalg.eigh((across + across.T).astype(np.float64) / 2)

    # By chance alone the eigenvalues fill Wigner's semicircle. One that stands beyond its edge
    # is inflated, and its direction blurred; the square root undoes both.
    edge = (2 * np.sqrt(len(variances)) + HOMOPHILY_MARGIN - 2) * steps.noise
    metric = (turn * np.maximum(correlations.clip(0) ** 2 - edge**2, 0)) @ turn.T
    # Weak links may single out no direction, and still vouch for the block as a whole.
    overall = np.diag(across) @ variances / variances.sum()
    if (
        overall
        > HOMOPHILY_MARGIN * steps.noise * np.sqrt(2 * variances @ variances) / variances.sum()
    ):
        metric += np.diag((min(overall, edge) * variances) ** 2)

    squares, axes = np.linalg.eigh(metric * np.outer(variances, variances) ** PROMINENCE)
    kept = squares > max(FAINT**2 * squares[-1], 0)
    return np.asarray(scores @ (axes[:, kept] * np.sqrt(squares[kept])).astype(np.float32))


@dataclass(frozen=True)
class Homophily:
    """`signal` is the features' share that is no noise, and `decay` what a link keeps of it."""

    signal: float
    decay: float

    @classmethod
    def of(cls, points: Floats, steps: Steps) -> "Homophily":
        squares = np.einsum("ij,ij->i", points, points)
        variance, around = squares[steps.nodes].mean(), steps.chances @ points
        one_step = np.einsum("ij,ij", points[steps.nodes], around, dtype=float) / len(around)
        # Two independent steps from a node, less the chance that both reach the same neighbour.
        same = steps.chances.multiply(steps.chances)
        apart = np.einsum("ij,ij", around, around, dtype=float) - (same @ squares).sum(dtype=float)
        pairs = len(around) - same.sum(dtype=float)
        near = float(np.clip(one_step / variance, 1e-6, 1))
        decay = float(np.clip(apart / pairs / variance / near, near, 1)) if pairs > 1 else 1.0
        return cls(near / decay, decay)
