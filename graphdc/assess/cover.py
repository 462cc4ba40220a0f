"""Overlapping communities: a partition, and the further communities to which nodes belong."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.graph.csr import CSR
from graphdc.partition.labels import count, indicator
from graphdc.runtime.compiled import Ints
from graphdc.stitch.counts import VoteCounts, best_in_rows
from graphdc.stitch.votes import Votes

# One link is no membership, however rare such links are.
LEAST_LINKS = 2
# The evidence must beat the odds against a random node being a member, raised to this power.
SCEPTICISM = 1.5
# A second community gets at least this share of the weight that the node's first one does.
LEAST_TIE = 0.25
# The same share, where none of a base's votes puts the node in that community.
STRONG_TIE = 0.75


def cover(graph: CSR, labels: Ints, votes: Votes | None) -> Any:
    """A sparse matrix of nodes by communities, true for each node's own and those that it joins.

    A node joins one if its weight to it is far likelier for a member than for an outsider of its
    strength, each taken as a Poisson count. That leaves out a hub, whose every link is expected.
    So it also joins if it is linked to most of the members, and to as many as they are themselves.

    If a base's `votes` decided the labels, one of them must also put the node there, unless its
    tie is both likely and strong.
    """
    graph, sizes = graph.normalised, np.bincount(labels)
    # One product gives the weight to each community, and the number of links to it.
    both = sp.csr_array((graph.weights + 1j, graph.indices, graph.indptr), shape=(graph.n,) * 2)
    ties = sp.coo_array(both @ indicator(labels))
    nodes, places, weights, links = ties.row, ties.col, ties.data.real, ties.data.imag
    at_home = labels[nodes] == places

    def members_mean(values: Any) -> Any:
        return (np.bincount(places, values * at_home, len(sizes)) / sizes)[places]

    volumes, inside = np.bincount(labels, graph.strengths), members_mean(weights)
    leaving = np.bincount(places, weights * ~at_home, len(sizes)) + 1
    by_size = (leaving / (graph.n - sizes + 1))[places]
    by_strength = (leaving / (volumes.sum() - volumes + 1))[places] * graph.strengths[nodes]
    outside = np.maximum(by_size, by_strength)
    inside = np.maximum(inside, outside)
    evidence = weights * np.log(inside / outside) - (inside - outside)
    is_likely = evidence > SCEPTICISM * np.log(graph.n / sizes[places])
    is_likely &= weights >= LEAST_TIE * (own := graph.own_links(labels)[nodes])
    is_central = (2 * links > sizes[places]) & (links >= members_mean(links))

    joins = (is_likely | is_central) & (links >= LEAST_LINKS)
    if votes and joins.any():
        is_voted = VoteCounts(votes, labels).by_node()[nodes, places] > 0
        joins &= is_voted | (is_likely & (weights >= STRONG_TIE * own))
    further = sp.coo_array((joins[joins], (nodes[joins], places[joins])), shape=ties.shape)
    return sp.csr_array(indicator(labels).astype(bool) + further)


def voted_cover(votes: Votes, labels: Ints) -> Any:
    """The same matrix from the votes of a base whose clusters overlap. Noise is in no community.

    Each cluster stands for the community of most of the nodes that it labels. A node is in a
    community if at least half of the patches that hold both say so.
    """
    stands_for = best_in_rows(VoteCounts(votes, labels).in_clusters.T)[0]
    listed = []
    for clustered, first in zip(votes.patches, votes.first_cluster, strict=False):
        further = np.empty((0, 2), int) if clustered.further is None else clustered.further
        nodes = np.concatenate([clustered.nodes, further[:, 0]]).astype(np.int64)
        own = stands_for[first + np.concatenate([clustered.labels, further[:, 1]])]
        listed.append(np.unique(nodes * count(labels) + own))
    cells, said = np.unique(np.concatenate(listed), return_counts=True)
    nodes, places = np.divmod(cells, count(labels))
    patches = indicator(votes.patch_of)
    by_node, by_community = (
        (votes.members @ patches) > 0,
        (indicator(stands_for, count(labels)).T @ patches) > 0,
    )
    held = sp.csr_array(by_node)[nodes].multiply(sp.csr_array(by_community)[places]).sum(axis=1)
    joins, shape = 2 * said >= held, (len(labels), count(labels))
    further = sp.coo_array((joins[joins], (nodes[joins], places[joins])), shape=shape)
    own = indicator(np.where(votes.coverage > 0, labels, -1), count(labels))
    return sp.csr_array(own.astype(bool) + further)
