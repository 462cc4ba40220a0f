"""Spectral clustering that finds its own k, by the Bethe Hessian (Saade, Krzakala, Zdeborova).

With r^2 the mean number of further neighbours at the end of an edge, scale the adjacency matrix
on both sides by (degree + r^2 - 1)^(-1/2). Noise then fills the spectrum up to 1/r, and each
eigenvalue above that stands for a community.
"""

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.graph.linalg import unit_rows
from graphdc.partition.kmeans import kmeans
from graphdc.partition.labels import count
from graphdc.runtime.compiled import Floats, Ints, hot_kernel
from graphdc.runtime.intrinsics import LINE, add_row, prefetch
from graphdc.runtime.threads import checkpoint

# As many vectors are followed at once as fill a cache line with one node's values.
WIDTH = LINE
# Paths of two edges that are sampled, and the share of them that a tree-like graph may close.
PATHS, CLOSED_PATHS = 2000, 0.005
# Chebyshev steps in a round, and in all. A faint boundary in a large patch needs several rounds.
ROUND_STEPS, MOST_STEPS = 9, 27
# Near the threshold of detectability a whole graph needs many more, until no eigenvalue of a
# community changes by this much in a round.
MOST_WHOLE_STEPS, SETTLED = 135, 1e-3
# An eigenvalue of a whole graph counts if it clears the noise by so many of that one's widths.
EDGE_WIDTH = 3
# The first eigenvector grows by r in a step. Where r^2 is above this, rounds are shorter, or
# single precision would drown the other vectors.
DENSE_BRANCHING, DENSE_STEPS = 20, 5
# A vector of noise alone has a value near 0. Above this, one is on its way to a community's.
EMERGING = 0.5
# About the eigenvalue of a faint community. Adding it to the matrix all but cancels its opposite.
SHIFT = 3
# Runs of k-means. The other patches make up for a poor one.
PATCH_RESTARTS = 2


def bethe_clusters(
    graph: CSR, start: Ints | None, rng: np.random.Generator, is_whole: bool = False
) -> Ints | None:
    """Labels, or None if the spectrum shows one community or too many to follow.

    The iteration begins from any rough labels `start`, which save half of its steps. In a
    graph that `is_whole`, no other patch makes up for a miss, so it goes on until it has converged.
    """
    graph = graph.normalised
    degrees = graph.strengths
    branching = degrees @ degrees / (degrees.sum() or 1) - 1
    if branching <= 1:
        return None
    scale = (degrees + branching - 1) ** -0.5
    # Stretched so that noise ends at 2, as the Chebyshev recurrence needs.
    stretched = np.repeat(2 * np.sqrt(branching) * scale, graph.degrees)
    weights = (stretched * scale.take(graph.indices) * graph.weights).astype(np.float32)

    steps = DENSE_STEPS if branching > DENSE_BRANCHING else ROUND_STEPS
    vectors, before = _aligned_zeros(graph.n), _aligned_zeros(graph.n)
    if start is not None:
        rng.standard_normal((count(start), WIDTH), np.float32).take(start, axis=0, out=vectors)
    if start is None or steps < ROUND_STEPS:  # In a dense patch `start` may have too few clusters.
        vectors += rng.standard_normal(vectors.shape, np.float32)
    vectors *= (degrees * scale).astype(np.float32)[:, None]
    # The largest eigenvalue of noise lies beyond 2 by a multiple of n^(-2/3) (Tracy and Widom).
    edge, found = 2 + is_whole * EDGE_WIDTH * graph.n ** (-2 / 3), np.zeros(WIDTH)
    for done in range((MOST_WHOLE_STEPS if is_whole else MOST_STEPS) // steps):
        for _ in range(steps):
            checkpoint()
            _step(graph.indptr, graph.indices, weights, vectors, before)
            before, vectors = vectors, before
        basis, image = np.matmul(vectors, _whitening(vectors), out=before), vectors
        image[:] = 0
        _step(graph.indptr, graph.indices, weights, basis, image)
        values, rotation = np.linalg.eigh(basis.T @ image)
        k = int((values > edge).sum())
        if is_whole:
            is_done = k == WIDTH or (k > 1 and np.abs(values - found)[-k:].max() < SETTLED)
        else:
            has_run_long = steps == ROUND_STEPS and (done or start is not None)
            is_done = k > 1 and bool(has_run_long or k == (values > EMERGING).sum())
        if is_done and values[1] > -2:
            break
        found = values
        # In a bipartite patch each eigenvalue has a mirror image, which would take up a vector.
        vectors += SHIFT * basis
        vectors[:], before = vectors @ rotation, _aligned_zeros(graph.n)
    return (
        kmeans(unit_rows(basis @ rotation[:, -k:]), k, rng, PATCH_RESTARTS)
        if 1 < k < WIDTH
        else None
    )


@hot_kernel("node entry other")
def _step(indptr: Ints, indices: Ints, weights: Floats, vectors: Floats, before: Floats) -> None:
    """before = matrix @ vectors - before, in a fraction of SciPy's time."""
    for node in range(len(vectors)):
        for column in range(WIDTH):
            before[node, column] = -before[node, column]
        for entry in range(indptr[node], indptr[node + 1]):
            prefetch(vectors, indices, entry)
            other = indices[entry]
            add_row(before, node, weights[entry], vectors, other)


def _whitening(vectors: Floats) -> Floats:
    """The mixture that makes the columns orthonormal, less those that rounding has drowned."""
    blocks = (block.astype(np.float64) for block in np.array_split(vectors, 16))
    values, axes = np.linalg.eigh(sum(block.T @ block for block in blocks))
    kept = values > 1e-11 * values[-1]
    return np.asarray(axes * kept / np.sqrt(np.where(kept, values, 1)), np.float32)


def _aligned_zeros(n: int) -> Floats:
    """Zeros in rows of one cache line. NumPy's straddle two, and a step is four times slower."""
    room = np.zeros((n + 1) * WIDTH, np.float32)
    first = -room.ctypes.data % 64 // room.itemsize
    return room[first : first + n * WIDTH].reshape(n, WIDTH)


def suits_spectrum(graph: CSR, k: int, rng: np.random.Generator) -> bool:
    """Whether k is small, and two random neighbours of a random node are hardly ever linked."""
    if not 1 < k < WIDTH:
        return False
    middles = rng.choice(np.flatnonzero(graph.degrees), PATHS)
    places = graph.indptr[middles] + rng.integers(graph.degrees[middles], size=(2, PATHS))
    first, last = graph.indices[places]
    return bool(np.count_nonzero(graph.to_scipy()[first, last]) < CLOSED_PATHS * PATHS)
