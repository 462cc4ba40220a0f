"""The two moves of single nodes from which Louvain and Leiden are made.

The masses of a `Digraph` are complex, and the real part of a product is what chance would give.

Both kernels read a row twice: to add up its links to each community, and to compare them. The
second pass clears a sum as it goes, so a community that comes up again has no links and cannot
win. That takes about half the time of listing the distinct communities.
"""

from functools import partial

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.graph.rows import CONVERGED, PAGE_NODES, Rows
from graphdc.graph.source import Source
from graphdc.partition.labels import compact, count, sums
from graphdc.runtime.compiled import Flags, Floats, Ints, hot_kernel
from graphdc.runtime.intrinsics import only_if, prefetch
from graphdc.runtime.threads import in_lanes

# Later passes move few nodes, and the next level or the next patch makes up for them.
PASSES_PER_LEVEL = 4


def move_nodes(
    graph: CSR, labels: Ints | None, rng: np.random.Generator, price: float, masses: Floats
) -> Ints:
    """The labels after nodes moved, one at a time, to the community that gains most modularity.

    `price` is the resolution over the total mass. Without `labels` all nodes start alone;
    with them, a node may also leave to found a community.
    """
    if labels is None:
        labels, totals, first_spare = np.arange(graph.n, dtype=np.int32), masses.copy(), 0
    else:
        labels, first_spare = labels.copy(), count(labels)
        totals = sums(labels, masses, first_spare + graph.n)
    terms = masses, price, 0.0, first_spare
    waiting = np.ones(graph.n, bool)
    links = np.zeros(len(totals))
    order = visiting_order(graph.n, rng)
    # One page is passed over again at once. Of many, only the rows still waiting are read again.
    repeats = PASSES_PER_LEVEL if graph.n <= PAGE_NODES else 1
    for done in range(PASSES_PER_LEVEL // repeats):
        for rows in graph.rows(order[waiting[order]] if done else order):
            _move(rows, repeats, *terms, labels, totals, waiting, links)
    return labels


def sweep_moves(
    source: Source,
    labels: Ints,
    resolution: float,
    masses: Floats,
    least_gain: float = 0.0,
    sweeps: int = PASSES_PER_LEVEL,
) -> Ints:
    """As `move_nodes`, by sweeps over rows that may be anywhere. No community is founded.

    A move must gain `least_gain` times the node's mass.
    """
    labels, totals = labels.copy(), sums(labels, masses)
    step = partial(_move_page, masses, resolution / masses.sum().real, least_gain)
    for _ in range(sweeps):
        if source.sweep(step, labels, totals) <= CONVERGED * source.n:
            break
    return labels


def _move_page(
    masses: Floats, price: float, least_gain: float, rows: Rows, labels: Ints, totals: Floats
) -> int:
    before, waiting = labels[rows.nodes], np.ones(len(labels), bool)
    _move(rows, 1, masses, price, least_gain, 0, labels, totals, waiting, np.zeros(len(totals)))
    return int(np.count_nonzero(labels[rows.nodes] != before))


def visiting_order(n: int, rng: np.random.Generator) -> Ints:
    """A shuffle of runs of consecutive nodes, whose rows share cache lines in a large graph."""
    if (run := 1 + n // 4096) == 1:
        return rng.permutation(n).astype(np.int32)
    order, n_runs = np.arange(n, dtype=np.int32), n // run
    runs = order[: n_runs * run].reshape(n_runs, run)
    runs[:] = runs.take(rng.permutation(n_runs), axis=0)
    return order


@hot_kernel("node entry other label home best row")
def _move(
    rows: Rows,
    repeats: int,
    masses: Floats,
    price: float,
    least_gain: float,
    first_spare: int,
    labels: Ints,
    totals: Floats,
    waiting: Flags,
    links: Floats,
) -> None:
    row = len(rows.nodes)
    for _ in range(repeats * len(rows.nodes)):
        row = row + 1 if row + 1 < len(rows.nodes) else 0
        node = rows.nodes[row]
        if not waiting[node]:
            continue
        entries = range(rows.starts[row], rows.stops[row])
        for entry in entries:
            prefetch(labels, rows.indices, entry)
            other = rows.indices[entry]
            if other != node:
                label = labels[other]
                links[label] += rows.weights[entry]

        home = best = labels[node]
        totals[home] -= masses[node]
        cost = price * masses[node]
        best_gain = links[home] - (cost * totals[home]).real + least_gain * masses[node].real
        for entry in entries:
            other = rows.indices[entry]
            label = labels[other]
            gain = links[label] - (cost * totals[label]).real
            links[label] = 0.0
            if gain > best_gain:
                best, best_gain = label, gain
        if first_spare and best_gain < 0 and -(cost * totals[first_spare + node]).real > best_gain:
            best = first_spare + node
        totals[best] += masses[node]
        labels[node] = best

        if best != home:
            for entry in entries:
                other = rows.indices[entry]
                waiting[other] |= labels[other] != best
        waiting[node] = False


def refinement_phase(
    graph: CSR, labels: Ints, rng: np.random.Generator, price: float, masses: Floats
) -> Ints:
    """Small parts of communities: each node still alone joins a neighbour, unless that loses."""
    parts, totals = np.arange(graph.n, dtype=np.int32), masses.copy()
    alone, order = np.ones(graph.n, bool), visiting_order(graph.n, rng)

    def gather(lane: int, lanes: int) -> None:
        """Communities do not affect each other here."""
        links = np.zeros(graph.n)
        for rows in graph.rows(order if lanes == 1 else order[labels[order] % lanes == lane]):
            _gather(rows, labels, price, parts, totals, alone, links)

    in_lanes(gather, len(graph.indices))
    return compact(parts)


@hot_kernel("node entry other part best")
def _gather(
    rows: Rows,
    labels: Ints,
    price: float,
    parts: Ints,
    totals: Floats,
    alone: Flags,
    links: Floats,
) -> None:
    for row in range(len(rows.nodes)):
        node = rows.nodes[row]
        if not alone[node]:
            continue
        entries = range(rows.starts[row], rows.stops[row])
        for entry in entries:
            prefetch(labels, rows.indices, entry)
            other = rows.indices[entry]
            part, inside = parts[other], (other != node) & (labels[other] == labels[node])
            links[part] += only_if(inside, rows.weights[entry])

        best, best_gain = node, 0.0
        cost = price * totals[node]
        for entry in entries:
            other = rows.indices[entry]
            part = parts[other]
            gain = links[part] - (cost * totals[part]).real
            if (gain >= best_gain) & (links[part] > 0):
                best, best_gain = part, gain
            links[part] = 0.0
        if best != node:
            parts[node], alone[best] = best, False
            totals[best] += totals[node]
