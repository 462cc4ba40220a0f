"""A partition seen from above: its communities, the links between them, and merging them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.graph.remote import Whole
from graphdc.partition.contraction import contract
from graphdc.partition.labels import compact
from graphdc.partition.modularity import modularity_of
from graphdc.runtime.compiled import Floats, Ints


class Pairs(NamedTuple):
    """Pairs of communities, the lighter one first, and the weight between them."""

    light: Ints
    heavy: Ints
    weights: Floats

    def take(self, places: Ints) -> "Pairs":
        return Pairs(*(column[places] for column in self))


@dataclass(frozen=True, eq=False)
class Groups:
    """`links` has a node for each community, and its weights count observed edges.

    `merged_into` gives the present community of each of those that the partition began with.
    """

    links: CSR
    sizes: Floats
    merged_into: Ints
    irregularity: float

    @classmethod
    def of(cls, graph: Whole, labels: Ints) -> "Groups":
        links = contract(graph.observed, labels)
        sizes = np.bincount(labels).astype(float)
        return cls(links, sizes, np.arange(links.n, dtype=np.int32), graph.irregularity)

    @property
    def k(self) -> int:
        return self.links.n

    @cached_property
    def volumes(self) -> Floats:
        """Total strengths. A speck is added so that a community without edges can be divided by."""
        return self.links.strengths + 1e-9

    @cached_property
    def total(self) -> float:
        return float(self.volumes.sum())

    @cached_property
    def inside(self) -> Floats:
        """The weight inside each community, counted twice."""
        loops = np.flatnonzero(self.links.tails() == self.links.indices)
        return np.bincount(self.links.indices[loops], self.links.weights[loops], self.k)

    @property
    def modularity(self) -> float:
        return modularity_of(self.inside.sum(), self.volumes, self.volumes.sum())

    def linked_pairs(self) -> Pairs:
        ranks = np.empty(self.k, np.int32)
        ranks[np.argsort(self.volumes, kind="stable")] = np.arange(self.k)
        tails, heads = self.links.tails(), self.links.indices
        return Pairs(tails, heads, self.links.weights).take(
            np.flatnonzero(ranks[tails] < ranks[heads])
        )

    def pairs(self, families: Ints | None = None) -> Pairs:
        """The linked pairs, and each community with the next heavier, so that any can merge.

        With `families`, only pairs within a family.
        """
        families = np.zeros(self.k, np.int32) if families is None else families
        order = np.lexsort((self.volumes, families)).astype(np.int32)
        chain = Pairs(order[:-1], order[1:], np.zeros(self.k - 1))
        pairs = Pairs(*map(np.concatenate, zip(self.linked_pairs(), chain, strict=True)))
        return pairs.take(np.flatnonzero(families[pairs.light] == families[pairs.heavy]))

    def lift(self, pairs: Pairs) -> Floats:
        """The weight between each pair over what chance would give."""
        products = self.volumes[pairs.light] * self.volumes[pairs.heavy]
        return np.asarray(pairs.weights * self.total / products)

    def merge(self, pairs: Pairs, gains: Floats, most: int) -> "Groups":
        """Make the best merges, from 1 to `most`. No community both moves and is moved into."""
        best = np.argpartition(-gains, 4 * most)[: 4 * most] if len(gains) > 4 * most else None
        best = np.arange(len(gains)) if best is None else np.sort(best)
        best = best[np.argsort(-gains[best], kind="stable")]
        best = best[np.sort(np.unique(pairs.light[best], return_index=True)[1])][:most]
        targets = np.arange(self.k, dtype=np.int32)
        busy: dict[int, bool] = {}
        for mover, target in zip(
            pairs.light[best].tolist(), pairs.heavy[best].tolist(), strict=True
        ):
            if mover not in busy and not busy.get(target):
                targets[mover] = target
                busy[mover], busy[target] = True, False
        labels = compact(targets)
        sizes = np.bincount(labels, self.sizes)
        return Groups(
            contract(self.links, labels), sizes, labels[self.merged_into], self.irregularity
        )
