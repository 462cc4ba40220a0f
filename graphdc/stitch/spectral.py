"""Spectral recoveries: k-means on eigenvectors of the averaged matrix, or of its numerator."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from graphdc.graph.linalg import DENSE_SIZE, top_eigenvectors, unit_rows
from graphdc.partition.kmeans import kmeans
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.threads import checkpoint
from graphdc.stitch.averaged import AveragedMatrix
from graphdc.stitch.votes import Votes

# The most eigenvectors taken, whatever k is, so that memory is never nodes x k.
MAX_DIMENSION = 32
# Exact columns that stand for the whole matrix, and rows from which their products are estimated.
COLUMNS, ROWS = 1500, 10_000
# Nodes from which the overlaps of clusters are estimated: at least so many, and so many for each.
GRAM_ROWS, ROWS_PER_CLUSTER = 100_000, 200
# Runs of k-means, and the points that they fit, for labels that will be one voice among several.
ROUGH_RESTARTS, ROUGH_FIT = 2, 1200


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


class Spectrum(NamedTuple):
    """The leading eigenvectors of H H', the count of clusters that two nodes share.

    They follow from the `vectors` of the small matrix H' H, with H `scaled` by its sums.
    """

    scaled: Any
    values: Floats
    vectors: Floats

    @classmethod
    def of(cls, votes: Votes, ks: range, rng: np.random.Generator) -> "Spectrum":
        """With enough vectors for any of `ks`."""
        members = votes.members
        counts = np.diff(members.indptr)
        by_node = np.repeat(np.maximum(members @ np.ones(members.shape[1]), 1e-30) ** -0.5, counts)
        by_cluster = (
            np.maximum(np.bincount(members.indices, members.data, members.shape[1]), 1e-30) ** -0.5
        )
        entries = (members.data * by_node * by_cluster.take(members.indices)).astype(np.float32)
        scaled = sp.csr_array((entries, members.indices, members.indptr), shape=members.shape)
        checkpoint()
        step = 1 + votes.n // max(GRAM_ROWS, ROWS_PER_CLUSTER * members.shape[1])
        rows = scaled if step == 1 else scaled[sample(np.arange(votes.n), votes.n // step, rng)]
        most = min(ks[-1], MAX_DIMENSION) + (len(ks) > 1)
        return cls(scaled, *top_eigenvectors(_gram(rows.astype(float)), most, rng, tolerance=1e-2))

    def labels(self, ks: range, rng: np.random.Generator, is_rough: bool = False) -> Ints:
        """Labels by k-means, with k at the widest eigengap in `ks`; -1 for a node without votes.

        With `is_rough`, k-means has fewer restarts and fits a smaller sample.
        """
        gaps, most = -np.diff(self.values, append=0.0), min(ks[-1], MAX_DIMENSION)
        k = max(
            (k for k in ks[:most] if 1 < k <= min(most, len(gaps))),
            key=lambda k: gaps[k - 1],
            default=ks[0],
        )
        points = unit_rows(self.scaled @ self.vectors[:, :k].astype(np.float32))
        return cluster_rows(points, np.arange(len(points)), len(points), k, rng, is_rough)


def co_clustering(votes: Votes, ks: range, rng: np.random.Generator) -> Ints:
    """Labels from the `Spectrum` of the votes."""
    return Spectrum.of(votes, ks, rng).labels(ks, rng)


def _gram(scaled: Any) -> Any:
    """H' H: stored if forming it costs no more than a few products with H, else an operator."""
    from scipy.sparse.linalg import LinearOperator

    coverage = np.diff(scaled.indptr).astype(np.int64)
    if coverage @ coverage <= 12 * scaled.nnz or scaled.shape[1] <= DENSE_SIZE:
        return scaled.T @ scaled
    transposed, shape = scaled.T, (scaled.shape[1],) * 2
    return LinearOperator(shape, lambda vector: transposed @ (scaled @ vector), dtype=float)


def sample(nodes: Ints, most: int, rng: np.random.Generator) -> Ints:
    return nodes if len(nodes) <= most else np.sort(rng.choice(nodes, most, replace=False))


def cluster_rows(
    points: Floats, nodes: Ints, n: int, k: int, rng: np.random.Generator, is_rough: bool = False
) -> Ints:
    """Labels by k-means on the points of `nodes`. Other nodes, and those at the origin, get -1."""
    labels = np.full(n, -1, np.int32)
    if (known := points.any(axis=1)).any():
        effort = (ROUGH_RESTARTS, ROUGH_FIT) if is_rough else ()
        labels[nodes[known]] = kmeans(points if known.all() else points[known], k, rng, *effort)
    return labels
