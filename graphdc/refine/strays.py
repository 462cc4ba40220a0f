"""Isolated nodes and tiny components, which must not use up a large graph's communities."""

from dataclasses import dataclass, replace

import numpy as np

from graphdc.graph.remote import Whole, part
from graphdc.partition.labels import compact, count
from graphdc.partition.match import Confusion, match
from graphdc.runtime.compiled import Flags, Ints


@dataclass(frozen=True, eq=False)
class Strays:
    components: Ints
    mask: Flags
    cyclic: Flags
    leaves: Flags

    @classmethod
    def of(cls, graph: Whole, k: int, min_size: int) -> "Strays":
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

    def below(self, size: int) -> "Strays":
        """The components of fewer nodes than this, unless there is no other."""
        mask = (np.bincount(self.components) < size)[self.components]
        return replace(self, mask=mask & ~mask.all())

    def cyclic_ones(self) -> "Strays":
        return replace(self, mask=self.mask & self.cyclic)

    def removed_from(self, graph: Whole) -> Whole:
        return part(graph, self.core) if self.mask.any() else graph

    def apart(self, core_labels: Ints) -> Ints:
        """Labels for all nodes, with each stray component as a community."""
        labels = count(core_labels) + self.components
        labels[~self.mask] = core_labels
        return compact(labels)

    def rejoin(self, core_labels: Ints, anchors: Ints | None) -> Ints:
        """Labels for all nodes, with the strays in communities of the core.

        That is where most of their former fellows are; or else the one with the most leaves,
        which they resemble, and of those the largest.
        """
        if not self.mask.any():
            return core_labels
        likeness = np.bincount(core_labels, self.leaves[~self.mask] + 1 / len(self.mask))
        labels = np.full(len(self.mask), likeness.argmax(), np.int32)
        labels[~self.mask] = core_labels
        if anchors is None:
            return labels
        homes = match(Confusion.of(anchors[~self.mask], core_labels), count(anchors) + 1)[anchors]
        shared = np.full(count(self.components), -1, np.int32)
        np.maximum.at(shared, self.components[self.mask], homes[self.mask])
        homes = shared[self.components]
        return np.where(homes >= 0, homes, labels)
