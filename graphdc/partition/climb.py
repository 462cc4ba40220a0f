"""Raising the modularity of given labels by the moves of Leiden (Traag, Waltman, van Eck 2019)."""

import functools
import itertools

import numpy as np

from graphdc.graph.csr import CSR, Rows
from graphdc.partition.labels import compact, contract, count, meet, parents
from graphdc.partition.louvain import move_nodes, visiting_order
from graphdc.partition.modularity import modularity
from graphdc.runtime.compiled import Flags, Floats, Ints, kernel, prefetch

# Climbs: as many as this many edges buy, within a limit. Small graphs vary most between them.
EDGE_BUDGET, MOST_CLIMBS = 400_000, 9
# Later climbs from the same start first go to this multiple of the resolution, to end elsewhere.
DETOURS = (2.0, 0.5, 4.0)


def maximise(graph: CSR, starts: list[Ints], resolution: float, rng: np.random.Generator) -> Ints:
    """Climb from the starts in turn; then again from the best, moving what all keep together."""
    climbs = int(np.clip(EDGE_BUDGET // max(graph.n_edges, 1), 1, MOST_CLIMBS))
    detoured = (
        climb(graph, start, rng, resolution * detour, rounds=1)
        for detour in itertools.cycle(DETOURS)
        for start in starts
    )
    chosen = itertools.islice(itertools.chain(starts, detoured), climbs)
    peaks = [climb(graph, start, rng, resolution) for start in chosen]
    if climbs == 1:
        return peaks[0]
    best = max(peaks, key=lambda labels: modularity(graph, labels, resolution))
    agreed = functools.reduce(meet, peaks)
    best = climb(contract(graph, agreed), parents(agreed, best), rng, resolution, rounds=climbs)
    return climb(graph, best[agreed], rng, resolution)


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
