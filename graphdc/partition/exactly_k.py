"""Merging and splitting communities until there are k, none of them below a least size."""

import numpy as np

from graphdc.graph.remote import Remote, Whole, estimate
from graphdc.partition.groups import Groups, Pairs
from graphdc.partition.labels import count
from graphdc.partition.louvain import multilevel
from graphdc.partition.subdivide import subdivide
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.threads import checkpoint

# The lift granted to any pair, so that a small component does not outlast a real boundary.
LIFT_FLOOR = 0.03
# Above this many communities, a share of them merges in each round instead of one pair.
ONE_BY_ONE, ROUND_SHARE = 100, 0.15
# Each attempt to honour min_size starts from finer pieces than the last.
ATTEMPTS = 3


def exactly(graph: Whole, labels: Ints, k: int, min_size: int, rng: np.random.Generator) -> Ints:
    if count(labels) == k and np.bincount(labels).min() >= min_size:
        return labels
    for attempt in range(ATTEMPTS):
        pieces = split(graph, labels, min(graph.n, k * 2**attempt), rng)
        groups = Groups.of(graph, pieces)
        if (merged := merge_down(groups, k, min_size)).k == k:
            return merged.merged_into[pieces]
    return even_out(graph, merge_down(groups, k).merged_into[pieces], min_size, graph.n)


def even_out(graph: Whole, labels: Ints, min_size: int, max_size: int) -> Ints:
    """Where no merging will do, small communities take the nearest nodes that others can spare."""
    labels, adjacency = labels.copy(), estimate(graph).to_scipy()
    while (sizes := np.bincount(labels)).min() < min_size or sizes.max() > max_size:
        checkpoint()
        # First every community fills up to the least size, then the large ones drain.
        limit = min_size if sizes.min() < min_size else max_size
        needy = sizes.argmin()
        donors = np.flatnonzero(sizes[labels] > limit)
        nearness = (adjacency @ (labels == needy))[donors] / (graph.strengths[donors] + 1e-300)
        ranked = donors[np.argsort(-nearness, kind="stable")]
        donor = labels[ranked[0]]
        # A few at a time, so that the community grows outward along its links.
        wanted = min(limit - sizes[needy], sizes[donor] - limit, 1 + sizes[needy] // 4)
        labels[ranked[labels[ranked] == donor][:wanted]] = needy
    return labels


def affinity(groups: Groups, pairs: Pairs) -> Floats:
    """How ready a pair is to merge: its lift, over the square root of its reduced volume.

    Lift alone leaves loosely attached specks to the last, and they use up the k communities.
    Modularity merges by size instead, and joins small communities that share nothing.
    """
    scarcity = 1 / groups.volumes[pairs.light] + 1 / groups.volumes[pairs.heavy]
    return np.asarray((groups.lift(pairs) + LIFT_FLOOR) * np.sqrt(scarcity))


def round_size(k: int) -> int:
    return 1 if k <= ONE_BY_ONE else int(ROUND_SHARE * k)


def merge_down(groups: Groups, k: int, min_size: int = 1) -> Groups:
    """Merge communities below `min_size` into their best neighbours, then the rest down to k."""
    while groups.k > 1 and ((small := groups.sizes < min_size).any() or groups.k > k):
        pairs = groups.pairs()
        most = min(groups.k - k, round_size(groups.k))
        if small.any():
            needy = small[pairs.light] | small[pairs.heavy]
            linked = needy & (pairs.weights > 0)
            pairs = pairs.take(np.flatnonzero(linked if linked.any() else needy))
            most = min(round_size(groups.k), int(small.sum()))
        groups = groups.merge(pairs, affinity(groups, pairs), most)
    return groups


def split(graph: Whole, labels: Ints, least: int, rng: np.random.Generator) -> Ints:
    """At least `least` pieces, none crossing a boundary, by modularity at rising resolution."""
    if count(labels) >= least:
        return labels
    inner = graph.within(labels)
    resolution = 1.0
    while least < graph.n and resolution < 2 * graph.n:
        if isinstance(inner, Remote):  # Each try is a shuffle, so this takes longer strides.
            pieces, resolution = subdivide(inner, labels, rng, resolution), 3 * resolution
        else:
            pieces = multilevel(inner, rng, resolution, graph.strengths)
            resolution *= 1.5
        if count(pieces) >= least:
            return pieces
    return np.arange(graph.n, dtype=np.int32)
