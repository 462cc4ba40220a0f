"""Graphs in which most pairs are linked, such as a full matrix of similarities."""

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.graph.source import Source

# The spectrum of so many nodes shows whether their weights are distances.
JUDGED_NODES = 300


def above_baseline(graph: Source) -> Source:
    """The graph without the weight that a typical pair has; itself, if that is 0, as it mostly is.

    Where a node is linked to most others, a link says nothing by itself, and a constant that is
    added to all weights would drown their differences. A node's baseline is its largest weight
    below its median over all other nodes, and an edge loses the lower one of its two ends.
    """
    if not isinstance(graph, CSR) or graph.directed or len(hubs := _hubs(graph)) < 2:
        return graph
    baselines = np.zeros(graph.n)
    for node in hubs:
        weights = np.sort(graph.weights[graph.indptr[node] : graph.indptr[node + 1]])
        median = weights[len(weights) - graph.n // 2]
        baselines[node] = weights[weights < median].max(initial=0)
    if not (lost := np.minimum(baselines[graph.tails()], baselines[graph.indices])).any():
        return graph
    return CSR(graph.indptr, graph.indices, graph.weights - lost).keeping(graph.weights > lost)


def looks_like_distances(graph: Source) -> bool:
    """Whether nearly all pairs are linked, and it is the light ones that form groups.

    Once centred, similarities have their strong eigenvalues above 0, and distances below.
    """
    if (
        not isinstance(graph, CSR)
        or graph.n < 4
        or len(graph.indices) < 0.9 * graph.n * (graph.n - 1)
    ):
        return False
    nodes = np.arange(0, graph.n, 1 + graph.n // JUDGED_NODES, dtype=np.int32)
    matrix = graph.subgraph(nodes).to_scipy().toarray()
    np.fill_diagonal(matrix, matrix.sum(axis=1) / (len(nodes) - 1))
    centred = matrix - matrix.mean(axis=0) - matrix.mean(axis=1)[:, None] + matrix.mean()
    lowest, *_, highest = np.linalg.eigvalsh(centred)
    # Among few nodes, noise alone can tip the balance.
    return not graph.unweighted and bool(
        -lowest > (2 + 20 / len(nodes)) * max(highest, 1e-9 * matrix.max())
    )


def _hubs(graph: CSR) -> list[int]:
    """The nodes that are linked to most others, in a weighted graph."""
    return [] if graph.unweighted else np.flatnonzero(2 * graph.degrees >= graph.n).tolist()
