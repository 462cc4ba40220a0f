"""Soft sweeps of a planted-partition model: each node in turn weighs its neighbours' beliefs.

Edges inside community r appear at rate `inside[r] * mass(i) * mass(j)`, and all others at rate
`outside * mass(i) * mass(j)`. A node's mass is the graph's own (degree-corrected) or 1 (plain).
A node keeps only its three likeliest communities, so time and memory do not grow with k.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from graphdc.graph.rows import CONVERGED, Rows
from graphdc.graph.source import Source
from graphdc.partition.labels import count, sums
from graphdc.plan import sweep_lanes
from graphdc.runtime.compiled import Floats, Ints, hot_kernel
from graphdc.runtime.intrinsics import prefetch

KEPT_BELIEFS = 3
# Communities this many nats behind the best one hold under 0.1% of the belief.
NEGLIGIBLE = 7.0
# A node whose best community leads by this many is sure, and later sweeps do not read its edges.
SURE = 9.0
# Graphs that need degree correction fit the model loosely. Taken at its word, it strips dense
# communities of their fringes and hands weakly linked nodes to the largest; half is believed.
SHRINK = 0.5


@dataclass(frozen=True, eq=False)
class Beliefs:
    """Each node's likeliest communities, best first and -1 when unused, and their chances."""

    # Both halves share a row, so that a node's beliefs come from memory in one piece.
    packed: Ints
    converged: bool = False

    @classmethod
    def certain(cls, labels: Ints) -> "Beliefs":
        beliefs = cls(np.zeros((len(labels), 2 * KEPT_BELIEFS + 1), np.int32))
        beliefs.communities[:] = -1
        beliefs.communities[:, 0], beliefs.chances[:, 0] = labels, labels >= 0
        return beliefs

    @property
    def communities(self) -> Ints:
        return self.packed[:, :KEPT_BELIEFS]

    @property
    def chances(self) -> Floats:
        return self.packed[:, KEPT_BELIEFS : 2 * KEPT_BELIEFS].view(np.float32)

    @property
    def settled(self) -> Floats:
        """For a node that is sure, its weight to its community; else 0."""
        return self.packed[:, 2 * KEPT_BELIEFS].view(np.float32)

    @property
    def labels(self) -> Ints:
        return self.communities[:, 0].copy()


class Rates(NamedTuple):
    """A node's score for a community: prior + reward * links - price * mass * total mass."""

    priors: Floats
    rewards: Floats
    prices: Floats
    # The likeliest community for a node that has no link to it, which every node considers.
    refuge: int


class Totals(NamedTuple):
    """For each community: its nodes, their mass, and the weight inside it, counted twice."""

    sizes: Floats
    totals: Floats
    inside: Floats


def node_masses(source: Source, labels: Ints) -> Floats:
    """The graph's own if it is directed, or degrees vary within communities; else ones."""
    if source.directed:
        return source.masses
    known = (labels >= 0) & (source.strengths > 0)
    degrees, groups = source.strengths[known], labels[known]
    means = (np.bincount(groups, degrees) / np.maximum(np.bincount(groups), 1))[groups]
    # A parameter for each node gains half a nat by chance alone; Akaike's rule asks for one.
    gain = float(degrees @ np.log(degrees / means))
    return source.masses if gain > len(degrees) else np.ones(source.n)


def fit_rates(amounts: Totals, total_weight: float, shrink: float) -> Rates:
    """The rates that the totals imply. One made-up edge on each side keeps them finite.

    `shrink` draws the communities' rates and priors that far toward being all equal.
    """
    pairs, all_pairs = (amounts.totals**2).real, amounts.totals.sum().real ** 2
    amounts = Totals(*(part.real for part in amounts))
    spare = all_pairs / total_weight
    outside = (max(total_weight - amounts.inside.sum(), 0) + 1) / (all_pairs - pairs.sum() + spare)
    pooled = (amounts.inside.sum() + 1) / (pairs.sum() + spare)
    own = (amounts.inside + 2) / (pairs + 2 / pooled)
    inside = np.maximum(own ** (1 - shrink) * pooled**shrink, outside)
    priors = (1 - shrink) * np.log((amounts.sizes + 1e-9) / amounts.sizes.sum())
    refuge = np.argmax(priors - (inside - outside) * amounts.totals)
    return Rates(priors, np.log(inside / outside), inside - outside, int(refuge))


def sweep(source: Source, labels: Ints, sweeps: int, inside: Floats | None = None) -> Beliefs:
    """The beliefs after at most `sweeps` updates of the model and every node but those at -1.

    `inside` is `own_links` on the normalised graph, if the caller has it, which saves a pass.
    """
    source, k, known = source.normalised, count(labels), labels >= 0
    masses = node_masses(source, labels)
    if inside is None:  # For the first rates, a store's sketch will do.
        graph = source.scannable()
        inside = graph.own_links(labels) * (source.strengths / np.maximum(graph.strengths, 1e-300))
    amounts = source.sizes(np.arange(source.n)), masses, inside
    totals = np.array([sums(labels[known], amount[known], k) for amount in amounts], masses.dtype)
    total_weight = float(source.strengths[known].sum())
    beliefs = Beliefs.certain(labels)
    for done in range(sweeps if total_weight > 0 else 0):
        rates = fit_rates(Totals(*totals), total_weight, SHRINK * (masses is source.masses))
        Totals(*totals).inside[:] = 0
        step = partial(_sweep_page, rates, masses)
        moved = source.sweep(step, beliefs.packed, totals)
        np.maximum(totals, 0, out=totals)
        if done and moved <= CONVERGED * source.n:
            return Beliefs(beliefs.packed, converged=True)
    return beliefs


def _sweep_page(rates: Rates, masses: Floats, rows: Rows, packed: Ints, totals: Floats) -> int:
    beliefs, k = Beliefs(packed), totals.shape[1]
    sure = SURE if sweep_lanes(len(masses)) > 1 else math.inf  # A small graph has no time to gain.
    state = beliefs.communities, beliefs.chances, beliefs.settled, masses, sure
    scratch = np.zeros(k + 1), np.empty(k + 2, np.int32), np.empty(k + 1), np.empty(k + 1)
    return _update(rows, rates, Totals(*totals), *state, *scratch)


@hot_kernel("node entry other label place n_seen n_close best")
def _update(
    rows: Rows,
    rates: Rates,
    amounts: Totals,
    communities: Ints,
    chances: Floats,
    settled: Floats,
    masses: Floats,
    sure: float,
    links: Floats,
    seen: Ints,
    scores: Floats,
    ties: Floats,
) -> int:
    moved = 0
    for row in range(len(rows.nodes)):
        node = rows.nodes[row]
        home = communities[node, 0]
        if home < 0:
            continue
        if settled[node] > 0:
            amounts.inside[home] += settled[node]
            continue

        # The node's links to each community, by its neighbours' beliefs.
        seen[0], seen[1], n_seen = home, rates.refuge, 1 + (rates.refuge != home)
        links[home] = links[rates.refuge] = 1e-300
        for entry in range(rows.starts[row], rows.stops[row]):
            prefetch(communities, rows.indices, entry)
            prefetch(chances, rows.indices, entry)
            other, weight = rows.indices[entry], rows.weights[entry]
            for slot in range(KEPT_BELIEFS):
                if communities[other, slot] < 0:
                    break
                seen[n_seen] = label = communities[other, slot]
                n_seen += links[label] == 0.0
                links[label] += weight * chances[other, slot]

        # Take the node out of the totals, and score each community.
        for slot in range(KEPT_BELIEFS):
            if communities[node, slot] < 0:
                break
            label, communities[node, slot] = communities[node, slot], -1
            amounts.sizes[label] -= chances[node, slot]
            amounts.totals[label] -= chances[node, slot] * masses[node]
            chances[node, slot] = 0.0
        top = -np.inf
        for place in range(n_seen):
            label = seen[place]
            cost = (rates.prices[label] * masses[node] * amounts.totals[label]).real
            evidence = rates.rewards[label] * links[label] - cost
            scores[place] = rates.priors[label] + evidence
            top = scores[place] if scores[place] > top else top
        n_close, n_rivals, total = 0, 0, 0.0
        for place in range(n_seen):
            label, lag = seen[place], top - scores[place]
            seen[n_close], scores[n_close], ties[n_close] = label, lag, links[label]
            n_close += lag < NEGLIGIBLE
            n_rivals += lag < sure
            links[label] = 0.0
        for place in range(n_close):
            scores[place] = math.exp(-scores[place])
            total += scores[place]

        # Keep the likeliest, and put the node back.
        for slot in range(n_close if n_close < KEPT_BELIEFS else KEPT_BELIEFS):
            best = 0
            for place in range(1, n_close):
                best = place if scores[place] > scores[best] else best
            label, chance, scores[best] = seen[best], scores[best] / total, 0.0
            communities[node, slot], chances[node, slot] = label, chance
            amounts.sizes[label] += chance
            amounts.totals[label] += chance * masses[node]
            amounts.inside[label] += chance * ties[best]
        moved += communities[node, 0] != home
        settled[node] = ties[0] if n_rivals == 1 and communities[node, 0] == home else 0.0
    return moved
