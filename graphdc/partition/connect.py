"""Making every community connected."""

import numpy as np

from graphdc.graph.csr import CSR, compact, count, parents
from graphdc.partition.fill import fill_in
from graphdc.runtime.compiled import Ints

# A piece with less than this share of the weight of its community's heaviest one is a scrap.
SCRAP = 0.1


def connect(graph: CSR, labels: Ints, keep_lone: bool = False) -> Ints:
    """Part each community into its connected pieces, and hand the scraps to their neighbours.

    Unless `keep_lone` is set, a piece of one node is a scrap too, so no leaf is parted from its
    neighbour. A component of scraps alone becomes a community.
    """
    pieces = graph.components(labels)
    volumes, owners = np.bincount(pieces, graph.strengths), parents(pieces, labels)
    heaviest = np.zeros(count(labels))
    np.maximum.at(heaviest, owners, volumes)
    scraps = (volumes < SCRAP * heaviest[owners]) | ((np.bincount(pieces) == 1) & (not keep_lone))
    return fill_in(graph, compact(np.where(scraps[pieces], np.int32(-1), pieces)))
