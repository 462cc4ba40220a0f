"""GALE's super-graph of patches, and walks through it."""

from collections.abc import Iterator

import numpy as np

from graphdc.runtime.threads import checkpoint
from graphdc.stitch.votes import Votes

# A walk needs only a patch's best few neighbours, which keeps the super-graph linear in size.
NEIGHBOURS = 16
# Overlaps in a patch larger than this are estimated from evenly spaced nodes.
PROBES = 5000


def super_graph(votes: Votes) -> list[list[int]]:
    """For each patch, those that overlap it by half of chance or more, largest overlap first.

    The node-by-cluster matrix serves as an inverted index: patches that share no node are
    never compared.
    """
    sizes = np.array([len(clustered.nodes) for clustered in votes.patches])
    neighbours = []
    for patch, clustered in enumerate(votes.patches):
        checkpoint()
        stride = 1 + len(clustered.nodes) // PROBES
        met = votes.patch_of[votes.members[clustered.nodes[::stride]].indices]
        others, overlaps = np.unique(met[met != patch], return_counts=True)
        enough = overlaps * stride >= sizes[patch] * sizes[others] / (2 * votes.n)
        best = np.argsort(-overlaps[enough], kind="stable")[:NEIGHBOURS]
        neighbours.append(others[enough][best].tolist())
    return neighbours


def traverse(neighbours: list[list[int]], start: int) -> Iterator[int]:
    """Yield every patch once: depth first from `start`, then from any that it did not reach."""
    visited = np.zeros(len(neighbours), bool)
    stack = [*reversed(range(len(neighbours))), start]
    while stack:
        patch = stack.pop()
        if not visited[patch]:
            visited[patch] = True
            yield patch
            stack.extend(reversed(neighbours[patch]))
