"""Isolated nodes and tiny components, which must not use up a large graph's communities.

The driver sets them aside before a model sees the graph, and attaches them afterwards.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from graphdc.graph.source import Scannable
from graphdc.partition.constraints import Constraints
from graphdc.partition.contingency import Contingency
from graphdc.partition.labels import compact, count
from graphdc.partition.match import match
from graphdc.runtime.compiled import Flags, Ints


@dataclass(frozen=True, eq=False)
class SmallComponents:
    """`mask` marks their nodes in `graph`, and `main` is the graph without them."""

    graph: Scannable
    components: Ints
    mask: Flags

    @classmethod
    def of(cls, graph: Scannable, constraints: Constraints) -> "SmallComponents":
        """Those that are tiny beside the largest, beside a community's share, and the graph.

        Without k, so are those that are too small to be a community.
        """
        components, k = graph.components(), constraints.ks[0]
        sizes = np.bincount(components)
        largest = sizes.max(initial=0)
        tiny = min(largest / 10, graph.n / (5 * max(k, 1)), np.sqrt(graph.n))
        least = constraints.min_size if constraints.free else 1
        mask = (sizes < max(tiny, min(2, largest), least if least <= largest else 0))[components]
        enough_left = graph.n - mask.sum() >= k * constraints.min_size
        return cls(graph, components, mask & enough_left)

    @classmethod
    def none(cls, graph: Scannable) -> "SmallComponents":
        return cls(graph, np.zeros(graph.n, np.int32), np.zeros(graph.n, bool))

    @cached_property
    def main(self) -> Scannable:
        kept = np.flatnonzero(~self.mask).astype(np.int32)
        return self.graph.subgraph(kept) if self.mask.any() else self.graph

    def only(self, nodes: Flags) -> "SmallComponents":
        """Those of these whose nodes are all among some."""
        mask = self.mask & ~np.isin(self.components, self.components[~nodes])
        return self if (mask == self.mask).all() else replace(self, mask=mask)

    def with_cycles(self) -> "SmallComponents":
        """Those of these that are no trees."""
        entries = np.bincount(self.components, self.graph.degrees)
        return self.only((entries >= 2 * np.bincount(self.components))[self.components])

    def absorbed(self, constraints: Constraints) -> Flags:
        """The nodes that must join another component's community: without k, for `min_size`."""
        is_too_small = (np.bincount(self.components) < constraints.min_size)[self.components]
        return self.mask & is_too_small if constraints.free else self.mask

    def on_main(self, labels: Ints) -> Ints:
        """Labels for `main`, from those of all nodes."""
        return compact(labels[~self.mask])

    def apart(self, main_labels: Ints) -> Ints:
        """Labels for all nodes, with each small component as a community."""
        if not self.mask.any():
            return main_labels
        labels = count(main_labels) + self.components
        labels[~self.mask] = main_labels
        return compact(labels)

    def attach(
        self, main_labels: Ints, constraints: Constraints, previous: Ints | None = None
    ) -> Ints:
        """Labels for all nodes. Each small component is a community, unless it is `absorbed`.

        Then it joins most of its former fellows in `previous`; or else the community with the most
        leaves, which it resembles, and of those the largest.
        """
        labels, absorbed = self.apart(main_labels), self.absorbed(constraints)
        if not absorbed.any():
            return labels
        kept, found = ~absorbed, labels[~absorbed]
        leaves = np.bincount(found, (self.graph.degrees[kept] == 1) + 1 / len(kept))
        homes = np.full(count(self.components), -1, np.int32)
        if previous is not None:
            matched = match(Contingency.of(previous[kept], found), count(previous) + 1)[previous]
            np.maximum.at(homes, self.components[absorbed], matched[absorbed])
        homes[homes < 0] = leaves.argmax()
        return compact(np.where(absorbed, homes[self.components], labels))
