"""Isolated nodes and tiny components, which must not use up a large graph's communities."""

from dataclasses import dataclass

import numpy as np

from graphdc.compiled import Flags, Ints
from graphdc.csr import CSR, compact, count

# When k is free and strays exceed this share of the nodes, each component is a community.
FEW = 0.05


@dataclass(frozen=True, eq=False)
class Strays:
    components: Ints
    mask: Flags

    @classmethod
    def of(cls, graph: CSR, k: int, min_size: int) -> "Strays":
        """A stray component is tiny beside the largest, a community's share, and the graph."""
        components = graph.components()
        sizes = np.bincount(components)
        tiny = min(sizes.max() / 10, graph.n / (5 * k), np.sqrt(graph.n))
        mask = (sizes < max(tiny, min(2, sizes.max())))[components]
        enough_left = graph.n - mask.sum() >= k * min_size
        return cls(components, mask & enough_left)

    @property
    def core(self) -> Ints:
        return np.flatnonzero(~self.mask).astype(np.int32)

    def rejoin(self, core_labels: Ints, apart: bool, min_size: int) -> tuple[Ints, Flags]:
        """Labels for all nodes, and which nodes joined the largest community on no evidence."""
        labels = np.full(len(self.mask), np.bincount(core_labels).argmax(), np.int32)
        labels[~self.mask] = core_labels
        alone = self.mask & (np.bincount(self.components)[self.components] >= min_size)
        alone &= apart and self.mask.mean() > FEW
        labels[alone] = count(core_labels) + compact(self.components[alone])
        return labels, self.mask & ~alone
