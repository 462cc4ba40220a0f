"""The mean-field variational fit of a stochastic block model (Daudin, Picard and Robin 2008)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import softmax, xlogy

from graphdc.bases.base import Base, Traits
from graphdc.bases.spectral import adjacency_points, laplacian_points
from graphdc.errors import whole_number
from graphdc.graph.patch import Patch
from graphdc.partition.kmeans import kmeans
from graphdc.runtime.compiled import Floats, Ints

# Updating every node at once oscillates unless part of the old belief is kept.
DAMPING = 0.3
TOLERANCE = 1e-4


@dataclass(frozen=True)
class MeanField(Base):
    """Variational EM for a Poisson block model, keeping the best bound over `restarts` starts.

    The starts are regularised spectral clustering, and copies of it with some labels redrawn.
    One more, from the adjacency matrix's own spectrum, serves blocks that link mostly to others.
    Random starts mostly end in a split by degree.

    >>> base = graphdc.bases.MeanField(restarts=2)
    >>> graphdc.pace(nx.barbell_graph(6, 0), 2, base=base)[0]
    {0, 1, 2, 3, 4, 5}
    """

    restarts: int = 3
    iterations: int = 50

    traits = Traits("mean_field", needs_k=True, max_patch=5000, directed=False)

    def __post_init__(self) -> None:
        whole_number("restarts", self.restarts)
        whole_number("iterations", self.iterations)

    def cluster(self, patch: Patch, k: int, rng: np.random.Generator) -> Ints:
        adjacency = patch.adjacency / patch._csr.unit
        spectral = kmeans(laplacian_points(patch._csr, k, 1.0, rng), k, rng)
        starts = []
        for noise in np.linspace(0, 0.5, self.restarts):
            redrawn = rng.random(len(patch)) < noise
            starts.append(np.where(redrawn, rng.integers(k, size=len(patch)), spectral))
        starts.append(kmeans(adjacency_points(patch._csr, k, rng), k, rng))
        fits = [fit(adjacency, 0.9 * np.eye(k)[one] + 0.1 / k, self.iterations) for one in starts]
        beliefs, _ = max(fits, key=lambda found: found[1])
        return np.asarray(beliefs.argmax(axis=1))


def fit(adjacency: Any, beliefs: Floats, iterations: int) -> tuple[Floats, float]:
    """Each node's beliefs about its block after EM, and the bound on the log-likelihood."""
    for _ in range(iterations):
        sizes = beliefs.sum(axis=0) + 1e-12
        links = adjacency @ beliefs
        edges = beliefs.T @ links
        pairs = np.outer(sizes, sizes) - beliefs.T @ beliefs
        rates = (edges + 1e-9) / (pairs + 1e-6)
        priors = np.log(sizes / len(beliefs))
        bound = (edges * np.log(rates) - edges).sum() / 2 + sizes @ priors
        bound -= xlogy(beliefs, beliefs).sum()

        scores = priors + links @ np.log(rates) - (sizes - beliefs) @ rates
        step = (1 - DAMPING) * (softmax(scores, axis=1) - beliefs)
        beliefs = beliefs + step
        if np.abs(step).mean() < TOLERANCE:
            break
    return beliefs, float(bound)
