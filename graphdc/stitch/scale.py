"""How a base's communities grow with the graph that it is shown, as modularity's do.

The size of a partition's typical community is n / exp(H), where H is its entropy. If that grows as
a power of the number of nodes shown, the power can be measured on small patches of whole clusters,
and carried on to the whole graph.
"""

from typing import NamedTuple

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.graph.source import Scannable
from graphdc.partition.agglomerate import Agglomeration
from graphdc.partition.aggregate import Aggregate
from graphdc.partition.information import entropy
from graphdc.runtime.compiled import Floats, Ints

# A probe holds this share of a tile's nodes.
PROBE_SHARE = 0.25
# A power below this may be noise, or the effect of the edges that a patch cuts.
LEAST_POWER = 0.3
# Beyond a tile it is no more than this: growth is steepest in the smallest patches.
MOST_POWER = 0.75
# The greatest lift is measured in so many tiles.
LIFT_TILES = 9

Clustering = tuple[Ints, Ints]


class Scale(NamedTuple):
    """The base would find `k` communities in the whole graph, with `effective_k` for exp(H).

    In a tile it leaves no two clusters apart whose links are over `lift` times those of chance.
    """

    k: float
    effective_k: float
    lift: float

    @classmethod
    def of(
        cls, graph: CSR, labels: Ints, tiles: list[Clustering], probes: list[Clustering]
    ) -> "Scale | None":
        """The scale from the nodes and clusters of patches; None if it does not grow.

        `labels` are the `tiles`' clusters put together, and each probe is made of some of them.
        """
        if not (tiles and probes):
            return None
        sizes, probed = (np.array([len(one[0]) for one in some]) for some in (tiles, probes))
        usual = np.average(np.log(sizes), weights=sizes)
        smaller = usual - np.average(np.log(probed), weights=probed)
        finer = [_log_counts(own) - _log_counts(labels[nodes]) for nodes, own in probes]
        if smaller <= 0:
            return None
        powers = np.average(finer, axis=0, weights=probed) / smaller
        if powers[1] < LEAST_POWER:
            return None
        growth = np.minimum(powers, MOST_POWER) * (np.log(graph.n) - usual)
        k, effective_k = np.exp(_log_counts(labels) - growth).tolist()
        largest = (tiles[place] for place in np.argsort(-sizes, kind="stable")[:LIFT_TILES])
        clustered = (Aggregate.of(graph.subgraph(nodes), own) for nodes, own in largest)
        lifts = [one.lift(one.linked_pairs()).max(initial=0) for one in clustered]
        return cls(k, effective_k, float(np.median(lifts)))

    def merged(self, graph: Scannable, labels: Ints) -> Ints:
        """The labels merged towards this scale, but only as the base itself would join them."""
        merge = Agglomeration(Aggregate.lift, lambda stage, pairs: stage.lift(pairs) > self.lift)
        for stage in merge.stages(Aggregate.of(graph, labels)):
            if stage.k <= self.k or self.excess(stage.sizes) <= 1:
                break
        return stage.merged_into[labels]

    def excess(self, sizes: Floats) -> float:
        """How many times too small communities of these sizes are."""
        return float(np.exp(entropy(sizes)) / self.effective_k)


def _log_counts(labels: Ints) -> Floats:
    """The logarithms of the number of communities, and of their effective number."""
    sizes = np.bincount(labels)
    return np.array([np.log(np.count_nonzero(sizes)), entropy(sizes)])
