"""The graph of a partition's communities."""

import operator
from functools import partial, reduce

import numpy as np
import scipy.sparse as sp

from graphdc.graph.csr import CSR, Rows
from graphdc.graph.remote import Remote, Whole, room
from graphdc.graph.shard import all_rows, as_graph, scaled
from graphdc.partition.labels import count
from graphdc.partition.modularity import own_links
from graphdc.runtime.compiled import Floats, Ints, hot_kernel
from graphdc.runtime.intrinsics import prefetch
from graphdc.runtime.threads import checkpoint, in_lanes

# Every shard sends a table of k by k, so that may take only one part in so many of the room.
# With more communities, their graph can be nearly as large as the whole.
SHARE = 8


def contract(graph: Whole, labels: Ints) -> CSR:
    """A node for each label. The diagonal counts the weight inside a community twice."""
    k, labels = count(labels), labels.astype(np.int32, copy=False)
    if isinstance(graph, Remote):
        return _summed(graph, labels) if is_exact(graph, k) else _guessed(graph, labels)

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


def is_exact(graph: Whole, k: int) -> bool:
    """If not, the weights between k communities are estimates, and no counts of edges."""
    return not isinstance(graph, Remote) or SHARE * k * k <= room(graph.n)


def _summed(graph: Remote, labels: Ints) -> CSR:
    tables = graph.send(partial(_of_rows, labels))
    return CSR.from_scipy(reduce(operator.add, (table.to_scipy() for table in tables)))


def _of_rows(labels: Ints, rows: Rows) -> CSR:
    links = contract(as_graph(len(labels), rows), labels)
    return CSR(links.indptr, links.indices.copy(), links.weights.copy())


def _guessed(graph: Remote, labels: Ints) -> CSR:
    """The weight inside each community is exact, and the sample tells where the rest leads."""
    inside = np.bincount(labels, own_links(graph, labels))
    outside = np.maximum(np.bincount(labels, graph.strengths) - inside, 1e-12 * inside)
    links = contract(graph.estimate(), labels)
    links = links.keeping(links.tails() != links.indices)
    scales = np.sqrt(outside / np.where(links.degrees > 0, links.strengths, 1))
    links = CSR(links.indptr, links.indices, scaled(scales, all_rows(links)).weights)
    return CSR.from_scipy(links.to_scipy() + sp.diags_array(inside))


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
