"""Labels for the nodes that no patch reached."""

import numpy as np

from graphdc.graph.csr import CSR, compact, count
from graphdc.runtime.compiled import Flags, Floats, Ints, kernel


def fill_in(graph: CSR, labels: Ints) -> Ints:
    """Spread labels outward: a node at -1 takes the one that most of its links lead to.

    A component that has no label at all becomes a community.
    """
    labels = compact(labels)
    missing = labels < 0
    if not missing.any():
        return labels
    queue = np.empty(graph.n, np.int32)
    edges = graph.indptr, graph.indices, graph.weights
    _spread(*edges, labels, missing, queue, np.zeros(count(labels)))
    if (unreached := labels < 0).any():
        labels[unreached] = count(labels) + graph.components()[unreached]
    return compact(labels)


@kernel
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
