"""Labels as arrays: renumbering them, comparing them, and contracting a graph by them."""

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.runtime.compiled import Floats, Ints, hot_kernel
from graphdc.runtime.intrinsics import prefetch
from graphdc.runtime.threads import checkpoint, in_lanes


def compact(labels: Ints) -> Ints:
    """Renumber labels 0..k-1 in their present order. A label of -1, meaning none, stays."""
    used = np.zeros(count(labels) + 1, np.int32)
    used[labels] = 1
    numbers = used.cumsum(dtype=np.int32)
    numbers -= 1
    numbers[-1] = -1
    return numbers.take(labels)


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
    k, labels = count(labels), labels.astype(np.int32, copy=False)

    def rows(lane: int, lanes: int) -> CSR:
        first, last = lane * k // lanes, (lane + 1) * k // lanes
        room = min(len(graph.indices), (last - first) * k)
        out = np.zeros(last - first + 1, np.int64), np.empty(room + 1, np.int32), np.empty(room)
        starts, stops = np.empty((2, graph.n), np.int64)
        scratch = np.zeros(k + 2, np.int32), starts, stops, np.zeros(k)
        checkpoint()
        used = _contract(graph.indptr, graph.indices, graph.weights, labels, first, *scratch, *out)
        return CSR(out[0], out[1][:used], out[2][:used])

    if len(parts := in_lanes(rows, len(graph.indices))) == 1:
        return parts[0]
    columns = [(part.degrees, part.indices, part.weights) for part in parts]
    degrees, indices, weights = map(np.concatenate, zip(*columns, strict=True))
    return CSR(np.concatenate([[0], degrees.cumsum()]), indices, weights)


@hot_kernel("node entry other member place")
def _contract(
    indptr: Ints,
    indices: Ints,
    weights: Floats,
    labels: Ints,
    first_label: int,
    firsts: Ints,
    starts: Ints,
    stops: Ints,
    links: Floats,
    new_indptr: Ints,
    new_indices: Ints,
    new_weights: Floats,
) -> int:
    # Sort the nodes by label.
    for label in labels:
        firsts[label + 2] += 1
    for label in range(len(links)):
        firsts[label + 2] += firsts[label + 1]
    for node in range(len(labels)):
        member = firsts[labels[node] + 1]
        starts[member], stops[member] = indptr[node], indptr[node + 1]
        firsts[labels[node] + 1] += 1

    used = 0
    for row in range(len(new_indptr) - 1):
        for member in range(firsts[first_label + row], firsts[first_label + row + 1]):
            prefetch(indices, starts, member)
            prefetch(weights, starts, member)
            for entry in range(starts[member], stops[member]):
                other = labels[indices[entry]]
                new_indices[used] = other
                used += links[other] == 0.0
                links[other] += weights[entry] + 1e-300  # Zero would mean unseen.
        for place in range(new_indptr[row], used):
            other = new_indices[place]
            new_weights[place], links[other] = links[other], 0.0
        new_indptr[row + 1] = used
    return used


def largest_first(labels: Ints) -> Ints:
    """Renumber communities by falling size, and equal ones by their first node."""
    labels = compact(labels)
    sizes = np.bincount(labels)
    firsts = np.full(len(sizes), len(labels))
    np.minimum.at(firsts, labels, np.arange(len(labels)))
    places = np.empty(len(sizes), np.int32)
    places[np.lexsort((firsts, -sizes))] = np.arange(len(sizes))
    return places[labels]
