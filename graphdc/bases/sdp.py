"""The semidefinite relaxation of clustering (Peng and Wei 2007), solved by ADMM.

    maximise <A, X>  over X positive semidefinite, X >= 0, X 1 = 1, trace X = k

For k clusters, X is 1/size on pairs in one cluster and 0 elsewhere.
"""

from dataclasses import dataclass

import numpy as np

from graphdc.bases.base import Base, Traits
from graphdc.errors import real_number, whole_number
from graphdc.graph.linalg import top_eigenvectors
from graphdc.graph.patch import Patch
from graphdc.partition.kmeans import kmeans
from graphdc.runtime.compiled import Floats, Ints


@dataclass(frozen=True)
class SDP(Base):
    """Solve the relaxation to a relative `tolerance`, then run k-means on its eigenvectors.

    Each of at most `iterations` steps costs the cube of the patch size.

    >>> base = graphdc.bases.SDP(iterations=50)
    >>> graphdc.pace(nx.barbell_graph(6, 0), 2, base=base)[0]
    {0, 1, 2, 3, 4, 5}
    """

    iterations: int = 100
    tolerance: float = 1e-2

    traits = Traits("sdp", needs_k=True, max_patch=500, directed=False)

    def __post_init__(self) -> None:
        whole_number("iterations", self.iterations)
        real_number("tolerance", self.tolerance, 0)

    def cluster(self, patch: Patch, k: int, rng: np.random.Generator) -> Ints:
        solution = solve(patch.adjacency.toarray(), k, self.iterations, self.tolerance)
        return kmeans(top_eigenvectors(solution, k, rng)[1], k, rng)


def solve(adjacency: Floats, k: int, iterations: int, tolerance: float) -> Floats:
    """Alternate between the spectral constraints and X >= 0 until the two agree."""
    # This scale makes one step's pull toward A as large as the solution, whose norm is sqrt(k).
    pull = adjacency * (np.sqrt(k) / np.linalg.norm(adjacency))
    positive, dual = np.zeros_like(pull), np.zeros_like(pull)
    for _ in range(iterations):
        solution = _project(positive - dual + pull, k)
        positive, before = np.maximum(solution + dual, 0), positive
        dual += solution - positive
        gap = max(np.linalg.norm(solution - positive), np.linalg.norm(positive - before))
        if gap < tolerance * np.sqrt(k):
            break
    return solution


def _project(matrix: Floats, k: int) -> Floats:
    """The nearest positive semidefinite matrix with rows that sum to 1 and trace k."""
    n = len(matrix)
    if k == 1:
        return np.full((n, n), 1 / n)
    # The constant vector has eigenvalue 1. Sink it to the bottom and solve for the others.
    means = matrix.mean(axis=0)
    centred = matrix - means - means[:, None] + means.mean()
    values, vectors = np.linalg.eigh(centred - (np.linalg.norm(centred) + 1) / n)
    values, vectors = values[:0:-1], vectors[:, :0:-1]
    # Lower the eigenvalues together until the positive ones sum to k - 1.
    levels = (np.cumsum(values) - (k - 1)) / np.arange(1, n)
    rank = int((values > levels).sum())
    factor = vectors[:, :rank] * np.sqrt(values[:rank] - levels[rank - 1])
    return np.asarray(factor @ factor.T + 1 / n)
