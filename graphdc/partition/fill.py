"""Spreading labels along edges: to nodes that have none, and to make communities connected."""

import numpy as np

from graphdc.graph.source import Scannable
from graphdc.partition.labels import compact, count, parents
from graphdc.runtime.compiled import Flags, Floats, Ints, hot_kernel

# A piece with less than this share of the weight of its community's heaviest one is a scrap.
SCRAP = 0.1


def connect(
    graph: Scannable, labels: Ints, keep_lone: bool = False, whole: Flags | None = None
) -> Ints:
    """Labels for the connected pieces of each community, with scraps given to their neighbours.

    Unless `keep_lone` is set, one node without a loop is a scrap too, so no leaf is parted from its
    neighbour. A component of scraps alone becomes a community. The communities flagged in `whole`
    need not be connected, and lose no node.
    """
    whole = np.zeros(count(labels), bool) if whole is None else whole
    pieces = graph.components(labels)
    if whole.any():
        pieces = compact(np.where(whole[labels], count(pieces) + labels, pieces))
    volumes, owners = np.bincount(pieces, graph.strengths), parents(pieces, labels)
    heaviest = np.zeros(count(labels))
    np.maximum.at(heaviest, owners, volumes)
    has_loop = np.bincount(pieces, graph.loops) > 0 if graph.loops is not None else False
    is_lone = (np.bincount(pieces) == 1) & ~(np.bool_(keep_lone) | has_loop)
    scraps = (volumes < SCRAP * heaviest[owners]) | is_lone
    scraps &= ~whole[owners]
    return fill_in(graph, compact(np.where(scraps[pieces], np.int32(-1), pieces)))


def fill_in(graph: Scannable, labels: Ints) -> Ints:
    """Labels for all nodes: one at -1 takes the label that most of its links lead to.

    A component that has no label at all becomes a community.
    """
    labels = compact(labels)
    missing = labels < 0
    if not missing.any():
        return labels
    graph, queue = graph.sketch(), np.empty(graph.n, np.int32)
    edges = graph.indptr, graph.indices, graph.weights
    _spread(*edges, labels, missing, queue, np.zeros(count(labels)))
    if (unreached := labels < 0).any():
        labels[unreached] = count(labels) + graph.components()[unreached]
    return compact(labels)


@hot_kernel("node entry other head stop")
def _spread(
    indptr: Ints,
    indices: Ints,
    weights: Floats,
    labels: Ints,
    unqueued: Flags,
    queue: Ints,
    links: Floats,
) -> None:
    stop = 0
    for node in range(len(labels)):
        if unqueued[node]:
            for entry in range(indptr[node], indptr[node + 1]):
                if labels[indices[entry]] >= 0:
                    queue[stop], unqueued[node] = node, False
                    stop += 1
                    break
    head = 0
    while head < stop:
        node, best = queue[head], -1
        head += 1
        for entry in range(indptr[node], indptr[node + 1]):
            other = indices[entry]
            if labels[other] >= 0:
                links[labels[other]] += weights[entry]
                if best < 0 or links[labels[other]] > links[best]:
                    best = labels[other]
            elif unqueued[other]:
                queue[stop], unqueued[other] = other, False
                stop += 1
        for entry in range(indptr[node], indptr[node + 1]):
            if labels[indices[entry]] >= 0:
                links[labels[indices[entry]]] = 0.0
        labels[node] = best
