"""GALE: align the patches' labels one after another along a traversal, and let them vote."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from graphdc.errors import real_number, whole_number
from graphdc.graph.csr import CSR
from graphdc.partition.contingency import Contingency
from graphdc.partition.fill import fill_in
from graphdc.partition.labels import compact, count, meet
from graphdc.partition.match import match
from graphdc.plan import Plan
from graphdc.runtime.compiled import Ints, kernel
from graphdc.runtime.threads import checkpoint, thread_map
from graphdc.stitch.averaged import THETA, AveragedMatrix
from graphdc.stitch.spectral import MAX_DIMENSION, co_clustering
from graphdc.stitch.stitcher import Stitched, checked_min_votes
from graphdc.stitch.traversal import super_graph, traverse
from graphdc.stitch.votes import PatchLabels, Votes

# A cluster with less than this share of its nodes labelled so far starts a new community.
KNOWN_SHARE = 0.1


@dataclass(frozen=True)
class Gale:
    min_votes: float
    min_agreement: float
    traversals: int

    name = "gale"
    # Alignment needs patches that overlap widely and each see most communities.
    patch_share = 0.5
    weigh = None
    is_automatic = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "min_votes", checked_min_votes(self.min_votes))
        real_number("min_agreement", self.min_agreement, 0, 1)
        whole_number("traversals", self.traversals)

    @property
    def allows_pilot(self) -> bool:
        return self.min_votes == THETA

    def for_pilot(self, plan: Plan) -> "Gale":
        return self

    def matrix(self, votes: Votes) -> AveragedMatrix:
        return AveragedMatrix.of(votes, THETA)

    def stitch(
        self, graph: CSR, votes: Votes, ks: range, plan: Plan, rng: np.random.Generator
    ) -> Stitched:
        neighbours = super_graph(votes)
        sizes = np.array([len(clustered.nodes) for clustered in votes.patches])
        large = rng.permutation(np.flatnonzero(sizes >= np.median(sizes)))
        walks = thread_map(
            lambda start: self._walk(votes, traverse(neighbours, start), ks[-1]),
            large[: self.traversals].tolist(),
        )

        # Average the traversals, most trusted first, then align every patch to the finished vote.
        walks.sort(key=lambda walk: -walk.accepted)
        opinions = Votes(votes.n, tuple(walk.as_patch(at) for at, walk in enumerate(walks)))
        average = self._walk(opinions, range(len(walks)), ks[-1])
        final = Alignment(votes, ks[-1], self.min_agreement)
        for patch in range(len(votes.patches)):
            final.align(patch, average.estimate)
        voices = final.vote(np.arange(votes.n, dtype=np.int32))

        min_votes = self.min_votes
        if min_votes < 1:
            min_votes = max(1, math.ceil(min_votes * voices.mean()))
        starts = {"vote": np.where(voices >= min_votes, final.estimate, -1)}
        if not final.permuting and 1 < ks[0] <= MAX_DIMENSION:
            # Patches finer than k may be too noisy to align in pairs, and yet agree on average.
            starts["spectral"] = co_clustering(votes, ks, rng)
            if len(ks) == 1 and not plan.is_large:
                # Keep every boundary that either saw; merging down to k drops the weak ones.
                both = meet(*(fill_in(graph, labels) for labels in starts.values()))
                starts["vote and spectral"] = both
        facts = {"min_votes": min_votes, "rejected_patches": len(votes.patches) - final.accepted}
        return Stitched(starts, facts, plan.is_large and votes.usual_k > MAX_DIMENSION)

    def _walk(self, votes: Votes, patches: Iterable[int], k: int) -> "Alignment":
        alignment = Alignment(votes, k, self.min_agreement)
        for patch in patches:
            if alignment.align(patch, alignment.estimate):
                alignment.vote(votes.patches[patch].nodes)
        return alignment


class Alignment:
    """The community that each aligned cluster stands for, and each node's majority among them."""

    def __init__(self, votes: Votes, k: int, min_agreement: float) -> None:
        self.votes, self.k, self.min_agreement = votes, k, min_agreement
        self.communities = np.full(votes.first_cluster[-1], -1, np.int32)
        self.estimate = np.full(votes.n, -1, np.int32)
        self.accepted = 0
        self.n_labels = 0
        # The paper's setting: every patch has at most k clusters, so labels are permuted.
        self.permuting = k < votes.n and np.diff(votes.first_cluster).max() <= k

    def align(self, patch: int, reference: Ints) -> bool:
        """Whether a patch agrees enough with `reference`. If so, its clusters take those names."""
        checkpoint()
        clustered = self.votes.patches[patch]
        table = Contingency.of(clustered.labels, reference[clustered.nodes]).largest_first()
        names = match(table, count(clustered.labels))
        if not self.permuting:
            names = _share_labels(names, table, np.bincount(clustered.labels))
        agreeing = table.counts[names[table.rows] == table.columns].sum()
        if agreeing < self.min_agreement * table.counts.sum():
            return False

        unnamed = np.flatnonzero(names < 0)
        if self.permuting:
            # Unused labels come first, since a patch may lack a community that has a used one.
            spare = np.setdiff1d(np.arange(self.k), names)
            spare = spare[np.argsort(spare < self.n_labels, kind="stable")]
            names[unnamed] = spare[: len(unnamed)]
        else:
            if reference is not self.estimate:
                self.n_labels = max(self.n_labels, count(reference))
            names[unnamed] = self.n_labels + np.arange(len(unnamed))
        self.n_labels = max(self.n_labels, count(names))
        self.communities[self.votes.first_cluster[patch] :][: len(names)] = names
        self.accepted += 1
        return True

    def vote(self, nodes: Ints) -> Ints:
        """How many patches voted on each of some nodes, whose majority label is updated."""
        members, voices = self.votes.members, np.zeros(len(nodes), np.int32)
        tally = np.zeros(self.n_labels, np.int32)
        _vote(
            nodes, members.indptr, members.indices, self.communities, tally, self.estimate, voices
        )
        return voices

    def as_patch(self, number: int) -> PatchLabels:
        """The majority labels, as the vote of one patch."""
        nodes = np.flatnonzero(self.estimate >= 0).astype(np.int32)
        return PatchLabels(number, nodes, compact(self.estimate[nodes]))


def _share_labels(names: Ints, table: Contingency, sizes: Ints) -> Ints:
    """The names, where clusters of a patch that is finer than the vote may share a community."""
    overlaps = np.bincount(table.rows, table.counts, len(names))
    clusters, best = np.unique(table.rows, return_index=True)
    majority = table.counts[best] > overlaps[clusters] / 2
    names[clusters[majority]] = table.columns[best[majority]]
    names[overlaps < KNOWN_SHARE * sizes] = -1
    return names


@kernel
def _vote(
    nodes: Ints,
    indptr: Ints,
    clusters: Ints,
    communities: Ints,
    tally: Ints,
    estimate: Ints,
    voices: Ints,
) -> None:
    for place in range(len(nodes)):
        node = nodes[place]
        best = estimate[node]
        for vote in range(indptr[node], indptr[node + 1]):
            label = communities[clusters[vote]]
            if label >= 0:
                tally[label] += 1
                voices[place] += 1
        for vote in range(indptr[node], indptr[node + 1]):
            label = communities[clusters[vote]]
            if label >= 0 and (best < 0 or tally[label] > tally[best]):
                best = label
        for vote in range(indptr[node], indptr[node + 1]):
            label = communities[clusters[vote]]
            if label >= 0:
                tally[label] = 0
        estimate[node] = best
