"""Spectral recoveries: k-means on eigenvectors of the averaged matrix, or of its numerator."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.graph.linalg import DENSE_SIZE, top_eigenvectors, unit_rows
from graphdc.partition.kmeans import kmeans
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.threads import checkpoint
from graphdc.stitch.consensus import AveragedMatrix
from graphdc.stitch.votes import Votes

# The most eigenvectors taken, whatever k is, so that memory is never nodes x k.
MAX_DIMENSION = 32
# Exact columns that stand for the whole matrix, and rows from which their products are estimated.
COLUMNS, ROWS = 1500, 10_000
# Nodes embedded at once.
PAGE = 1 << 16


def spectral(matrix: AveragedMatrix, k: int, rng: np.random.Generator) -> dict[str, Ints]:
    """Two clusterings of the top singular vectors of a degree-normalised sample of columns.

    By direction alone, a node's coverage does not matter. By position it does, which finds
    a sparse block that patches seldom reach: its nodes, and unreached ones, lie near the origin.
    """
    voters = np.flatnonzero(matrix.votes.coverage)
    columns, rows = sample(voters, COLUMNS, rng), sample(voters, ROWS, rng)
    gram, sums = np.zeros((len(columns),) * 2), np.zeros(len(columns))
    for block in matrix.blocks(rows, columns):
        sums += block.sum(axis=0)
        block /= np.sqrt(block.sum(axis=1, keepdims=True) + block.sum() / len(block) + 1e-12)
        gram += block.T @ block
    # Adding the mean keeps a few nodes that no patch links to the rest from taking a vector.
    scale = (sums + sums.mean() + 1e-12) ** -0.5
    values, vectors = top_eigenvectors(gram * scale * scale[:, None], min(k, MAX_DIMENSION), rng)
    basis, typical = scale[:, None] * vectors, sums.sum() / len(rows) + 1e-12
    points = np.zeros((matrix.votes.n, len(values)))
    points[voters] = np.vstack(
        [
            block @ basis / np.sqrt(block.sum(axis=1, keepdims=True) + typical)
            for block in matrix.blocks(voters, columns)
        ]
    )
    directions = unit_rows(points[voters] / np.sqrt(np.maximum(values, 1e-6 * values[0] + 1e-30)))
    return {
        "spectral, by direction": cluster_rows(directions, voters, matrix.votes.n, k, rng),
        "spectral, by position": kmeans(points, k, rng),
    }


def co_clustering(votes: Votes, ks: range, rng: np.random.Generator) -> Ints:
    """Labels from the eigenvectors of H H', the count of clusters that two nodes share.

    They follow from those of the small matrix H' H, which uses every vote. Of several k,
    take the one before the widest gap in the spectrum.
    """
    members = votes.members
    by_node = sp.diags_array(np.maximum(members.sum(axis=1), 1e-30) ** -0.5)
    by_cluster = sp.diags_array(np.maximum(members.sum(axis=0), 1e-30) ** -0.5)
    scaled = by_node @ members @ by_cluster
    checkpoint()
    most = min(ks[-1], MAX_DIMENSION)
    values, vectors = top_eigenvectors(_gram(scaled), most + (len(ks) > 1), rng, tolerance=1e-2)
    gaps = -np.diff(values, append=0.0)
    k = max(
        (k for k in ks[:most] if 1 < k <= min(most, len(gaps))),
        key=lambda k: gaps[k - 1],
        default=ks[0],
    )
    voters = np.flatnonzero(votes.coverage)
    basis = vectors[:, :k]
    points = np.empty((len(voters), basis.shape[1]), np.float32)
    for first in range(0, len(voters), PAGE):
        checkpoint()
        points[first : first + PAGE] = unit_rows(scaled[voters[first : first + PAGE]] @ basis)
    return cluster_rows(points, voters, votes.n, k, rng)


def _gram(scaled: Any) -> Any:
    """H' H: stored if forming it costs no more than a few products with H, else an operator."""
    from scipy.sparse.linalg import aslinearoperator

    coverage = np.diff(scaled.indptr).astype(np.int64)
    if coverage @ coverage <= 12 * scaled.nnz or scaled.shape[1] <= DENSE_SIZE:
        return scaled.T @ scaled
    return aslinearoperator(scaled.T) @ aslinearoperator(scaled)


def sample(nodes: Ints, most: int, rng: np.random.Generator) -> Ints:
    return nodes if len(nodes) <= most else np.sort(rng.choice(nodes, most, replace=False))


def cluster_rows(points: Floats, nodes: Ints, n: int, k: int, rng: np.random.Generator) -> Ints:
    """Labels by k-means on the points of `nodes`. Other nodes, and those at the origin, get -1."""
    labels = np.full(n, -1, np.int32)
    if (known := points.any(axis=1)).any():
        labels[nodes[known]] = kmeans(points if known.all() else points[known], k, rng)
    return labels
