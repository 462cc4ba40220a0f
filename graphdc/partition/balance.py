"""Moving nodes between communities until all sizes are allowed, where no merge or split will do."""

import numpy as np
import scipy.sparse as sp

from graphdc.graph.csr import CSR
from graphdc.graph.source import Scannable
from graphdc.runtime.compiled import Flags, Floats, Ints, kernel
from graphdc.runtime.threads import checkpoint

# A community grows by about this share in a round, so that it grows outward along its links.
GROWTH_PER_ROUND = 0.25


def balance(
    graph: Scannable, labels: Ints, min_size: int, max_size: int | None, pinned: Flags | None = None
) -> Ints:
    """As many communities, within the sizes. Small ones take the nearest nodes from larger ones.

    First all fill up to `min_size`, and then those above `max_size` drain into those below it.
    A node that is `pinned`, or stands for several, stays where it is.
    """
    labels, edges = labels.copy(), graph.estimate()
    members = graph.sizes(np.arange(graph.n, dtype=np.int32))
    movable = (members == 1) if pinned is None else (members == 1) & ~pinned
    for limit in (min_size, min(max_size or members.sum(), members.sum())):
        while (sizes := graph.sizes(labels)).min() < limit < sizes.max():
            checkpoint()
            wanted = np.minimum(limit - sizes, 1 + GROWTH_PER_ROUND * sizes).clip(0).astype(int)
            spare = (sizes - limit).clip(0).astype(int)
            donors = np.flatnonzero((spare[labels] > 0) & movable)
            before = wanted.copy()
            _transfer(*_offers(edges, labels, donors, wanted), labels, wanted, spare)
            # Those that were offered nothing take the nodes with the least weight at home.
            donors = donors[spare[labels[donors]] > 0]
            starved = np.where(wanted == before, wanted, 0)
            _transfer(*_leftovers(edges, labels, donors, starved, spare), labels, wanted, spare)
            if (wanted == before).all():
                break
    return labels


def _offers(graph: CSR, labels: Ints, donors: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """Donors and the needy communities that they link to, by falling share of their weight."""
    entries = (wanted[labels] > 0).astype(float), labels, np.arange(graph.n + 1)
    needy = sp.csr_array(entries, shape=(graph.n, len(wanted)))
    needy.eliminate_zeros()
    links = (graph.to_scipy()[donors] @ needy).tocoo()
    nodes = donors[links.row]
    order = np.lexsort((links.col, nodes, -links.data / graph.strengths[nodes]))
    return nodes[order], links.col[order].astype(np.int64)


def _leftovers(
    graph: CSR, labels: Ints, donors: Ints, wanted: Ints, spare: Ints
) -> tuple[Ints, Ints]:
    """Nodes that their communities can spare, each with a community that wants one."""
    if not wanted.any():
        return donors[:0], donors[:0]
    donors = donors[np.lexsort((graph.own_links(labels)[donors], labels[donors]))]
    ranks = np.arange(len(donors)) - np.searchsorted(labels[donors], labels[donors])
    nodes, takers = donors[ranks < spare[labels[donors]]], np.arange(len(wanted)).repeat(wanted)
    return nodes[: len(takers)], takers[: len(nodes)]


@kernel
def _transfer(nodes: Ints, takers: Ints, labels: Ints, wanted: Floats, spare: Floats) -> None:
    for offer in range(len(nodes)):
        node, taker = nodes[offer], takers[offer]
        if wanted[taker] > 0 and spare[labels[node]] > 0:
            wanted[taker] -= 1
            spare[labels[node]] -= 1
            labels[node] = taker
