"""Where to cut a dendrogram, so that a patch has the communities that the whole graph would."""

from typing import Any

import numpy as np

from graphdc.graph.patch import Patch


def best_cut(dendrogram: Any, patch: Patch) -> int:
    """The number of clusters at which modularity peaks, at the patch's `resolution`.

    `dendrogram` is igraph's, in which merge t makes the cluster n + t of two earlier ones.
    """
    graph, n, merges = patch._csr, len(patch), dendrogram.merges
    # Each merge hangs the smaller cluster's root below the larger's, so paths to a root are short.
    parents, merged_at = np.arange(n), np.full(n, len(merges))
    roots, sizes, masses = list(range(n)), [1] * n, graph.masses.tolist()
    by_chance = np.zeros(len(merges))
    for step, (one, other) in enumerate(merges):
        small, large = sorted((one, other), key=sizes.__getitem__)
        parents[roots[small]], merged_at[roots[small]] = roots[large], step
        by_chance[step] = (masses[one] * masses[other]).real
        roots.append(roots[large])
        sizes.append(sizes[one] + sizes[other])
        masses.append(masses[one] + masses[other])

    # The ends of an edge climb until they meet. The last step on their way is the one that joins.
    tails, heads, joined_at = graph.tails(), graph.indices.copy(), np.zeros(len(graph.indices), int)
    while len(apart := np.flatnonzero((tails != heads) & (joined_at < len(merges)))):
        one, other = tails[apart], heads[apart]
        is_first = merged_at[one] < merged_at[other]
        climber, tails[apart] = np.where(is_first, one, other), np.where(is_first, other, one)
        joined_at[apart], heads[apart] = merged_at[climber], parents[climber]
    inside = np.bincount(joined_at, graph.weights, len(merges) + 1)[:-1]
    gains = inside - 2 * patch.resolution * by_chance / (graph.strengths.sum() or 1)
    return n - int(np.concatenate([[0], gains.cumsum()]).argmax())
