"""Spectral clustering: k-means on the top k eigenvectors of a matrix of the patch."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from graphdc.bases.base import Base, Traits, large_components
from graphdc.errors import real_number
from graphdc.graph.csr import CSR
from graphdc.graph.linalg import top_eigenvectors, unit_rows
from graphdc.graph.patch import Patch
from graphdc.partition.kmeans import kmeans
from graphdc.runtime.compiled import Floats, Ints


@dataclass(frozen=True)
class Spectral(Base):
    """On the normalised Laplacian, with each node's row scaled to length 1.

    Nodes in the patch's small components abstain: each would take an eigenvector for itself.

    >>> base = graphdc.bases.Spectral()
    >>> graphdc.pace(nx.barbell_graph(6, 0), 2, base=base)[0]
    {0, 1, 2, 3, 4, 5}
    """

    traits = Traits("spectral", needs_k=True)

    def cluster(self, patch: Patch, k: int, rng: np.random.Generator) -> Ints:
        large = large_components(patch, k)
        labels = np.full(len(patch), -1, np.int32)
        points = laplacian_points(patch._part(large)._csr, k, 0.0, rng)
        labels[large] = kmeans(points, k, rng)
        return labels


@dataclass(frozen=True)
class RegularizedSpectral(Base):
    """Spectral clustering with `regularization` times the mean degree added to every degree.

    >>> base = graphdc.bases.RegularizedSpectral(0.5)
    >>> graphdc.pace(nx.barbell_graph(6, 0), 2, base=base)[0]
    {0, 1, 2, 3, 4, 5}
    """

    regularization: float = 1.0

    traits = Traits("regularized_spectral", needs_k=True)

    def __post_init__(self) -> None:
        real_number("regularization", self.regularization, 0)

    def cluster(self, patch: Patch, k: int, rng: np.random.Generator) -> Ints:
        return kmeans(laplacian_points(patch._csr, k, self.regularization, rng), k, rng)


@dataclass(frozen=True)
class AdjacencySpectral(Base):
    """On the adjacency matrix itself, with rows left as they are.

    Eigenvalues count by their absolute value, so it also finds blocks that link mostly to others.

    >>> base = graphdc.bases.AdjacencySpectral()
    >>> graphdc.pace(nx.barbell_graph(6, 0), 2, base=base)[0]
    {0, 1, 2, 3, 4, 5}
    """

    traits = Traits("adjacency_spectral", needs_k=True)

    def cluster(self, patch: Patch, k: int, rng: np.random.Generator) -> Ints:
        return kmeans(adjacency_points(patch._csr, k, rng), k, rng)


def adjacency_points(graph: CSR, k: int, rng: np.random.Generator) -> Floats:
    return top_eigenvectors(graph.to_scipy() / graph.unit, k, rng, signed=False)[1]


def laplacian_points(graph: CSR, k: int, regularization: float, rng: np.random.Generator) -> Floats:
    scale = sp.diags_array((graph.strengths + regularization * graph.strengths.mean()) ** -0.5)
    _, vectors = top_eigenvectors(scale @ graph.to_scipy() @ scale, k, rng)
    return unit_rows(vectors)
