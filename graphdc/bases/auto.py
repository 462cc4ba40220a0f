"""The default base."""

from dataclasses import dataclass

import numpy as np

from graphdc.bases.base import Base, Traits
from graphdc.compiled import Ints
from graphdc.errors import real_number
from graphdc.multilevel import multilevel
from graphdc.patch import Patch


@dataclass(frozen=True)
class Auto(Base):
    """Modularity by our compiled Louvain. It leaves k free: a patch may miss some communities."""

    resolution: float = 1.0

    traits = Traits("auto", threaded=True)

    def __post_init__(self) -> None:
        real_number("resolution", self.resolution, 0)

    def _cluster(self, patch: Patch, k: int, rng: np.random.Generator) -> Ints:
        return multilevel(patch._csr, rng, self.resolution)
