"""Named bases that igraph and leidenalg implement. Each finds its own number of clusters."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from graphdc.bases.base import Base, Traits, draw_seed
from graphdc.errors import real_number, require, whole_number
from graphdc.graph.patch import Patch


@dataclass(frozen=True)
class _AtResolution(Base):
    resolution: float = 1.0

    def __post_init__(self) -> None:
        real_number("resolution", self.resolution, 0)


class Leiden(_AtResolution):
    """igraph's Leiden, on modularity.

    >>> base = graphdc.bases.Leiden(resolution=1.5)
    >>> graphdc.pace(nx.barbell_graph(6, 0), base=base)[0]
    {0, 1, 2, 3, 4, 5}
    """

    traits = Traits("leiden", directed=False)

    def cluster(self, patch: Patch, k: int, rng: np.random.Generator) -> Any:
        resolution = self.resolution * patch.resolution
        return patch.to_igraph().community_leiden("modularity", "weight", resolution).membership


class Louvain(_AtResolution):
    """igraph's Louvain.

    >>> base = graphdc.bases.Louvain()
    >>> graphdc.pace(nx.barbell_graph(6, 0), base=base)[0]
    {0, 1, 2, 3, 4, 5}
    """

    traits = Traits("louvain", directed=False)

    def cluster(self, patch: Patch, k: int, rng: np.random.Generator) -> Any:
        resolution = self.resolution * patch.resolution
        return patch.to_igraph().community_multilevel("weight", False, resolution).membership


class Leidenalg(_AtResolution):
    """Leiden from the leidenalg package, on modularity.

    >>> base = graphdc.bases.Leidenalg()
    >>> graphdc.pace(nx.barbell_graph(6, 0), base=base)[0]
    {0, 1, 2, 3, 4, 5}
    """

    traits = Traits("leidenalg")

    def __post_init__(self) -> None:
        super().__post_init__()
        require("leidenalg", "leidenalg")

    def cluster(self, patch: Patch, k: int, rng: np.random.Generator) -> Any:
        import leidenalg

        graph = patch.to_igraph()
        return leidenalg.find_partition(
            graph,
            leidenalg.RBConfigurationVertexPartition,
            weights=unit_weights(graph),
            resolution_parameter=self.resolution * patch.resolution,
            seed=draw_seed(rng),
        ).membership


def unit_weights(graph: Any) -> list[float]:
    """An igraph graph's weights with mean 1. Small ones would end leidenalg's search at once."""
    weights = np.array(graph.es["weight"])
    return list(weights / weights.mean())


@dataclass(frozen=True)
class Modularity(Base):
    """igraph's greedy modularity (Clauset, Newman and Moore), cut where modularity peaks.

    >>> base = graphdc.bases.Modularity()
    >>> graphdc.pace(nx.barbell_graph(6, 0), base=base)[0]
    {0, 1, 2, 3, 4, 5}
    """

    traits = Traits("modularity", max_patch=5000, directed=False)

    def cluster(self, patch: Patch, k: int, rng: np.random.Generator) -> Any:
        return patch.to_igraph().community_fastgreedy("weight").as_clustering().membership


@dataclass(frozen=True)
class Infomap(Base):
    """igraph's Infomap, the best of `trials` runs.

    >>> base = graphdc.bases.Infomap(trials=5)
    >>> graphdc.pace(nx.barbell_graph(6, 0), base=base)[0]
    {0, 1, 2, 3, 4, 5}
    """

    trials: int = 2

    traits = Traits("infomap", max_patch=20_000)

    def __post_init__(self) -> None:
        whole_number("trials", self.trials)

    def cluster(self, patch: Patch, k: int, rng: np.random.Generator) -> Any:
        return patch.to_igraph().community_infomap("weight", trials=self.trials).membership
