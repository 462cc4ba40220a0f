"""The default base."""

from dataclasses import dataclass

import numpy as np

from graphdc.bases.base import Base, Traits
from graphdc.bases.bethe import bethe_clusters, suits_spectrum
from graphdc.errors import real_number
from graphdc.graph.patch import Patch
from graphdc.objectives.description_length import DescriptionLength
from graphdc.objectives.objective import Partition
from graphdc.partition.leiden import multilevel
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
            if found is not None and Partition(graph, found, DescriptionLength()).value > 0:
                return found
        labels = multilevel(graph, rng, self.resolution * patch.resolution)
        blocks = Partition(graph, labels, DescriptionLength())
        if graph.n < SPECTRAL_SIZE or blocks.value > 0:
            return labels
        other = bethe_clusters(graph, labels, rng)
        return (
            other if other is not None and blocks.relabelled(other).value > blocks.value else labels
        )
