"""Modularity over time, in which each step has its own null model (Mucha et al. 2010).

It is the likelihood of a planted partition whose nodes change community at some rate. That gives
the resolution and the coupling which fit some labels (Pamfil et al. 2019).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.graph.csr import CSR
from graphdc.objectives.sweeps import SHRINK
from graphdc.partition.agglomerate import Agglomeration
from graphdc.partition.aggregate import Aggregate, Pairs
from graphdc.partition.labels import compact, count, indicator, meet
from graphdc.partition.modularity import fitted_resolution
from graphdc.runtime.compiled import Flags, Floats, Ints, kernel
from graphdc.runtime.threads import checkpoint

# The paths that are kept for a node at each step.
BEAM = 8
# Pieces are joined into ever larger ones at most so many times.
REGROUPINGS = 6
# A step's rate of change is drawn toward that of all steps, as if by so many more nodes.
POOLED_NODES = 20


@dataclass(frozen=True, eq=False)
class Multislice:
    """For copies of nodes in `steps`, whose edges in `graph` each stay within a step:

        sum_ij (A_ij - resolution * d_i d_j / 2 m_step) [i and j are in one step and community]
            + 2 sum_i couplings_i [i is in the community of its node's copy before].

    A node's copies are consecutive and in order of time, and `follows` marks all but its first.
    The product of two `masses` in one step is the weight that chance would give.
    """

    graph: CSR
    steps: Ints
    follows: Flags
    couplings: Floats
    masses: Floats
    resolution: float = 1.0

    @classmethod
    def of(
        cls, graph: CSR, steps: Ints, follows: Flags, couplings: Floats, resolution: float
    ) -> "Multislice":
        totals = np.bincount(steps, graph.strengths)
        masses = graph.strengths / np.sqrt(np.where(totals, totals, 1))[steps]
        return cls(graph, steps, follows, couplings, masses, resolution)

    @cached_property
    def coupled(self) -> CSR:
        """The graph with a link from each copy to the one before."""
        n, later = self.graph.n, np.flatnonzero(self.follows & (self.couplings > 0))
        chains = sp.coo_array((self.couplings[later], (later, later - 1)), shape=(n, n))
        return self.graph.plus(CSR.from_scipy(chains + chains.T))

    def totals(self, labels: Ints) -> Any:
        """The sparse table of each community's mass in each step."""
        return sp.coo_array((self.masses, (labels, self.steps))).tocsr()

    def fitted(self, labels: Ints) -> "Multislice":
        """The objective with the resolution and the couplings that fit the labels.

        As in a sweep, only half of the edges' evidence is believed: real ones come in bursts.
        """
        if not (total := self.graph.strengths.sum()):
            return self
        inside = (self.graph.own_links(labels).sum() + 1) / (total + 2)
        expected = self.totals(labels).power(2).sum() / total
        if not expected < inside:
            return self
        contrast = np.log(inside / expected * (1 - expected) / (1 - inside))
        stays = self._persistence(labels, expected)
        couplings = np.log1p(stays / (1 - stays) / expected) / (SHRINK * contrast)
        return replace(self, couplings=couplings, resolution=fitted_resolution(inside, expected))

    def _persistence(self, labels: Ints, by_chance: float) -> Floats:
        """For each copy, the chance that its node has not drawn a new community since the last."""
        later = np.flatnonzero(self.follows)
        first, last, n_steps = self.steps[later - 1], self.steps[later], count(self.steps)

        def across(amounts: Floats) -> Floats:
            """Their sums over the links that cross from each step to the next."""
            opened, closed = (np.bincount(ends, amounts, n_steps) for ends in (first, last))
            return np.asarray(np.cumsum(opened - closed)).clip(0)

        links = across(np.ones(len(later)))
        draws = across((labels[later] != labels[later - 1]) / (last - first)) / (1 - by_chance)
        pooled = (draws.sum() + 1) / (links.sum() + 2)
        rates = np.minimum((draws + POOLED_NODES * pooled) / (links + POOLED_NODES), 1 - 1e-6)
        hazards, stays = np.append(0, np.cumsum(np.log1p(-rates))), np.zeros(len(labels))
        stays[later] = np.exp(hazards[last] - hazards[first])
        return stays

    def merged(self, labels: Ints) -> Ints:
        """The labels after the merges that pay."""
        totals = self.totals(labels)

        def gains(aggregate: Aggregate, pairs: Pairs) -> Floats:
            own = sp.csr_array(indicator(aggregate.merged_into).T @ totals)
            expected = own[pairs.light].multiply(own[pairs.heavy]).sum(axis=1)
            return np.asarray(pairs.weights - self.resolution * expected)

        merge = Agglomeration(gains, lambda *both: gains(*both) > 0)
        return merge(Aggregate.of(self.coupled, labels)).merged_into[labels]

    def regrouped(self, pieces: Ints) -> Ints:
        """Labels after each of the pieces took its best path as a whole, and so on with the result.

        That lets communities merge for some steps, and part again. To move together is one
        decision, so its cost grows only as chance does, with the root of the number of nodes.
        """
        couplings = np.zeros(count(self.steps))
        np.maximum.at(couplings, self.steps, self.couplings)
        for _ in range(REGROUPINGS):
            cells = meet(pieces, self.steps)
            first = np.unique(cells, return_index=True)[1]
            owners, steps, graph = pieces[first], self.steps[first], self.graph.contract(cells)
            whole = Multislice(
                graph.keeping(graph.tails() != graph.indices),
                steps,
                follows=np.diff(owners, prepend=-1) == 0,
                couplings=couplings[steps] * np.sqrt(np.bincount(cells)),
                masses=np.bincount(cells, self.masses),
                resolution=self.resolution,
            )
            labels = whole.moved(whole.moved(owners))
            if np.array_equal(labels, owners):
                break
            pieces = labels[cells]
        return pieces

    def moved(self, labels: Ints) -> Ints:
        """The labels after each node in turn took its best path through the communities."""
        checkpoint()
        table, graph, labels = self.totals(labels).T.tocsr(), self.graph, labels.copy()
        table.sort_indices()
        cells = table.indptr.astype(np.int64), table.indices.astype(np.int32), table.data
        bounds = np.append(np.flatnonzero(~self.follows), graph.n)
        longest, k = int(np.diff(bounds).max()), count(labels)
        arguments: tuple[Any, ...] = (
            *(graph.indptr, graph.indices, graph.weights, bounds, self.steps),
            *(self.masses, self.resolution, self.couplings, *cells, labels),
            *(np.zeros(k), np.full(k, -np.inf), np.empty(k, np.int32), np.empty(k)),
            *(np.empty((longest, BEAM), np.int32), np.empty((longest, BEAM), np.bool_)),
        )
        _viterbi(*arguments)
        return compact(labels)


@kernel
def _cell(first_cell: Ints, cell_labels: Ints, step: int, label: int) -> int:
    """The place of a label among a step's, or -1."""
    low, high = first_cell[step], first_cell[step + 1]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if cell_labels[middle] <= label else (low, middle)
    if cell_labels[low] != label:
        return -1
    return int(low)


@kernel
def _viterbi(
    indptr: Ints,
    indices: Ints,
    weights: Floats,
    bounds: Ints,
    steps: Ints,
    masses: Floats,
    resolution: float,
    couplings: Floats,
    first_cell: Ints,
    cell_labels: Ints,
    cell_totals: Floats,
    labels: Ints,
    links: Floats,
    lags: Floats,
    seen: Ints,
    scores: Floats,
    paths: Ints,
    stayed: Flags,
) -> None:
    """`lags` has, for each label, how far its path is behind the best; `paths` the best few."""
    for node in range(len(bounds) - 1):
        n_kept = 0
        for copy in range(bounds[node], bounds[node + 1]):
            # The candidates: the paths so far, the copy's own label, and those of its neighbours.
            at, n_seen = copy - bounds[node], n_kept
            for place in range(n_kept):
                seen[place] = paths[at - 1, place]
                links[seen[place]] = 1e-300
            for entry in range(indptr[copy] - 1, indptr[copy + 1]):
                is_own = entry < indptr[copy]
                label = labels[copy if is_own else indices[entry]]
                if links[label] == 0:
                    seen[n_seen] = label
                    n_seen += 1
                links[label] += 1e-300 if is_own else weights[entry]

            for place in range(n_seen):
                label, gain = seen[place], 0.0
                cell = _cell(first_cell, cell_labels, steps[copy], label)
                if cell >= 0:
                    total = cell_totals[cell] - (masses[copy] if label == labels[copy] else 0.0)
                    gain = links[label] - resolution * masses[copy] * total
                scores[place] = gain + max(lags[label], -couplings[copy])
                scores[place] += 1e-9 if label == labels[copy] else 0.0
                links[label] = 0.0

            # Keep the best few, and whether each went on from the same label.
            n_kept = min(n_seen, BEAM)
            for slot in range(n_kept):
                best = slot
                for place in range(slot + 1, n_seen):
                    best = place if scores[place] > scores[best] else best
                seen[slot], seen[best] = seen[best], seen[slot]
                scores[slot], scores[best] = scores[best], scores[slot]
                paths[at, slot], stayed[at, slot] = seen[slot], lags[seen[slot]] >= -couplings[copy]
            for place in range(n_seen):
                lags[seen[place]] = scores[place] - scores[0] if place < n_kept else -np.inf

        for place in range(n_kept):
            lags[seen[place]] = -np.inf
        slot = 0
        for copy in range(bounds[node + 1] - 1, bounds[node] - 1, -1):
            at = copy - bounds[node]
            cell = _cell(first_cell, cell_labels, steps[copy], labels[copy])
            cell_totals[cell] -= masses[copy]
            cell = _cell(first_cell, cell_labels, steps[copy], paths[at, slot])
            if cell >= 0:
                cell_totals[cell] += masses[copy]
            labels[copy], goes_back, slot = paths[at, slot], stayed[at, slot], 0
            while goes_back and paths[at - 1, slot] != labels[copy]:
                slot += 1
