"""Isolated nodes and tiny components, which must not use up a large graph's communities."""

from dataclasses import dataclass

import numpy as np

from graphdc.compiled import Flags, Ints
from graphdc.csr import CSR, compact, count
from graphdc.refine.target import Target
from graphdc.stitch.match import Confusion, match

# When k is free and strays exceed this share of the nodes, each component is a community.
FEW = 0.05


@dataclass(frozen=True, eq=False)
class Strays:
    components: Ints
    mask: Flags
    cyclic: Flags
    leaves: Flags

    @classmethod
    def of(cls, graph: CSR, k: int, min_size: int) -> "Strays":
        """A stray component is tiny beside the largest, a community's share, and the graph."""
        components = graph.components()
        if not graph.n:
            return cls(components, *np.zeros((3, 0), bool))
        sizes = np.bincount(components)
        tiny = min(sizes.max() / 10, graph.n / (5 * k), np.sqrt(graph.n))
        mask = (sizes < max(tiny, min(2, sizes.max())))[components]
        enough_left = graph.n - mask.sum() >= k * min_size
        cyclic = np.bincount(components, graph.degrees) >= 2 * sizes
        return cls(components, mask & enough_left, cyclic[components], graph.degrees == 1)

    @property
    def core(self) -> Ints:
        return np.flatnonzero(~self.mask).astype(np.int32)

    def rejoin(self, core_labels: Ints, target: Target, anchors: Ints | None) -> tuple[Ints, Flags]:
        """Labels for all nodes, and which nodes joined a community on no evidence.

        That is where most of their former fellows are; or else the one with the most leaves,
        which they resemble, and of those the largest.
        """
        if not self.mask.any():
            return core_labels, self.mask
        likeness = np.bincount(core_labels, self.leaves[~self.mask] + 1 / len(self.mask))
        labels = np.full(len(self.mask), likeness.argmax(), np.int32)
        labels[~self.mask] = core_labels
        homes: Ints = np.full(len(labels), -1, np.int32)
        if anchors is not None:
            heirs = match(Confusion.of(anchors[~self.mask], core_labels), count(anchors) + 1)
            homes = heirs[anchors]
        labels = np.where(self.mask & (homes >= 0), homes, labels)
        # Beside a core without communities, only small trees are what chance would leave.
        notable = self.mask if count(core_labels) > 1 else self.mask & self.cyclic
        alone = self.mask & (homes < 0) & (target.free and notable.mean() > FEW)
        alone &= np.bincount(self.components)[self.components] >= target.min_size
        labels[alone] = count(core_labels) + compact(self.components[alone])
        return labels, self.mask & ~alone
