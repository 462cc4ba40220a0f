"""Known labels as a constraint: equal ones share a community, and different ones do not."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from graphdc.graph.grouped import Grouped
from graphdc.graph.source import Scannable
from graphdc.partition.contingency import Contingency
from graphdc.partition.labels import compact, count, meet
from graphdc.partition.match import match
from graphdc.runtime.compiled import Flags, Ints


@dataclass(frozen=True, eq=False)
class Known:
    """`labels` has each node's place among the `names`, or -1. Every name is in use."""

    labels: Ints
    names: list[Hashable]

    @property
    def k(self) -> int:
        return len(self.names)

    @cached_property
    def mask(self) -> Flags:
        return self.labels >= 0

    @cached_property
    def counts(self) -> Ints:
        """How many nodes have each label."""
        return np.bincount(self.labels[self.mask])

    def on(self, kept: Flags) -> "Known":
        """The same labels in a subgraph that has all their nodes."""
        return replace(self, labels=self.labels[kept])

    def contracted(self, places: Ints) -> "Known":
        """The same labels in a contracted graph, no node of which holds two of them."""
        labels = np.full(count(places), -1, np.int32)
        labels[places[self.mask]] = self.labels[self.mask]
        return replace(self, labels=labels)

    def tied(self, graph: Scannable) -> tuple[Grouped, Ints]:
        """The graph in which the nodes of each label are one, and each node's place in it."""
        places = compact(np.where(self.mask, self.labels, self.k + np.arange(graph.n)))
        links = graph.normalised.contract(places)
        arrays = links.indptr, links.indices, links.weights
        return Grouped(*arrays, members=graph.sizes(places)), places

    def homes(self, labels: Ints) -> Ints:
        """For each label, a community of its own that holds most of its nodes; or else -1."""
        return match(Contingency.of(self.labels, labels), self.k)

    def are_kept(self, labels: Ints) -> bool:
        """Whether the labels obey the constraint, on the nodes that are not at -1 in them."""
        both = self.mask & (labels >= 0)
        own, theirs = compact(self.labels[both]), compact(labels[both])
        return count(meet(own, theirs)) == count(own) == count(theirs)

    def restored(self, labels: Ints) -> Ints:
        """The labels with each known node in its home: `labels` itself, if they all are."""
        if self.are_kept(labels) and (labels[self.mask] >= 0).all():
            return labels
        homes = self.homes(labels)
        homes = np.where(homes < 0, count(labels) + np.arange(self.k), homes)
        return compact(np.where(self.mask, homes[self.labels], labels))

    def named(self, labels: Ints) -> Flags:
        """Whether each community holds a known node."""
        return np.bincount(labels[self.mask], minlength=count(labels)) > 0

    def names_of(self, labels: Ints) -> dict[int, Hashable]:
        """The name of each community whose known nodes all have the same."""
        pairs = Contingency.of(labels, self.labels)
        once = np.bincount(pairs.rows)[pairs.rows] == 1
        found = zip(pairs.rows[once].tolist(), pairs.columns[once].tolist(), strict=True)
        return {community: self.names[label] for community, label in sorted(found)}
