"""k-means, which the spectral bases and the recoveries share."""

import numpy as np
import scipy.sparse as sp

from graphdc.partition.labels import compact
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.threads import checkpoint

# Centres are fitted on a sample of at least this many points, and then all points are assigned.
FIT_POINTS = 5000

# Distances held at once, so that memory is never points x k.
DISTANCES = 1 << 21

RESTARTS = 8

LLOYD_STEPS = 25

# A rough clustering is fitted on this many points for each centre, in this many steps.
ROUGH_POINTS, ROUGH_STEPS = 60, 12


def kmeans(
    points: Floats,
    k: int,
    rng: np.random.Generator,
    restarts: int = RESTARTS,
    fitted: int = FIT_POINTS,
) -> Ints:
    """At most k clusters, by the best of several runs of k-means++.

    scikit-learn's takes a second to import, and its answer varies with its thread count.
    """
    k = min(k, len(points))
    n_fit = max(fitted, 4 * k)
    sample = points if len(points) <= n_fit else points[rng.choice(len(points), n_fit, False)]
    restarts = int(np.clip(DISTANCES // (len(sample) * k), 1, restarts))
    runs = [_lloyd(sample, _spread_centres(sample, k, rng)) for _ in range(restarts)]
    centres, _ = min(runs, key=lambda run: run[1])
    return compact(nearest(points, centres))


def rough_kmeans(points: Floats, k: int, rng: np.random.Generator) -> Ints:
    """Labels from one short run on a small sample, for callers that average several."""
    n_fit = min(len(points), max(ROUGH_POINTS * k, FIT_POINTS // 2))
    sample = points[rng.choice(len(points), n_fit, False)]
    centres, _ = _lloyd(sample, _spread_centres(sample, min(k, n_fit), rng), ROUGH_STEPS)
    return compact(nearest(points, centres))


def nearest(points: Floats, centres: Floats) -> Ints:
    centres = centres.astype(points.dtype, copy=False)
    offsets = np.einsum("ij,ij->i", centres, centres) / 2
    step = max(1, DISTANCES // len(centres))
    labels = np.empty(len(points), np.int32)
    for first in range(0, len(points), step):
        checkpoint()
        page = slice(first, first + step)
        scores = points[page] @ centres.T
        scores -= offsets
        labels[page] = scores.argmax(axis=1)
    return labels


def _spread_centres(points: Floats, k: int, rng: np.random.Generator) -> Floats:
    """Centres by greedy k-means++: each is the best of a few points drawn far from the others."""
    squares = np.einsum("ij,ij->i", points, points)
    gaps = np.full(len(points), 4 * squares.max() + 1e-30)
    chosen = []
    for _ in range(k):
        checkpoint()
        reach = np.cumsum(gaps)
        trials = np.searchsorted(reach, rng.random(2 + int(np.log(k))) * reach[-1])
        options = np.clip(squares[trials, None] + squares - 2 * points[trials] @ points.T, 0, gaps)
        best = options.sum(axis=1).argmin()
        chosen.append(trials[best])
        gaps = options[best]
    return points[chosen]


def _lloyd(points: Floats, centres: Floats, steps: int = LLOYD_STEPS) -> tuple[Floats, float]:
    n, k = len(points), len(centres)
    labels = nearest(points, centres)
    for _ in range(steps):
        members = sp.csc_array((np.ones(n), labels, np.arange(n + 1)), shape=(k, n))
        sizes = np.bincount(labels, minlength=k)[:, None]
        centres = np.where(sizes > 0, members @ points / np.maximum(sizes, 1), centres)
        labels, before = nearest(points, centres), labels
        if (labels != before).sum() <= n // 1000:
            break
    return centres, float(((points - centres[labels]) ** 2).sum())
