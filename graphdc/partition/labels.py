"""Labels as arrays: renumbering them, and comparing them."""

import numbers
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.runtime.compiled import Floats, Ints


def compact(labels: Ints) -> Ints:
    """The labels renumbered 0..k-1, in their present order. A label of -1, meaning none, stays."""
    labels = labels.astype(np.intp, copy=False)
    used = np.zeros(count(labels) + 1, bool)
    used[labels] = True
    present, numbers = used.nonzero()[0], np.empty(len(used), np.int32)
    numbers[present] = np.arange(len(present), dtype=np.int32)
    numbers[-1] = -1
    return numbers.take(labels)


# Ids are below this, so that arithmetic on them stays within 64 bits.
ID_LIMIT = 2**62


def count(labels: Ints) -> int:
    """The number of communities among compact labels."""
    # On a patch's few nodes, `max` takes several times as long to start.
    return max(int(labels[labels.argmax()]) + 1, 0) if len(labels) else 0


def shuffled(labels: Ints, rng: np.random.Generator) -> Ints:
    """The labels renumbered at random. Ties between merges go by number, and so then by seed."""
    return rng.permutation(count(labels)).astype(np.int32)[labels]


def sums(labels: Ints, masses: Floats, k: int = 0) -> Floats:
    """The total mass of each of at least k communities. Masses may be complex."""
    totals = np.bincount(labels, masses.real, k)
    return totals + 1j * np.bincount(labels, masses.imag, k) if masses.dtype.kind == "c" else totals


def indicator(labels: Ints, k: int | None = None) -> Any:
    """The sparse matrix of nodes by communities, with a 1 for each node that has a label."""
    known = labels >= 0
    arrays = np.ones(known.sum()), labels[known], np.concatenate([[0], known.cumsum()])
    return sp.csr_array(arrays, shape=(len(labels), count(labels) if k is None else k))


def meet(first: Ints, second: Ints) -> Ints:
    """The coarsest labelling that keeps apart whatever either of two labellings does."""
    pairs = first.astype(np.int64) * count(second) + second
    if count(pairs) <= len(pairs):
        return compact(pairs)
    return np.unique(pairs, return_inverse=True)[1].astype(np.int32)


def parents(fine: Ints, coarse: Ints) -> Ints:
    """For each community of `fine`, that of `coarse` which holds it."""
    above = np.empty(count(fine), np.int32)
    above[fine] = coarse
    return above


def ranks_within(labels: Ints) -> Ints:
    """For each node, how many before it have its label."""
    sizes, ranks = np.bincount(labels), np.empty(len(labels), np.int64)
    ranks[np.argsort(labels, kind="stable")] = np.arange(len(labels))
    return np.asarray(ranks - (np.cumsum(sizes) - sizes)[labels])


def largest_first(labels: Ints) -> Ints:
    """The labels renumbered by falling size, and equal ones by their first node."""
    labels = compact(labels)
    sizes = np.bincount(labels)
    firsts = np.full(len(sizes), len(labels))
    np.minimum.at(firsts, labels, np.arange(len(labels)))
    places = np.empty(len(sizes), np.int32)
    places[np.lexsort((firsts, -sizes))] = np.arange(len(sizes))
    return places[labels]


def is_id(value: Any) -> bool:
    """Whether it could be a community's id: a whole number from 0."""
    if type(value) is int:
        return 0 <= value < ID_LIMIT
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return is_number and 0 <= value < ID_LIMIT and value % 1 == 0
