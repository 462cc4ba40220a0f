"""Isolated nodes and tiny components, which must not use up a large graph's communities."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from graphdc.graph.source import Scannable
from graphdc.objectives.objective import Partition
from graphdc.partition.labels import compact, count
from graphdc.partition.match import Contingency, match
from graphdc.runtime.compiled import Flags, Ints


@dataclass(frozen=True, eq=False)
class SmallComponents:
    """`mask` marks their nodes in `graph`, and `main` is the graph without them."""

    graph: Scannable
    components: Ints
    mask: Flags

    @classmethod
    def of(cls, graph: Scannable, k: int, min_size: int) -> "SmallComponents":
        """Those that are tiny beside the largest, beside a community's share, and the graph."""
        components = graph.components()
        sizes = np.bincount(components)
        largest = sizes.max(initial=0)
        tiny = min(largest / 10, graph.n / (5 * max(k, 1)), np.sqrt(graph.n))
        mask = (sizes < max(tiny, min(2, largest)))[components]
        enough_left = graph.n - mask.sum() >= k * min_size
        return cls(graph, components, mask & enough_left)

    @classmethod
    def none(cls, graph: Scannable) -> "SmallComponents":
        return cls(graph, np.zeros(graph.n, np.int32), np.zeros(graph.n, bool))

    @cached_property
    def main(self) -> Scannable:
        kept = np.flatnonzero(~self.mask).astype(np.int32)
        return self.graph.subgraph(kept) if self.mask.any() else self.graph

    def below(self, size: int) -> "SmallComponents":
        """The components of fewer nodes than this, unless there is no other."""
        mask = (np.bincount(self.components) < size)[self.components]
        return replace(self, mask=mask & ~mask.all())

    def without(self, nodes: Flags) -> "SmallComponents":
        """Those of these that hold none of the nodes."""
        return replace(self, mask=self.mask & ~np.isin(self.components, self.components[nodes]))

    def with_cycles(self) -> "SmallComponents":
        """Those of these that are no trees."""
        entries = np.bincount(self.components, self.graph.degrees)
        cyclic = entries >= 2 * np.bincount(self.components)
        return replace(self, mask=self.mask & cyclic[self.components])

    def remove(self, partition: Partition) -> Partition:
        """The partition of `main`, from one of all nodes."""
        return replace(partition, source=self.main, labels=compact(partition.labels[~self.mask]))

    def apart(self, main_labels: Ints) -> Ints:
        """Labels for all nodes, with each small component as a community."""
        labels = count(main_labels) + self.components
        labels[~self.mask] = main_labels
        return compact(labels)

    def attach(self, partition: Partition, previous: Ints | None = None) -> Partition:
        """The partition of all nodes, with each small component in a community of `main`.

        That is where most of its former fellows in `previous` are; or else the one with the most
        leaves, which it resembles, and of those the largest.
        """
        if not self.mask.any():
            return partition
        kept, found = ~self.mask, partition.labels
        leaves = np.bincount(found, (self.graph.degrees[kept] == 1) + 1 / len(kept))
        labels = np.full(len(kept), leaves.argmax(), np.int32)
        labels[kept] = found
        if previous is not None:
            homes = match(Contingency.of(previous[kept], found), count(previous) + 1)[previous]
            shared = np.full(count(self.components), -1, np.int32)
            np.maximum.at(shared, self.components[self.mask], homes[self.mask])
            labels = np.where(shared[self.components] >= 0, shared[self.components], labels)
        return replace(partition, source=self.graph, labels=labels)
