"""Mixing each node's features with its neighbours', as far as their noise calls for."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.features.homophily import Homophily
from graphdc.graph.csr import CSR
from graphdc.runtime.compiled import Floats
from graphdc.runtime.threads import checkpoint, thread_map

# Beyond this the features are forgotten, and only the graph's slowest modes remain.
DEEPEST = 0.85
# Steps end when the walk has this chance of going on, or when there have been so many.
REMAINDER, MOST_STEPS = 0.1, 8
# Columns smoothed at once: one cache line of a neighbour's row.
COLUMNS = 16


def depth_for(homophily: Homophily) -> float:
    """The neighbours' share in a node's features. Its odds are the links' over the features'."""
    links = homophily.decay * (1 - homophily.signal)
    own = homophily.signal * (1 - homophily.decay)
    return min(links / (links + own + 1e-12), DEEPEST)


@dataclass(frozen=True, eq=False)
class Smoother:
    """Personalised PageRank of each column. What a node does not know comes from neighbours."""

    walk: Any
    own_shares: Floats
    steps: int
    n_jobs: int

    @classmethod
    def of(cls, graph: CSR, known: Floats, depth: float, n_jobs: int) -> "Smoother":
        # Each node is its own neighbour too, and a hub's word counts for less.
        loops = np.where(graph.degrees > 0, graph.strengths / np.maximum(graph.degrees, 1), 1)
        scales, total = (graph.strengths + loops) ** -0.5, (1 - depth) * known + depth + 1e-30
        walk = (graph.to_scipy() + sp.diags_array(loops)).tocsr()
        walk.data *= np.repeat(scales * depth / total, np.diff(walk.indptr)) * scales[walk.indices]
        own_shares = ((1 - depth) / total).astype(np.float32)[:, None]
        steps = math.ceil(math.log(REMAINDER) / math.log(max(depth, REMAINDER)))
        return cls(walk.astype(np.float32), own_shares, min(steps, MOST_STEPS), n_jobs)

    def __call__(self, points: Floats) -> Floats:
        parts = np.array_split(points, math.ceil(points.shape[1] / COLUMNS), axis=1)
        return np.hstack(thread_map(self._smooth, parts, self.n_jobs))

    def _smooth(self, columns: Floats) -> Floats:
        start, smoothed = self.own_shares * columns, columns
        for _ in range(self.steps):
            checkpoint()
            smoothed = self.walk @ smoothed
            smoothed += start
        return smoothed
