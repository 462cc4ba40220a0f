"""How far the votes agree with a partition, and with each other."""

from collections.abc import Iterator

import numpy as np

from graphdc.partition.rand import PairCounts
from graphdc.runtime.compiled import Ints
from graphdc.stitch.votes import Votes

# Agreement is estimated from so many patches, and from so many nodes of each.
SAMPLED_PATCHES, NODES_PER_PATCH = 48, 3000
# Each of them is compared with the few patches that overlap it most.
COMPARED = 3


def ari_with_patches(votes: Votes, labels: Ints) -> float:
    """The adjusted Rand index between the labels and the patches' clusters, pooled over patches."""
    return PairCounts.of((own, labels[nodes]) for _, nodes, own in _sample(votes)).ari


def corrected_ari(votes: Votes, labels: Ints) -> float:
    """The `agreement` of labels that were fitted to these votes, less what the fit alone gives.

    A node can always agree with one of its votes, however noisy they are. So only nodes with
    several count; if there are none, nothing speaks against the votes.
    """
    votes, labels = votes.on(checked := votes.coverage > 1), labels[checked]
    if (found := ari_with_patches(votes, labels)) >= 1:
        return 1.0
    own = votes.n / votes.coverage.sum()
    return float((found - own) / (1 - own)) if found > own else 0.0


def pairs_between_patches(votes: Votes) -> PairCounts:
    """The counts for pairs of patches, on the nodes that both hold."""
    return PairCounts.of(_overlaps(votes))


def _overlaps(votes: Votes) -> Iterator[tuple[Ints, Ints]]:
    """The labels that two patches gave to the nodes that both hold, for some pairs of patches."""
    for patch, nodes, labels in _sample(votes):
        rows = votes.members[nodes]
        own, others = np.repeat(labels, np.diff(rows.indptr)), votes.patch_of[rows.indices]
        sizes = np.bincount(others)
        sizes[patch] = 0
        for other in np.argsort(-sizes, kind="stable")[: min(COMPARED, np.count_nonzero(sizes))]:
            shared = others == other
            yield own[shared], rows.indices[shared] - votes.first_cluster[other]


def _sample(votes: Votes) -> Iterator[tuple[int, Ints, Ints]]:
    """The number, and evenly spaced nodes and their labels, of evenly spaced patches."""
    for patch in range(0, len(votes.patches), 1 + len(votes.patches) // SAMPLED_PATCHES):
        clustered = votes.patches[patch]
        step = 1 + len(clustered.nodes) // NODES_PER_PATCH
        yield patch, clustered.nodes[::step], clustered.labels[::step]
