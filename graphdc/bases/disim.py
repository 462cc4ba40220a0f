"""DI-SIM (Rohe, Qin and Yu 2016): roles in a directed graph, from its singular vectors."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from graphdc.bases.base import Base, Traits
from graphdc.graph.linalg import top_eigenvectors, unit_rows
from graphdc.graph.patch import Patch
from graphdc.partition.kmeans import kmeans
from graphdc.runtime.compiled import Ints


@dataclass(frozen=True)
class DiSim(Base):
    """Groups the nodes that send to the same nodes, and receive from the same nodes.

    The left singular vectors of the regularised Laplacian place each node as a sender, and the
    right ones as a receiver; k-means takes both side by side. The groups need not be dense.
    Weights count by their logarithm, or a few heavy arcs would take every vector.

    >>> base = graphdc.bases.DiSim()
    >>> graphdc.pace(nx.barbell_graph(6, 0).to_directed(), 2, base=base)[0]
    {0, 1, 2, 3, 4, 5}
    """

    traits = Traits("disim", needs_k=True)

    _needs_directions = True

    def cluster(self, patch: Patch, k: int, rng: np.random.Generator) -> Ints:
        from scipy.sparse.linalg import aslinearoperator

        arcs = (patch.adjacency / np.median(patch.adjacency.data)).log1p()
        sent, received = (
            sp.diags_array((degrees + degrees.mean()) ** -0.5)
            for degrees in (arcs.sum(axis=1), arcs.sum(axis=0))
        )
        laplacian = aslinearoperator(sent @ arcs @ received)
        squares, right = top_eigenvectors(laplacian.T @ laplacian, k, rng)
        values = np.sqrt(squares.clip(0))
        # Each vector counts by its singular value, so that those beyond the rank do not.
        points = np.hstack([unit_rows(laplacian @ right), unit_rows(right * values)])
        return kmeans(points, k, rng)
