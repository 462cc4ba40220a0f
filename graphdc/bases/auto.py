"""The default base."""

from dataclasses import dataclass

import numpy as np

from graphdc.bases.base import Base, Traits
from graphdc.bases.bethe import bethe_clusters
from graphdc.errors import real_number
from graphdc.graph.patch import Patch
from graphdc.partition.description import score
from graphdc.partition.groups import Groups
from graphdc.partition.louvain import multilevel
from graphdc.runtime.compiled import Ints

# In a smaller patch modularity gets close enough to its optimum, and the spectrum is vague.
SPECTRAL_SIZE = 1000


@dataclass(frozen=True)
class Auto(Base):
    """Modularity by our compiled Louvain, at a `resolution`; or spectral clustering.

    In a large sparse patch Louvain can end up fitting noise, and its clusters then fail to
    shorten the patch's description. There, the better of the two answers is kept.
    Both leave k free, since a patch may miss some communities.
    """

    resolution: float = 1.0

    traits = Traits("auto", threaded=True)

    def __post_init__(self) -> None:
        real_number("resolution", self.resolution, 0)

    def _cluster(self, patch: Patch, k: int, rng: np.random.Generator) -> Ints:
        graph = patch._csr
        labels = multilevel(graph, rng, self.resolution)
        if graph.n < SPECTRAL_SIZE or (own := score(Groups.of(graph, labels))) > 0:
            return labels
        other = bethe_clusters(graph, labels, rng)
        return other if other is not None and score(Groups.of(graph, other)) > own else labels
