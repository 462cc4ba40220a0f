"""Modularity by local moves and contraction (the Louvain method), compiled and free of the GIL."""

import numpy as np

from graphdc.graph.csr import CSR, Rows
from graphdc.graph.source import Source
from graphdc.partition.labels import compact, contract, count
from graphdc.runtime.compiled import Flags, Floats, Ints, kernel, prefetch

# Later passes move few nodes, and the next level or the next patch makes up for them.
PASSES_PER_LEVEL = 4


def multilevel(
    graph: CSR, rng: np.random.Generator, resolution: float = 1.0, masses: Floats | None = None
) -> Ints:
    """Labels of high modularity. `masses` replaces the nodes' strengths in the null model."""
    masses = graph.strengths if masses is None else masses
    labels: Ints = np.arange(graph.n, dtype=np.int32)
    while len(graph.indices):
        alone = np.arange(graph.n, dtype=np.int32)
        level = compact(move_nodes(graph, alone, rng, resolution, masses))
        if count(level) == graph.n:
            break
        labels = level[labels]
        graph = contract(graph, level)
        masses = np.bincount(level, masses)
    return labels


def move_nodes(
    graph: Source,
    labels: Ints,
    rng: np.random.Generator,
    resolution: float,
    masses: Floats,
    loyalty: float = 0.0,
) -> Ints:
    """Move nodes one at a time to the neighbouring community that gains most modularity.

    Unless all start alone, a node may also leave to found a community. A move must gain
    `loyalty` times the node's mass.
    """
    labels, k = labels.copy(), count(labels)
    spares = graph.n if k < graph.n else 0
    totals = np.bincount(labels, masses, k + spares)
    price = resolution / masses.sum()
    waiting = np.ones(graph.n, bool)
    links, seen = np.zeros(len(totals)), np.empty(len(totals) + 1, np.int32)
    order = visiting_order(graph.n, rng)
    for _ in range(PASSES_PER_LEVEL):
        for rows in graph.rows(order[waiting[order]]):
            _move(rows, masses, price, loyalty, spares and k, labels, totals, waiting, links, seen)
    return labels


def visiting_order(n: int, rng: np.random.Generator) -> Ints:
    """A shuffle of runs of consecutive nodes, whose rows share cache lines in a large graph."""
    run = 1 + n // 4096
    runs = rng.permutation(-(-n // run)).astype(np.int32)
    order = (runs[:, None] * np.int32(run) + np.arange(run, dtype=np.int32)).ravel()
    return order[order < n]


@kernel
def _move(
    rows: Rows,
    masses: Floats,
    price: float,
    loyalty: float,
    first_spare: int,
    labels: Ints,
    totals: Floats,
    waiting: Flags,
    links: Floats,
    seen: Ints,
) -> None:
    for row in range(len(rows.nodes)):
        node = rows.nodes[row]
        n_seen = 0
        for entry in range(rows.starts[row], rows.stops[row]):
            prefetch(labels, rows.indices, entry)
            other = rows.indices[entry]
            if other != node:
                label = labels[other]
                seen[n_seen] = label
                n_seen += links[label] == 0.0
                links[label] += rows.weights[entry]

        home = best = labels[node]
        totals[home] -= masses[node]
        cost = price * masses[node]
        best_gain = links[home] - cost * totals[home] + loyalty * masses[node]
        for place in range(n_seen):
            label = seen[place]
            gain = links[label] - cost * totals[label]
            links[label] = 0.0
            if gain > best_gain:
                best, best_gain = label, gain
        if first_spare and best_gain < 0 and -cost * totals[first_spare + node] > best_gain:
            best = first_spare + node
        totals[best] += masses[node]
        labels[node] = best

        if best != home:
            for entry in range(rows.starts[row], rows.stops[row]):
                other = rows.indices[entry]
                waiting[other] |= labels[other] != best
        waiting[node] = False
