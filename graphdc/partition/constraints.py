"""What the caller asked of the answer, and how any labels are made to comply."""

from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from graphdc.graph.source import Scannable
from graphdc.partition.agglomerate import Agglomeration, absorb_small
from graphdc.partition.aggregate import Aggregate
from graphdc.partition.balance import balance
from graphdc.partition.fill import connect
from graphdc.partition.known import Known
from graphdc.partition.labels import parents
from graphdc.partition.modularity import modularity
from graphdc.partition.split import split
from graphdc.runtime.compiled import Flags, Floats, Ints

# Each attempt to honour min_size starts from twice as many pieces as the last.
ATTEMPTS = 3


@dataclass(frozen=True)
class Constraints:
    """The partitions that are allowed."""

    ks: range  # The numbers of communities.
    min_size: int = 1
    max_size: int | None = None
    free: bool = False  # No k was given. Communities are then connected, if the sizes allow.
    lone_nodes: bool = False  # Whether a node that has neighbours may be a community by itself.
    refine: bool = True  # Whether single nodes may move, and not only the stitched pieces.
    known: Known | None = None  # A community with a known node need not be connected.

    def on(self, kept: Flags) -> "Constraints":
        """These, for a subgraph that has all the known nodes."""
        return replace(self, known=self.known and self.known.on(kept))

    def within(self, n: int) -> "Constraints":
        """These, without the numbers of communities that n nodes cannot fill."""
        ks, most = self.ks, n // self.min_size
        if known := self.known:
            ks = ks[bisect_left(ks, known.k) :]
            most = known.k + (n - int(known.counts.clip(self.min_size).sum())) // self.min_size
            most = most if most >= known.k else 0
        return replace(self, ks=range(ks.start, min(ks.stop, most + 1), ks.step))

    def holding(self, n: int) -> "Constraints":
        """These, without the numbers of communities that cannot hold n nodes."""
        least = -(-n // self.max_size) if self.max_size else 0
        return replace(self, ks=self.ks[bisect_left(self.ks, least) :])

    def with_k(self, k: int) -> "Constraints":
        """These, for exactly k communities of any largest size."""
        return replace(self, ks=range(k, k + 1), max_size=None, free=False)

    def nearest(self, k: int) -> int:
        """The largest allowed number of communities up to k, or else the least."""
        return self.ks[min(max((k - self.ks.start) // self.ks.step, 0), len(self.ks) - 1)]

    def allow(self, sizes: Floats) -> bool:
        """Whether communities of these sizes are allowed."""
        fit = (self.min_size <= sizes) & (sizes <= float(self.max_size or np.inf))
        return len(sizes) in self.ks and bool(fit.all())

    def enforce(self, graph: Scannable, labels: Ints, rng: np.random.Generator) -> Ints:
        """Labels that comply, but for being connected: `labels` itself, if it does."""
        labels = self.known.restored(labels) if self.known else labels
        sizes = graph.sizes(labels)
        if self.allow(sizes):
            return labels
        feasible = self.within(n := int(sizes.sum()))
        if not feasible.holding(n).ks:  # A part of a graph may not fit the sizes as the whole does.
            feasible = replace(feasible, max_size=None)
        feasible = feasible.holding(n)
        if not self.known:
            return feasible._split_and_merge(graph, feasible._cap(graph, labels, rng), rng)
        tied, places = self.known.tied(graph)  # No split can then part equal labels.
        feasible = replace(feasible, known=self.known.contracted(places))
        capped = feasible._cap(tied, parents(places, labels), rng)
        return feasible._split_and_merge(tied, capped, rng)[places]

    def connected(self, graph: Scannable, labels: Ints, keep_lone: bool) -> Ints:
        """The labels with each community that has no known node cut into connected ones."""
        labels = self.known.restored(labels) if self.known else labels
        return connect(graph, labels, keep_lone, self.named(labels))

    def named(self, labels: Ints) -> Flags | None:
        """Whether each community holds a known node, if there are any."""
        return self.known.named(labels) if self.known else None

    def reconnect(self, graph: Scannable, labels: Ints, rng: np.random.Generator) -> Ints:
        """As `enforce`, for labels whose nodes have moved. Without k, they are first connected."""
        if not self.free:
            return self.enforce(graph, labels, rng)
        labels = self.enforce(graph, self.connected(graph, labels, self.lone_nodes), rng)
        if (
            not (self.lone_nodes or self.known)
            and graph.loops is None
            and modularity(graph, labels) < 0
        ):
            return self.enforce(graph, graph.components(), rng)
        return labels

    def _cap(self, graph: Scannable, labels: Ints, rng: np.random.Generator) -> Ints:
        """Labels within `max_size`: larger communities split, and what fits joins again."""
        pieces = split(graph, labels, rng, max_size=self.max_size)
        if pieces is labels:
            return labels
        rejoin = Agglomeration(max_size=self.max_size, families=parents(pieces, labels))
        return rejoin(Aggregate.of(graph.normalised, pieces)).merged_into[pieces]

    def _split_and_merge(self, graph: Scannable, labels: Ints, rng: np.random.Generator) -> Ints:
        """Labels that comply: by merging pieces if that will do, and else by moving nodes."""
        for attempt in range(ATTEMPTS):
            pieces = split(graph, labels, rng, self.ks[0] * 2**attempt)
            aggregate = Aggregate.of(graph.normalised, pieces)
            merge = Agglomeration(max_size=self.max_size, named=self.named(pieces))
            absorbed = absorb_small(aggregate, self.min_size, merge)
            if absorbed.k >= self.ks[0]:
                aggregate = absorbed
                break
        k = self.nearest(aggregate.k)
        for max_size in (self.max_size, None):
            aggregate = replace(merge, k=k, max_size=max_size, unlinked=True)(aggregate)
        labels = aggregate.merged_into[pieces]
        if self.allow(aggregate.sizes):
            return labels
        pinned = self.known.mask if self.known else None
        return balance(graph, labels, self.min_size, self.max_size, pinned)
