"""What the patches said, in the form that both stitchers read."""

from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from graphdc.partition.labels import compact, count
from graphdc.runtime.compiled import Flags, Floats, Ints

# With more cells than this for each vote, a table of nodes by patches is wasteful.
SPARSE = 8


@dataclass(frozen=True, eq=False)
class PatchLabels:
    """One patch's clustering. In w-PACE it weighs `shares[i] + shares[j]` on a pair of nodes.

    `number` is its place among the sampler's patches. `connected` says that each cluster was found
    to be connected within the patch, and `thinned` that the patch had only a sample of its edges.
    """

    number: int
    nodes: Ints
    labels: Ints
    shares: Floats | None = None
    connected: bool = False
    thinned: bool = False


class NoVote(NamedTuple):
    """A patch that was `too_small`, on which the base raised `error`, or where all abstained."""

    number: int
    too_small: bool = False
    error: str | None = None


@dataclass(frozen=True, eq=False)
class Votes:
    """What some patches said of nodes 0..n-1. Clusters are numbered across the `patches`."""

    n: int
    patches: tuple[PatchLabels, ...] = ()
    silent: tuple[NoVote, ...] = ()

    @cached_property
    def numbers(self) -> frozenset[int]:
        """The numbers of all the patches that were tried."""
        return frozenset(one.number for one in self.patches).union(one[0] for one in self.silent)

    def __add__(self, other: "Votes") -> "Votes":
        """The votes of both, in the order of their numbers. They must be of different patches."""
        if self.n != other.n or self.numbers & other.numbers:
            raise ValueError("votes add up only if they are on the same nodes, from other patches.")
        if not (self.numbers and other.numbers):
            return other if other.numbers else self
        patches = sorted(self.patches + other.patches, key=attrgetter("number"))
        return Votes(self.n, tuple(patches), tuple(sorted(self.silent + other.silent)))

    @cached_property
    def first_cluster(self) -> Ints:
        """The number of each patch's first cluster, and last the count of all clusters."""
        return np.cumsum([0] + [count(clustered.labels) for clustered in self.patches])

    @cached_property
    def patch_of(self) -> Ints:
        return np.repeat(np.arange(len(self.patches), dtype=np.int32), np.diff(self.first_cluster))

    @property
    def weighted(self) -> bool:
        return any(clustered.shares is not None for clustered in self.patches)

    @cached_property
    def members(self) -> Any:
        """The sparse node-by-cluster matrix H, holding each node's share: 1/2 unless weighted."""
        indptr = np.concatenate([[0], np.cumsum(self.coverage)])
        clusters, shares = np.empty(indptr[-1], np.int32), np.full(indptr[-1], 0.5)
        free = indptr[:-1].copy()
        for clustered, first in zip(self.patches, self.first_cluster, strict=False):
            places = free[clustered.nodes]
            free[clustered.nodes] = places + 1
            clusters[places] = clustered.labels + first
            if clustered.shares is not None:
                shares[places] = clustered.shares
        indptr = indptr.astype(np.int32) if indptr[-1] < 2**31 else indptr
        return sp.csr_array((shares, clusters, indptr), shape=(self.n, self.first_cluster[-1]))

    @cached_property
    def weights(self) -> Any:
        """H, scaled so that the product of two nodes' entries is the weight of the vote on them.

        Where their shares differ, that is twice the geometric mean, in place of the sum.
        """
        weights = (2 * self.members).sqrt()
        weights.eliminate_zeros()
        return weights

    @property
    def usual_k(self) -> int:
        """The median number of clusters in a patch."""
        return int(np.median(np.diff(self.first_cluster))) if self.patches else 0

    @property
    def connected(self) -> bool:
        """Whether the base gives connected clusters, as it did in most patches."""
        return 2 * sum(clustered.connected for clustered in self.patches) > len(self.patches)

    @cached_property
    def coverage(self) -> Ints:
        """How many patches voted on each node."""
        counts = np.zeros(self.n, np.int32)
        for clustered in self.patches:
            counts[clustered.nodes] += 1
        return counts

    def table(self) -> Ints | None:
        """Each node's cluster in each patch, from 1, if that says all and is not mostly zeros."""
        cells, filled = self.n * len(self.patches), sum(len(one.nodes) for one in self.patches)
        if self.weighted or cells > SPARSE * filled or np.diff(self.first_cluster).max() >= 2**16:
            return None
        table = np.zeros((self.n, len(self.patches)), np.uint16)
        for patch, clustered in enumerate(self.patches):
            table[clustered.nodes, patch] = clustered.labels + 1
        return table

    def among(self, nodes: Ints, n: int) -> "Votes":
        """The same votes in a graph of n nodes, where these are numbered `nodes`."""
        patches = tuple(replace(one, nodes=nodes[one.nodes]) for one in self.patches)
        return Votes(n, patches, self.silent)

    def on(self, kept: Flags) -> "Votes":
        """The votes on some of the nodes, which are numbered anew in their order."""
        if kept.all():
            return self
        numbers, patches = np.cumsum(kept, dtype=np.int32) - 1, []
        for one in self.patches:
            if (own := kept[one.nodes]).any():
                nodes, labels = numbers[one.nodes[own]], compact(one.labels[own])
                shares = None if one.shares is None else one.shares[own]
                patches.append(replace(one, nodes=nodes, labels=labels, shares=shares))
        return Votes(int(kept.sum()), tuple(patches))
