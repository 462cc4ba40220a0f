"""Labels as arrays: renumbering them, comparing them, and contracting a graph by them."""

import numpy as np
import scipy.sparse as sp

from graphdc.graph.csr import CSR
from graphdc.runtime.compiled import Floats, Ints, kernel, prefetch
from graphdc.runtime.threads import checkpoint


def compact(labels: Ints) -> Ints:
    """Renumber labels 0..k-1 in their present order. A label of -1, meaning none, stays."""
    used = np.zeros(int(labels.max(initial=-1)) + 2, bool)
    used[labels] = True
    numbers = np.cumsum(used, dtype=np.int32) - np.int32(1)
    numbers[-1] = -1
    return numbers[labels]


def count(labels: Ints) -> int:
    """The number of communities among compact labels."""
    return int(labels.max(initial=-1)) + 1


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


def contract(graph: CSR, labels: Ints) -> CSR:
    """A node for each label. The diagonal counts the weight inside a community twice."""
    k = count(labels)
    members = sp.csc_array((np.ones(graph.n, bool), labels, np.arange(graph.n + 1))).tocsr()
    starts, stops = graph.indptr[:-1][members.indices], graph.indptr[1:][members.indices]
    checkpoint()
    ends = labels.astype(np.int32, copy=False).take(graph.indices)
    room = min(len(graph.indices), k * k)
    out = np.zeros(k + 1, np.int64), np.empty(room, np.int32), np.empty(room)
    firsts, slots = members.indptr.astype(np.int64), np.full(k, -1, np.int64)
    _contract(firsts, starts, stops, ends, graph.weights, slots, *out)
    used = out[0][-1]
    return CSR(out[0], out[1][:used], out[2][:used])


@kernel
def _contract(
    firsts: Ints,
    starts: Ints,
    stops: Ints,
    ends: Ints,
    weights: Floats,
    slots: Ints,
    new_indptr: Ints,
    new_indices: Ints,
    new_weights: Floats,
) -> None:
    used = 0
    for label in range(len(slots)):
        row_start = used
        for member in range(firsts[label], firsts[label + 1]):
            prefetch(ends, starts, member)
            prefetch(weights, starts, member)
            for entry in range(starts[member], stops[member]):
                other = ends[entry]
                if slots[other] < row_start:
                    slots[other] = used
                    new_indices[used] = other
                    new_weights[used] = 0.0
                    used += 1
                new_weights[slots[other]] += weights[entry]
        new_indptr[label + 1] = used


def largest_first(labels: Ints) -> Ints:
    """Renumber communities by falling size, and equal ones by their first node."""
    labels = compact(labels)
    sizes = np.bincount(labels)
    firsts = np.full(len(sizes), len(labels))
    np.minimum.at(firsts, labels, np.arange(len(labels)))
    places = np.empty(len(sizes), np.int32)
    places[np.lexsort((firsts, -sizes))] = np.arange(len(sizes))
    return places[labels]
