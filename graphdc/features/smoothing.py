"""Mixing each node's features with its neighbours', as far as their noise calls for."""

import math
from functools import partial

import numpy as np

from graphdc.features.homophily import Homophily
from graphdc.graph.csr import CSR
from graphdc.graph.rows import Rows
from graphdc.runtime.compiled import Floats, hot_kernel
from graphdc.runtime.intrinsics import prefetch
from graphdc.runtime.threads import thread_map

# Beyond this the features are forgotten, and only the graph's slowest modes remain.
DEEPEST = 0.85
# Steps end when another would add this share of the signal, or when there have been so many.
REMAINDER, MOST_SMOOTHINGS = 0.05, 8


def depth_for(homophily: Homophily) -> float:
    """The neighbours' share in a node's features. Its odds are the links' over the features'."""
    links = homophily.decay * (1 - homophily.signal)
    own = homophily.signal * (1 - homophily.decay)
    return min(links / (links + own + 1e-12), DEEPEST)


def smooth(graph: CSR, points: Floats, known: Floats, homophily: Homophily) -> Floats:
    """Personalised PageRank of each column. What a node does not know comes from neighbours."""
    depth = depth_for(homophily)
    steps = math.log(REMAINDER) / math.log(max(depth * homophily.decay, REMAINDER))
    # Each node is its own neighbour too, and a hub's word counts for less.
    loops = np.where(graph.degrees > 0, graph.strengths / np.maximum(graph.degrees, 1), 1)
    scales, total = (graph.strengths + loops) ** -0.5, (1 - depth) * known + depth + 1e-30
    own_shares, shares = (1 - depth) / total.astype(float), depth / total * scales
    points = smoothed = np.ascontiguousarray(points)
    for _ in range(min(math.ceil(steps), MOST_SMOOTHINGS)):
        before, smoothed = smoothed, np.empty_like(points)
        step = partial(_step, loops, scales, own_shares, shares, points, before, smoothed)
        thread_map(step, graph.rows())
    return smoothed


@hot_kernel("node entry other")
def _step(
    loops: Floats,
    scales: Floats,
    own_shares: Floats,
    shares: Floats,
    points: Floats,
    before: Floats,
    after: Floats,
    rows: Rows,
) -> None:
    """SciPy's sparse product waits for each neighbour's row, and is several times slower."""
    for row in range(len(rows.nodes)):
        node = rows.nodes[row]
        own, loop = own_shares[node], shares[node] * loops[node] * scales[node]
        for column in range(points.shape[1]):
            after[node, column] = own * points[node, column] + loop * before[node, column]
        for entry in range(rows.starts[row], rows.stops[row]):
            prefetch(before, rows.indices, entry)
            prefetch(scales, rows.indices, entry)
            other = rows.indices[entry]
            share = np.float32(shares[node] * rows.weights[entry] * scales[other])
            for column in range(points.shape[1]):
                after[node, column] += share * before[other, column]
