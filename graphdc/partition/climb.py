"""Raising the modularity of given labels by the moves of Leiden (Traag, Waltman, van Eck 2019)."""

import numpy as np

from graphdc.graph.csr import CSR, compact, contract, count, parents
from graphdc.graph.source import Rows
from graphdc.partition.louvain import move_nodes, visiting_order
from graphdc.runtime.compiled import Flags, Floats, Ints, kernel, prefetch


def climb(
    graph: CSR,
    labels: Ints,
    rng: np.random.Generator,
    resolution: float,
    masses: Floats | None = None,
    rounds: int = 2,
) -> Ints:
    """Connected communities whose modularity is no lower than that of `labels`.

    Each round moves nodes, and then ever larger parts of communities. `masses` replaces the
    nodes' strengths in the null model.
    """
    masses = graph.strengths if masses is None else masses
    for _ in range(rounds):
        labels = _round(graph, labels, rng, resolution, masses)
    return labels


def _round(
    graph: CSR, labels: Ints, rng: np.random.Generator, resolution: float, masses: Floats
) -> Ints:
    parts: Ints = np.arange(graph.n, dtype=np.int32)
    while len(graph.indices):
        labels = compact(move_nodes(graph, labels, rng, resolution, masses))
        level = _small_parts(graph, labels, rng, resolution, masses)
        if count(level) == graph.n:
            break
        parts, labels = level[parts], parents(level, labels)
        graph, masses = contract(graph, level), np.bincount(level, masses)
    return parts


def _small_parts(
    graph: CSR, labels: Ints, rng: np.random.Generator, resolution: float, masses: Floats
) -> Ints:
    """Each node that is still alone joins a neighbour in its community, unless that loses."""
    parts, totals = np.arange(graph.n, dtype=np.int32), masses.copy()
    scratch = np.ones(graph.n, bool), np.zeros(graph.n), np.empty(graph.n + 1, np.int32)
    price = resolution / masses.sum()
    for rows in graph.rows(visiting_order(graph.n, rng)):
        _gather(rows, labels, price, parts, totals, *scratch)
    return compact(parts)


@kernel
def _gather(
    rows: Rows,
    labels: Ints,
    price: float,
    parts: Ints,
    totals: Floats,
    alone: Flags,
    links: Floats,
    seen: Ints,
) -> None:
    for row in range(len(rows.nodes)):
        node = rows.nodes[row]
        if not alone[node]:
            continue
        n_seen = 0
        for entry in range(rows.starts[row], rows.stops[row]):
            prefetch(labels, rows.indices, entry)
            other = rows.indices[entry]
            if other != node and labels[other] == labels[node]:
                seen[n_seen] = parts[other]
                n_seen += links[parts[other]] == 0.0
                links[parts[other]] += rows.weights[entry]

        best, best_gain = node, 0.0
        for place in range(n_seen):
            part = seen[place]
            gain = links[part] - price * totals[node] * totals[part]
            links[part] = 0.0
            if gain >= best_gain:
                best, best_gain = part, gain
        if best != node:
            parts[node], alone[best] = best, False
            totals[best] += totals[node]
