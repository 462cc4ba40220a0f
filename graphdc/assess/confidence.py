"""How sure each label is, and each node's share in each community."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.graph.csr import CSR
from graphdc.graph.source import Source
from graphdc.objectives.objective import Partition
from graphdc.objectives.sweeps import Beliefs, sweep
from graphdc.partition.labels import count, meet
from graphdc.runtime.compiled import Flags, Floats, Ints
from graphdc.runtime.threads import thread_stream
from graphdc.stitch.votes import PatchLabels, Votes

# Sweeps in which doubt spreads from a node's neighbours to the node.
DOUBT_SWEEPS = 2
# Neighbours echo a node's own belief back to it, which inflates its log-odds by about 1 / this.
TEMPER = 0.55
# The model is never trusted beyond these odds: real graphs do not follow it.
MOST_ODDS = 1000


@dataclass(frozen=True, eq=False)
class Evidence:
    """For each node: its confidence, its weight to its own community, and its total weight."""

    confidence: Floats
    inside: Floats
    strengths: Floats


def assess(partition: Partition, absorbed: Flags, votes: Votes) -> Evidence:
    """The objective's odds on each label, raised by the support of patches and neighbours.

    The odds are what calibrates. The support orders the many nodes that the model is sure of.
    Nodes that were `absorbed` by a community to which they have no link get confidence 0.
    A node's confidence falls by the share of its patches in which the base called it noise.
    """
    source, labels = partition.source.whole(), partition.labels
    inside, strengths = source.own_links(labels), source.strengths
    # Votes that join what no edges join are evidence enough.
    needs_links = partition.objective.reads_edges or votes.connected
    absorbed, alone = (
        absorbed & needs_links,
        (strengths == 0) & (needs_links | (votes.coverage == 0)),
    )
    known = inside if source.normalised is source else None
    linked = np.where(absorbed, np.int32(-1), labels)
    beliefs = partition.objective.beliefs(source, linked, DOUBT_SWEEPS, known)
    odds = _odds(_own_chance(beliefs, labels))

    totals = np.where(strengths > 0, strengths, 1)
    at_home = (inside / totals * source.degrees + 0.5) / (source.degrees + 1)
    nearby = source.own_links(labels, at_home) / totals
    by_votes = (votes.coverage > 0) & (not partition.objective.reads_edges)
    odds = np.where(by_votes, odds, odds**TEMPER) * np.exp(nearby * _patch_support(votes, labels))
    confidence = np.where(absorbed | alone, 0.0, odds / (1 + odds))
    if len(votes.noise):
        as_noise = np.bincount(votes.noise, minlength=len(labels))
        confidence *= 1 - as_noise / np.maximum(as_noise + votes.coverage, 1)
    return Evidence(confidence, inside, strengths)


def with_links(confidence: Floats, links: Source, labels: Ints) -> Floats:
    """The confidence from a blend, with its log-odds averaged with the evidence of the links alone.

    A node's links to similar nodes all repeat one observation, its features, and so the blend is
    sure even of a node whose features mislead.
    """
    chance = _own_chance(sweep(links, labels, DOUBT_SWEEPS), labels)
    by_size = np.bincount(labels)[labels] / len(labels)
    evidence = np.where(links.degrees > 0, _odds(chance) / _odds(by_size), 1)
    odds = np.sqrt(confidence / (1 - confidence) * evidence)
    return np.asarray(odds / (1 + odds))


def capped(confidence: Floats, labels: Ints, lost: Floats) -> Floats:
    """The confidence, lowered until no community's mean is above the share that replicates keep.

    `lost` has each node's share of replicates that moved it. A model's odds take the communities
    as given, but on a real graph whole groups of nodes could as well lie elsewhere.
    """
    sizes = np.bincount(labels)
    usual = np.bincount(labels, lost) / sizes
    excess = np.maximum(np.bincount(labels, confidence) - sizes * (1 - usual), 0)
    # A few replicates say little about one node, so its community shares the doubt.
    doubt = confidence * (lost + usual[labels]) / 2
    shares = np.minimum(excess / np.maximum(np.bincount(labels, doubt), 1e-12), 1)
    return np.asarray((confidence - shares[labels] * doubt).clip(0))


def _own_chance(beliefs: Beliefs, labels: Ints) -> Floats:
    own = beliefs.communities == labels[:, None]
    return np.asarray((beliefs.chances * own).sum(axis=1, dtype=float))


def _odds(chance: Floats) -> Floats:
    return np.asarray(np.clip(chance / np.maximum(1 - chance, 1e-9), 1 / MOST_ODDS, MOST_ODDS))


def _patch_support(votes: Votes, labels: Ints) -> Floats:
    """The share of a node's fellows in each patch's cluster that ended up in its community."""

    def shares(clustered: PatchLabels) -> Floats:
        both = meet(clustered.labels, labels[clustered.nodes])
        return (np.bincount(both)[both] - 0.5) / np.bincount(clustered.labels)[clustered.labels]

    sums = np.full(votes.n, 0.5)
    for clustered, found in zip(votes.patches, thread_stream(shares, votes.patches), strict=True):
        sums[clustered.nodes] += found
    return np.asarray(sums / (votes.coverage + 1))


def memberships(graph: CSR, labels: Ints) -> Any:
    """Each node's share of weight to each community, counting itself as one typical neighbour."""
    own = sp.csr_array(
        (np.ones(graph.n), labels, np.arange(graph.n + 1)), shape=(graph.n, count(labels))
    )
    linked = graph.strengths > 0
    typical = np.where(linked, graph.strengths / np.maximum(graph.degrees, 1), 1.0)
    links = graph.to_scipy() @ own + sp.diags_array(typical) @ own
    shares = sp.csr_array(sp.diags_array(1 / (graph.strengths + typical)) @ links)
    shares.sort_indices()
    return shares
