"""The objective of the median partition, by which a chosen base's votes decide."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from graphdc.graph.csr import CSR
from graphdc.graph.source import Scannable, Source
from graphdc.objectives.objective import Objective, Partition
from graphdc.objectives.sweeps import Beliefs
from graphdc.partition.agglomerate import Agglomeration
from graphdc.partition.aggregate import Aggregate, Pairs
from graphdc.partition.constraints import Constraints
from graphdc.partition.fill import fill_in
from graphdc.partition.labels import compact, count, indicator, parents
from graphdc.partition.small_components import SmallComponents
from graphdc.partition.split import split
from graphdc.plan import Plan
from graphdc.runtime.compiled import Flags, Floats, Ints
from graphdc.stitch.agreement import ari_with_patches
from graphdc.stitch.counts import VoteCounts, best_in_rows
from graphdc.stitch.median import MAJORITY, merge_by_votes
from graphdc.stitch.votes import Votes

# A node's votes are clear if another community leads its own by this many standard deviations.
CLEAR = 2.0
# Edges count this much beside votes when communities merge: enough to decide where none speaks.
TIE_BREAK = 0.1


@dataclass(frozen=True, eq=False)
class MedianObjective(Objective):
    """The sum, over pairs of nodes in one community, of the averaged matrix less `MAJORITY`.

    That is the constant Potts model on the averaged matrix, and its optimum is the median
    partition. `connected` says that the base gives connected clusters.
    """

    votes: Votes
    connected: bool

    tolerance = 0.1  # Seeds differ by less.
    reads_edges = False

    def aggregate(self, graph: Scannable, labels: Ints) -> Aggregate:
        sizes, alone = np.bincount(labels).astype(float), np.arange(count(labels), dtype=np.int32)
        return Aggregate(VoteCounts(self.votes, labels).blocks(), sizes, sizes, alone, np.inf)

    def value(self, aggregate: Aggregate) -> float:
        return float(aggregate.inside.sum() - MAJORITY * aggregate.sizes @ aggregate.sizes)

    def merge_gains(self, aggregate: Aggregate, pairs: Pairs) -> Floats:
        return np.asarray(2 * (pairs.weights - MAJORITY * _node_pairs(aggregate, pairs)))

    def parted(self, aggregate: Aggregate, pairs: Pairs) -> Flags:
        return np.asarray(pairs.weights < MAJORITY / 2 * _node_pairs(aggregate, pairs))

    def move(self, source: Source, labels: Ints, sweeps: int) -> Ints:
        """The labels after each node whose votes are clear has followed them."""
        rivals, lead = self._leads(labels)
        return np.where(lead <= -CLEAR, rivals, labels)

    def of_other_levels(self) -> Objective:
        return self

    def beliefs(self, source: Source, labels: Ints, sweeps: int, inside: Floats | None) -> Beliefs:
        """The chance that each node's community has the most votes; without votes, the model's."""
        beliefs, voted = super().beliefs(source, labels, sweeps, inside), self.votes.coverage > 0
        sure = Beliefs.certain(labels)
        sure.chances[:, 0] = ndtr(self._leads(np.maximum(labels, 0))[1])
        beliefs.packed[voted] = sure.packed[voted]
        return beliefs

    def _leads(self, labels: Ints) -> tuple[Ints, Floats]:
        """Each node's best rival community, and its own's lead over that in standard deviations."""
        support = VoteCounts(self.votes, labels).by_node()
        at_home = support.multiply(indicator(labels))
        own, (rivals, theirs) = at_home.sum(axis=1), best_in_rows(support - at_home)
        # The sign test, for votes that need not weigh 1.
        variance = (own + theirs) * support.sum(axis=1) / np.maximum(self.votes.coverage, 1)
        return rivals, (own - theirs) / np.sqrt(np.where(variance > 0, variance, 1))

    def clear_moves(self, graph: Scannable, labels: Ints, least_gain: float) -> Ints:
        return self.move(graph, labels, 1)

    def reconnect(
        self, graph: Scannable, labels: Ints, constraints: Constraints, rng: np.random.Generator
    ) -> Ints:
        if self.connected and constraints.free:
            labels = constraints.connected(graph, labels, keep_lone=True)
        return constraints.enforce(graph, labels, rng)

    def optimise(
        self,
        graph: Scannable,
        starts: dict[str, Ints],
        constraints: Constraints,
        plan: Plan,
        rng: np.random.Generator,
    ) -> Partition:
        constraints = replace(constraints, max_size=None)
        found = {}
        for name, start in starts.items():
            labels = fill_in(graph, start)
            if constraints.free or count(labels) > constraints.ks[-1]:
                labels = merge_by_votes(self.votes, labels, rng)
            k = constraints.nearest(count(labels))
            labels = _divided(graph, self._merged(graph, labels, constraints.with_k(k)), k, rng)
            found[name] = self.reconnect(graph, labels, constraints, rng)
        values = {name: ari_with_patches(self.votes, labels) for name, labels in found.items()}
        best = max(values, key=values.__getitem__)
        return Partition(graph, found[best], self, best, values)

    def _merged(self, graph: Scannable, labels: Ints, constraints: Constraints) -> Ints:
        """The labels merged to k at most: by the mean entries between them, then by links."""
        if count(labels) <= (k := constraints.ks[0]):
            return labels
        labels = _without_tiny(SmallComponents.of(graph, constraints).mask, labels, k)
        votes, edges = self.aggregate(graph, labels), graph.normalised.contract(labels)
        links = sum(
            share * len(labels) / (one.weights.sum() or 1) * one.to_scipy()
            for share, one in ((1 / TIE_BREAK, votes.links), (1, edges))
        )
        both = replace(votes, links=CSR.from_scipy(links))
        return Agglomeration(k=k, unlinked=True)(both).merged_into[labels]


def _divided(graph: Scannable, labels: Ints, k: int, rng: np.random.Generator) -> Ints:
    """The labels split by links into k communities at least, each within one of the old."""
    if (pieces := split(graph, labels, rng, k)) is labels:
        return labels
    rejoin = Agglomeration(k=k, families=parents(pieces, labels), unlinked=True)
    return rejoin(Aggregate.of(graph.normalised, pieces)).merged_into[pieces]


def _without_tiny(in_small_component: Flags, labels: Ints, k: int) -> Ints:
    """The labels after communities of small components joined the largest, down to k."""
    sizes = np.bincount(labels)
    tiny = np.flatnonzero(np.bincount(labels, ~in_small_component) == 0)
    tiny = tiny[np.argsort(sizes[tiny], kind="stable")][: len(sizes) - k]
    sizes[tiny] = 0
    return compact(np.where(np.isin(labels, tiny), np.int32(sizes.argmax()), labels))


def _node_pairs(aggregate: Aggregate, pairs: Pairs) -> Floats:
    return np.asarray(aggregate.sizes[pairs.light] * aggregate.sizes[pairs.heavy])
