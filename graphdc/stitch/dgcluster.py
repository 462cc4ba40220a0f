"""DGCluster, the paper's greedy recovery: balls around well-covered roots, merged down to k."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from graphdc.graph.csr import CSR
from graphdc.partition.agglomerate import Agglomeration
from graphdc.partition.aggregate import Aggregate, Pairs
from graphdc.partition.kmeans import nearest
from graphdc.partition.labels import compact, count
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.threads import checkpoint
from graphdc.stitch.averaged import AveragedMatrix
from graphdc.stitch.projection import project
from graphdc.stitch.spectral import sample

# Radii tried, as the paper's c: shares of the distance between the rows of two communities.
RADII = np.arange(0.02, 1.3, 0.02)
# Nodes on which the radius is chosen and the mean entry of two balls is estimated.
TRIAL_NODES = 2000
# Balls beyond k that may form before the remaining nodes join their nearest root.
SPARE_BALLS = 30


def dgcluster(matrix: AveragedMatrix, k: int, rng: np.random.Generator) -> dict[str, Ints]:
    """Labels from the balls of the radius whose k-th largest ball is largest.

    The paper's widest radius that leaves k balls gives, on noisy rows, a huge one and outliers.
    """
    coverage = matrix.votes.coverage
    voters = np.flatnonzero(coverage)
    points = project(matrix, voters, rng)
    some = sample(np.arange(len(voters)), TRIAL_NODES, rng)
    some = some[np.argsort(-coverage[voters[some]], kind="stable")]

    separation = np.sqrt(2 * len(voters) / k)
    trials = [_balls(points[some], c * separation, k + SPARE_BALLS) for c in RADII]
    roots, _ = max(trials, key=lambda trial: sorted([0] * k + trial[1])[-k])
    balls = compact(nearest(points, points[some[roots]]))
    block = matrix.block(voters[some], voters[some])

    labels = np.full(matrix.votes.n, -1, np.int32)
    labels[voters] = _merge(block, balls[some], count(balls), k)[balls]
    return {"greedy": labels}


def _balls(points: Floats, radius: float, most: int) -> tuple[list[int], list[int]]:
    """The paper's NaiveCluster: the root and the size of each ball."""
    roots: list[int] = []
    sizes: list[int] = []
    left = np.arange(len(points))
    while len(left) and len(roots) < most:
        checkpoint()
        near = np.linalg.norm(points[left] - points[left[0]], axis=1) <= radius
        roots.append(int(left[0]))
        sizes.append(int(near.sum()))
        left = left[~near]
    return roots, sizes


def _merge(block: Floats, balls: Ints, n_balls: int, k: int) -> Ints:
    """A group for each ball, after joining those of the highest mean entry until k are left."""

    def mean(groups: Aggregate, pairs: Pairs) -> Floats:
        products = groups.sizes[pairs.light] * groups.sizes[pairs.heavy]
        return np.asarray(pairs.weights / np.maximum(products, 1))

    members = np.eye(n_balls)[balls]
    sums = CSR.from_scipy(sp.csr_array(members.T @ block @ members))
    groups = replace(Aggregate.of(sums, np.arange(n_balls)), sizes=members.sum(axis=0))
    return Agglomeration(mean, k=k, unlinked=True)(groups).merged_into
