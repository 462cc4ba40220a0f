"""What the patches said, in the form that both stitchers read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from graphdc.partition.labels import compact, count
from graphdc.runtime.compiled import Flags, Floats, Ints
from graphdc.stitch.scale import Scale

# With more cells than this for each vote, a table of nodes by patches is wasteful.
SPARSE = 8
# The share of a cluster that is connected, if the base goes by the edges.
NEARLY_ALL = 0.85
# A base whose clusters are connected may yet leave this share of the nodes astray, by a slip.
STRAYS = 0.01


@dataclass(frozen=True, eq=False)
class PatchLabels:
    """One patch's clustering. In w-PACE it weighs `shares[i] + shares[j]` on a pair of nodes.

    `number` is its place among the sampler's patches. `connected` is the share of the nodes that
    are in the largest connected piece of their cluster, if that was measured. `thinned` says that
    the patch had only a sample of its edges.
    If clusters overlap, `further` has a row of a node and a label for each other membership.
    """

    number: int
    nodes: Ints
    labels: Ints
    shares: Floats | None = None
    connected: float = 0.0
    thinned: bool = False
    further: Ints | None = None

    def among(self, nodes: Ints) -> "PatchLabels":
        """The same clustering, where node i is numbered `nodes[i]`."""
        further = self.further
        if further is not None:
            further = np.column_stack([nodes[further[:, 0]], further[:, 1]])
        return replace(self, nodes=nodes[self.nodes], further=further)


class NoVote(NamedTuple):
    """A patch that was `too_small`, on which the base raised `error`, or where all abstained."""

    number: int
    too_small: bool = False
    error: str | None = None


@dataclass(frozen=True, eq=False)
class Votes:
    """What some patches said of nodes 0..n-1. Clusters are numbered across the `patches`.

    `noise` has a node each time that a chosen base put it in no cluster, though it had links.
    `scale` is there if the base's communities were found to grow with the graph.
    """

    n: int
    patches: tuple[PatchLabels, ...] = ()
    silent: tuple[NoVote, ...] = ()
    noise: Ints = field(default_factory=lambda: np.empty(0, np.int32))
    scale: Scale | None = None

    @classmethod
    def joined(cls, n: int, parts: Sequence["Votes"]) -> "Votes":
        """The votes of all the parts, in the order of their patches' numbers."""
        patches = sorted((one for part in parts for one in part.patches), key=attrgetter("number"))
        silent = sorted(one for part in parts for one in part.silent)
        noise = np.concatenate([np.empty(0, np.int32), *(part.noise for part in parts)])
        return cls(n, tuple(patches), tuple(silent), noise)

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
        return Votes.joined(self.n, [self, other])

    def numbered(self, number: int) -> "Votes":
        """The votes of a single patch, which is given this number."""
        patches = tuple(replace(one, number=number) for one in self.patches)
        return replace(self, patches=patches, silent=() if patches else (NoVote(number),))

    def arrays(self) -> dict[str, Any]:
        """The votes as named arrays without objects, for a file. `from_arrays` reads them."""
        patches, nothing = self.patches, np.empty(0, np.int32)
        facts = [(one.number, len(one.nodes), one.thinned) for one in patches]
        further = [
            np.column_stack([np.full(len(one.further), place), one.further])
            for place, one in enumerate(patches)
            if one.further is not None
        ]
        return {
            "n": np.array(self.n),
            "patches": np.array(facts, np.int64).reshape(-1, 3),
            "connected": np.array([one.connected for one in patches], float),
            "nodes": np.concatenate([nothing, *(one.nodes for one in patches)]),
            "labels": np.concatenate([nothing, *(one.labels for one in patches)]),
            "shares": np.concatenate([[], *(o.shares for o in patches if o.shares is not None)]),
            "further": np.concatenate([nothing.reshape(0, 3), *further]).astype(np.int32),
            "silent": np.array([one[:2] for one in self.silent], np.int64).reshape(-1, 2),
            "errors": np.array([one.error or "" for one in self.silent], str),
            "noise": self.noise,
            "scale": np.array(self.scale or (), float),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "Votes":
        facts, further, scale = arrays["patches"], arrays["further"], arrays["scale"].tolist()
        stops, connected = facts[:, 1].cumsum(), arrays["connected"].tolist()
        nodes, labels, shares = (np.split(arrays[x], stops) for x in ("nodes", "labels", "shares"))
        more = np.split(further[:, 1:], np.searchsorted(further[:, 0], range(1, len(facts))))
        patches = tuple(
            PatchLabels(
                number,
                nodes[place],
                labels[place],
                shares[place] if len(shares[place]) else None,
                connected[place],
                bool(thinned),
                more[place] if len(more[place]) else None,
            )
            for place, (number, _, thinned) in enumerate(facts.tolist())
        )
        failed = zip(arrays["silent"].tolist(), arrays["errors"].tolist(), strict=True)
        silent = tuple(NoVote(number, bool(small), why or None) for (number, small), why in failed)
        return cls(
            int(arrays["n"]), patches, silent, arrays["noise"], Scale(*scale) if scale else None
        )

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
        """Whether the base gives connected clusters: in most patches, and nearly so in all."""
        shares = np.array([one.connected for one in self.patches] or [0])
        return bool((shares == 1).mean() > 0.5 and shares.mean() >= 1 - STRAYS)

    @property
    def local(self) -> bool:
        """Whether the base's clusters are nearly connected, so that it joins only what is near."""
        return sum(one.connected - NEARLY_ALL for one in self.patches) >= 0

    @property
    def failed(self) -> bool:
        """Whether the base raised an error on some patch."""
        return any(one.error for one in self.silent)

    @property
    def overlap(self) -> bool:
        """Whether the base puts some nodes in several clusters."""
        return any(clustered.further is not None for clustered in self.patches)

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
        patches = tuple(one.among(nodes) for one in self.patches)
        return Votes(n, patches, self.silent, nodes[self.noise])

    def on(self, kept: Flags) -> "Votes":
        """The votes on some of the nodes, which are numbered anew in their order."""
        if kept.all():
            return self
        numbers, patches = np.cumsum(kept, dtype=np.int32) - 1, []
        for one in self.patches:
            if (own := kept[one.nodes]).any():
                nodes, labels = numbers[one.nodes[own]], compact(one.labels[own])
                shares = None if one.shares is None else one.shares[own]
                patches.append(
                    replace(one, nodes=nodes, labels=labels, shares=shares, further=None)
                )
        return Votes(int(kept.sum()), tuple(patches))
