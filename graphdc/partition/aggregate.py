"""The aggregate graph of a partition, which has a node for each community."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.graph.source import Scannable
from graphdc.partition.labels import sums
from graphdc.partition.modularity import modularity_of
from graphdc.runtime.compiled import Floats, Ints

# A formula on so many pairs stays in the processor's cache, and is several times as fast.
PAGE_PAIRS = 1 << 15


class Pairs(NamedTuple):
    """Pairs of communities, the lighter one first, and the weight between them."""

    light: Ints
    heavy: Ints
    weights: Floats

    def take(self, places: Ints | slice) -> "Pairs":
        return Pairs(self.light[places], self.heavy[places], self.weights[places])

    def pages(self, k: int) -> list["Pairs"]:
        """The pairs in consecutive slices, of which there is at least one.

        A full slice has k pairs or more, since scoring it also reads all k communities.
        """
        size = max(PAGE_PAIRS, k)
        return [self.take(slice(at, at + size)) for at in range(0, len(self.light) or 1, size)]


@dataclass(frozen=True, eq=False)
class Aggregate:
    """`links` has a node for each community, and `masses` the total of its members'.

    `merged_into` gives the present community of each of those that the partition began with.
    """

    links: CSR
    sizes: Floats
    masses: Floats
    merged_into: Ints
    overdispersion: float
    loops: Floats | None = None

    @classmethod
    def of(cls, graph: Scannable, labels: Ints, links: CSR | None = None) -> "Aggregate":
        """`links` is the contracted graph, if the caller has it."""
        links, sizes = links or graph.contract(labels), graph.sizes(labels).astype(float)
        masses, unmerged = sums(labels, graph.masses), np.arange(links.n, dtype=np.int32)
        loops = None if graph.loops is None else sums(labels, graph.loops)
        return cls(links, sizes, masses, unmerged, graph.overdispersion, loops)

    def merged(self, labels: Ints) -> "Aggregate":
        """The aggregate in which the communities of equal label are one."""
        sizes, masses = np.bincount(labels, self.sizes), sums(labels, self.masses)
        links, merged_into = self.links.contract(labels), labels[self.merged_into]
        loops = None if self.loops is None else sums(labels, self.loops)
        return Aggregate(links, sizes, masses, merged_into, self.overdispersion, loops)

    def afresh(self) -> "Aggregate":
        """The same communities, as those that a partition begins with."""
        return replace(self, merged_into=np.arange(self.k, dtype=np.int32))

    @property
    def k(self) -> int:
        return self.links.n

    @cached_property
    def volumes(self) -> Floats:
        """The strengths and a trifle more, so that a community without edges can be divided by."""
        return self.padded.real

    @cached_property
    def padded(self) -> Floats:
        """The masses, with the same trifle."""
        return np.asarray(self.masses + 1e-9 * min(self.masses.sum().real or 1, 1))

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
        return modularity_of(self.inside.sum(), self.padded, self.total)

    def linked_pairs(self) -> Pairs:
        ranks = np.empty(self.k, np.int32)
        ranks[np.argsort(self.volumes, kind="stable")] = np.arange(self.k)
        tails, heads = self.links.tails(), self.links.indices
        once = np.flatnonzero(ranks.take(tails) < ranks.take(heads))
        return Pairs(tails, heads, self.links.weights).take(once)

    def pairs(self, families: Ints) -> Pairs:
        """The linked pairs, and each community with the next heavier of its family."""
        order = np.lexsort((self.volumes, families)).astype(np.int32)
        chain = Pairs(order[:-1], order[1:], np.zeros(self.k - 1))
        return Pairs(*map(np.concatenate, zip(self.linked_pairs(), chain, strict=True)))

    def lift(self, pairs: Pairs) -> Floats:
        """The weight between each pair, over what chance would give without directions."""
        products = self.volumes[pairs.light] * self.volumes[pairs.heavy]
        return np.asarray(pairs.weights * self.total / products)
