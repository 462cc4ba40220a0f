"""The default base."""

from dataclasses import dataclass

import numpy as np

from graphdc.bases.base import Base, Traits
from graphdc.bases.bethe import bethe_clusters, suits_spectrum
from graphdc.errors import real_number
from graphdc.graph.csr import CSR
from graphdc.graph.patch import Patch
from graphdc.objectives.description_length import nats_saved
from graphdc.partition.aggregate import Aggregate
from graphdc.partition.leiden import multilevel_with_contraction
from graphdc.plan import DEAR_PATCH, SPECTRAL_SIZE
from graphdc.runtime.compiled import Ints


@dataclass(frozen=True)
class Auto(Base):
    """Modularity by our compiled Louvain, at a `resolution`; or spectral clustering.

    In a large sparse patch Louvain can end up fitting noise, and its clusters then fail to
    shorten the patch's description. There, the better of the two answers is kept. In a very large
    patch with few triangles and a small k, spectral clustering is tried before Louvain.
    Both leave k free, since a patch may miss some communities.

    >>> base = graphdc.bases.Auto(resolution=2)
    >>> graphdc.pace(nx.barbell_graph(6, 0), base=base)[0]
    {0, 1, 2, 3, 4, 5}
    """

    resolution: float = 1.0

    traits = Traits("auto", threaded=True)

    def __post_init__(self) -> None:
        real_number("resolution", self.resolution, 0)

    def cluster(self, patch: Patch, k: int, rng: np.random.Generator) -> Ints:
        graph = patch._csr
        if graph.n >= DEAR_PATCH and suits_spectrum(graph, k, rng):
            found = bethe_clusters(graph, None, rng)
            if found is not None and _saved(graph, found) > 0:
                return found
        resolution = self.resolution * patch.resolution
        labels, links = multilevel_with_contraction(graph, rng, resolution)
        if graph.n < SPECTRAL_SIZE or (saved := _saved(graph, labels, links)) > 0:
            return labels
        other = bethe_clusters(graph, labels, rng)
        return other if other is not None and _saved(graph, other) > saved else labels


def _saved(graph: CSR, labels: Ints, links: CSR | None = None) -> float:
    """The nats that the labels save. Their contraction `links` spares a pass, if weights are 1."""
    return nats_saved(Aggregate.of(graph.normalised, labels, links if graph.unweighted else None))
