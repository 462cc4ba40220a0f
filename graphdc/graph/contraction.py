"""Contraction: the graph with a node for each community."""

import numpy as np

from graphdc.runtime.compiled import Floats, Ints, hot_kernel
from graphdc.runtime.intrinsics import prefetch
from graphdc.runtime.threads import checkpoint, in_lanes


def contracted(
    indptr: Ints, indices: Ints, weights: Floats, labels: Ints
) -> tuple[Ints, Ints, Floats]:
    """The same three arrays of a sparse matrix, with its rows and columns summed by label.

    Empty `weights` stand for ones, which saves two thirds of the reading.
    """
    labels = labels.astype(np.int32, copy=False)
    k = int(labels[labels.argmax()]) + 1 if len(labels) else 0

    def rows(lane: int, lanes: int) -> tuple[Ints, Ints, Floats]:
        first, last = lane * k // lanes, (lane + 1) * k // lanes
        room = min(len(indices), (last - first) * k)
        out = np.zeros(last - first + 1, np.int64), np.empty(room + 1, np.int32), np.empty(room)
        starts, stops = np.empty(len(labels), np.int64), np.empty(len(labels), np.int64)
        scratch = np.zeros(k + 2, np.int32), starts, stops, np.zeros(k)
        checkpoint()
        used = _contract(indptr, indices, weights, labels, first, *scratch, *out)
        return out[0], out[1][:used], out[2][:used]

    if len(parts := in_lanes(rows, len(indices))) == 1:
        return parts[0]
    bounds, heads, sums = zip(*parts, strict=True)
    degrees = np.concatenate([[0], *map(np.diff, bounds)])
    return degrees.cumsum(), np.concatenate(heads), np.concatenate(sums)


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

    used, is_weighted = 0, len(weights) > 0
    for row in range(len(new_indptr) - 1):
        for member in range(firsts[first_label + row], firsts[first_label + row + 1]):
            prefetch(indices, starts, member)
            if is_weighted:
                prefetch(weights, starts, member)
            for entry in range(starts[member], stops[member]):
                other = labels[indices[entry]]
                new_indices[used] = other
                used += links[other] == 0.0
                links[other] += weights[entry] + 1e-300 if is_weighted else 1.0  # 0 is unseen.
        for place in range(new_indptr[row], used):
            other = new_indices[place]
            new_weights[place], links[other] = links[other], 0.0
        new_indptr[row + 1] = used
    return used
