"""Links between nodes that are alike, in time linear in the nodes.

Each round divides the nodes into cells by k-means, and chains each cell's members in a random
order. A graph of nearest neighbours would be dearer, and would show every ripple of the noise as
a community; within a cell these links are as even as those of a planted block.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from graphdc.graph.csr import CSR
from graphdc.partition.kmeans import rough_kmeans
from graphdc.partition.labels import count
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.threads import thread_map

# Rounds: as many as this many links buy, within limits.
LINK_BUDGET, LEAST_ROUNDS, MOST_ROUNDS = 1_000_000, 3, 8
# The last round has this many times the cells of the first.
SPAN = 5
# More cells than this are found in two stages, so that time grows with their square root.
AT_ONCE = 64
# Links, or points, on which a number of cells is tried.
SAMPLED_LINKS, SAMPLED_POINTS = 30_000, 3000
# The search for a number of cells ends once its score has fallen to this share of the best.
PAST_THE_PEAK = 0.9


class Cells(NamedTuple):
    """How many groups the features show, and how clearly."""

    number: int
    score: float


def on_sphere(points: Floats) -> Floats:
    """Rows of length 1, after a constant column as strong as the strongest.

    With many columns that keeps a node's direction, and forgets its degree and the length of its
    text. With few it keeps the position.
    """
    height = math.sqrt(np.einsum("ij,ij->j", points, points).max(initial=0) / len(points)) or 1.0
    lifted = np.column_stack([points, np.full(len(points), height, np.float32)])
    lifted /= np.sqrt(np.einsum("ij,ij->i", lifted, lifted))[:, None]
    return lifted


def cells(points: Floats, wanted: int, rng: np.random.Generator) -> Ints:
    if wanted <= AT_ONCE:
        return rough_kmeans(points, wanted, rng)
    regions = cells(points, math.isqrt(wanted), rng)
    labels, used = np.empty(len(points), np.int32), 0
    order = np.argsort(regions, kind="stable")
    for members in np.split(order, np.cumsum(np.bincount(regions))[:-1]):
        own = rough_kmeans(points[members], math.ceil(wanted * len(members) / len(points)), rng)
        labels[members], used = used + own, used + count(own)
    return labels


def explained(points: Floats, labels: Ints) -> float:
    """The share of the points' sum of squares that the means of their groups account for."""
    ones = np.ones(len(points), points.dtype)
    sums = sp.csc_array((ones, labels, np.arange(len(points) + 1))) @ points
    between = np.einsum("ij,ij->i", sums, sums, dtype=float) @ (1 / np.bincount(labels))
    return float(between / np.einsum("ij,ij", points, points, dtype=float))


def cells_by_links(points: Floats, graph: CSR, rng: np.random.Generator) -> Cells:
    """The number of cells whose modularity on the links is highest."""
    most = min(int(np.count_nonzero(graph.degrees)), SAMPLED_LINKS) // (2 * SPAN)
    return _peak(modularity_of_cells(points, graph, rng), most)


def modularity_of_cells(
    points: Floats, graph: CSR, rng: np.random.Generator
) -> Callable[[int], float]:
    """An estimate, from a sample of the links, for any number of cells."""
    entries = rng.integers(len(graph.indices), size=min(graph.n_edges, SAMPLED_LINKS))
    ends = np.stack([np.searchsorted(graph.indptr, entries, "right") - 1, graph.indices[entries]])
    nodes, places = np.unique(ends, return_inverse=True)
    sample = points[nodes]

    def modularity(wanted: int) -> float:
        labels = cells(sample, wanted, rng)[places.reshape(2, -1)]
        shares = np.bincount(labels.ravel()) / labels.size
        return float(np.mean(labels[0] == labels[1]) - shares @ shares)

    return modularity


def cells_by_gap(points: Floats, rng: np.random.Generator) -> Cells:
    """The number of cells with the widest gap, and the gap (Tibshirani, Walther and Hastie).

    That is the logarithm of how much tighter they are than those of a Gaussian cloud.
    """
    if not points.size:
        return Cells(1, 0.0)
    sample = points[rng.choice(len(points), min(len(points), SAMPLED_POINTS), replace=False)]
    noise = rng.standard_normal(sample.shape, np.float32) * sample.std(axis=0)
    clouds = on_sphere(sample), on_sphere(noise)

    def scatter(cloud: Floats, wanted: int) -> float:
        return math.log(max(1 - explained(cloud, cells(cloud, wanted, rng)), 1e-4))

    most = min(len(sample) // (2 * SPAN), AT_ONCE)
    return _peak(lambda wanted: scatter(clouds[1], wanted) - scatter(clouds[0], wanted), most)


def _peak(score: Callable[[int], float], most: int) -> Cells:
    scores, wanted, falls = {2: score(2)}, 3, 0
    while wanted <= most and falls < 2:
        scores[wanted] = score(wanted)
        falls = falls + 1 if scores[wanted] < PAST_THE_PEAK * max(scores.values()) else 0
        wanted = int(1.5 * wanted)
    return Cells(*max(scores.items(), key=lambda item: item[1]))


def similarity_links(points: Floats, known: Floats, fewest: int, rng: np.random.Generator) -> CSR:
    """A node's links weigh 1 in all, or less where features are missing."""
    nodes = np.flatnonzero(known).astype(np.int32)
    points = points if len(nodes) == len(points) else points[nodes]
    rounds = int(np.clip(LINK_BUDGET // len(known), LEAST_ROUNDS, MOST_ROUNDS))

    def chain(work: tuple[float, np.random.Generator]) -> Ints:
        wanted, rng = work
        labels = cells(points, min(round(wanted), max(len(nodes) // 3, fewest)), rng)
        shuffled = rng.permutation(len(nodes))
        order = shuffled[np.argsort(labels[shuffled], kind="stable")]
        pairs = np.stack([order[:-1], order[1:]])
        return nodes[pairs[:, labels[pairs[0]] == labels[pairs[1]]]]

    work = zip(np.geomspace(fewest, SPAN * fewest, rounds), rng.spawn(rounds), strict=True)
    tails, heads = np.hstack(thread_map(chain, work))
    weights = np.minimum(known[tails], known[heads]).astype(float) / (2 * rounds)
    one_way = sp.coo_array((weights, (tails, heads)), shape=(len(known),) * 2).tocsr()
    return CSR.from_scipy(one_way + one_way.T)
