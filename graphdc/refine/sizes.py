"""Keeping communities within a largest size, without breaking the least size or the range of k."""

import numpy as np

from graphdc.graph.remote import Whole
from graphdc.partition.exactly_k import affinity, even_out, exactly
from graphdc.partition.groups import Groups, Pairs
from graphdc.partition.labels import compact, count, meet, parents
from graphdc.partition.subdivide import subdivide
from graphdc.refine.target import Target
from graphdc.runtime.compiled import Ints, kernel


def cap_sizes(graph: Whole, labels: Ints, target: Target, rng: np.random.Generator) -> Ints:
    """Divide the communities that are too large, and put back together what fits.

    They stay connected unless `min_size` or a range of k forces a join.
    """
    most = target.max_size
    if most is None or np.bincount(labels).max(initial=0) <= most:
        return labels
    pieces = _divide(graph, labels, most, rng)
    large = np.bincount(labels)[labels] > most
    siblings = graph.within(np.where(large, labels, -1 - np.arange(graph.n)))
    labels = _merge(graph, pieces, most, most, Groups.of(siblings, pieces).linked_pairs())
    labels = _merge(graph, labels, target.min_size, most)
    labels = _merge(graph, labels, most, most, until=target.nearest(count(labels)))
    if count(labels) in target.ks and np.bincount(labels).min() >= target.min_size:
        return labels
    labels = exactly(graph, labels, target.nearest(count(labels)), 1, rng)
    return even_out(graph, labels, target.min_size, most)


def absorb_small(graph: Whole, labels: Ints, least: int, families: Ints) -> Ints:
    """Merge each community of under `least` nodes into another of its family."""
    while np.bincount(labels).min() < least:
        pairs = Groups.of(graph, labels).pairs(parents(labels, families))
        labels = _merge(graph, labels, least, graph.n, pairs)
    return labels


def _divide(graph: Whole, labels: Ints, most: int, rng: np.random.Generator) -> Ints:
    resolution = 1.0
    while (large := np.bincount(labels)[labels] > most).any():
        inner = graph.within(np.where(large, labels, -1 - np.arange(graph.n)))
        parts = subdivide(inner, labels, rng, resolution)
        parts = meet(labels, np.where(large, parts, 0))
        # What has no structure, such as a clique or a star, comes apart only at a higher one.
        if count(parts) == count(labels):
            resolution *= 1.5
        labels = parts
    return labels


def _merge(
    graph: Whole, labels: Ints, least: int, most: int, pairs: Pairs | None = None, until: int = 1
) -> Ints:
    """Merge pairs, linked and readiest first, if one has under `least` nodes and both fit `most`.

    It stops at `until` communities.
    """
    groups = Groups.of(graph, labels)
    pairs = groups.pairs() if pairs is None else pairs
    pairs = pairs.take(np.lexsort((-affinity(groups, pairs), pairs.weights == 0)))
    leaders = np.arange(groups.k, dtype=np.int32)
    _unite(pairs.light, pairs.heavy, np.bincount(labels), least, most, groups.k - until, leaders)
    return compact(leaders)[labels]


@kernel
def _unite(
    light: Ints, heavy: Ints, sizes: Ints, least: int, most: int, merges: int, leaders: Ints
) -> None:
    for pair in range(len(light)):
        one, other = light[pair], heavy[pair]
        while leaders[one] != one:
            one = leaders[one]
        while leaders[other] != other:
            other = leaders[other]
        if sizes[one] > sizes[other]:
            one, other = other, one
        if merges > 0 and one != other and sizes[one] < least and sizes[one] + sizes[other] <= most:
            leaders[one] = other
            sizes[other] += sizes[one]
            merges -= 1
    for one in range(len(leaders)):
        while leaders[one] != leaders[leaders[one]]:
            leaders[one] = leaders[leaders[one]]
