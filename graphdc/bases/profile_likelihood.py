"""The block model's profile likelihood (Bickel and Chen 2009), maximised by tabu search.

With e the weight between two blocks and p their number of node pairs, the profile of a Poisson
block model is the sum over block pairs of e log(e / p).
"""

import math
from dataclasses import dataclass

import numpy as np

from graphdc.bases.base import Base, Traits
from graphdc.errors import whole_number
from graphdc.graph.csr import CSR
from graphdc.graph.patch import Patch
from graphdc.runtime.compiled import Floats, Ints, kernel
from graphdc.runtime.threads import checkpoint

# Candidate moves weighed in one call of the kernel, between chances to stop on Ctrl-C.
MOVES_PER_CALL = 500_000


@dataclass(frozen=True)
class ProfileLikelihood(Base):
    """The best of `restarts` tabu searches from random labels, of `sweeps` moves per node.

    >>> base = graphdc.bases.ProfileLikelihood(restarts=2)
    >>> graphdc.pace(nx.barbell_graph(6, 0), 2, base=base)[0]
    {0, 1, 2, 3, 4, 5}
    """

    restarts: int = 5
    sweeps: int = 3

    traits = Traits("profile_likelihood", needs_k=True, max_patch=400, threaded=True)

    def __post_init__(self) -> None:
        whole_number("restarts", self.restarts)
        whole_number("sweeps", self.sweeps)

    def cluster(self, patch: Patch, k: int, rng: np.random.Generator) -> Ints:
        searches = [search(patch._csr, k, self.sweeps, rng) for _ in range(self.restarts)]
        return max(searches, key=lambda found: found[1])[0]


def search(graph: CSR, k: int, sweeps: int, rng: np.random.Generator) -> tuple[Ints, float]:
    """Always take the best move, even downhill, of a node that has not just moved."""
    labels = rng.permutation(graph.n).astype(np.int32) % np.int32(k)
    members = np.eye(k)[labels]
    links = graph.to_scipy() @ members
    state = labels, links, members.T @ links, members.sum(axis=0)
    best, best_value = labels.copy(), -np.inf
    frozen_until = np.zeros(graph.n, np.int64)
    tenure = 1 + min(graph.n // 4, 15)
    n_steps, stride = max(100, sweeps * graph.n), max(1, MOVES_PER_CALL // (graph.n * k * k))
    for first in range(0, n_steps, stride):
        checkpoint()
        steps = first, min(first + stride, n_steps), tenure
        edges = graph.indptr, graph.indices, graph.weights
        best_value = _walk(*edges, *state, frozen_until, *steps, best, best_value)
    return best, best_value


@kernel
def _term(edges: Floats, sizes: Floats, first: int, second: int) -> float:
    weight = edges[first, second]
    pairs = sizes[first] * (sizes[second] - (first == second))
    return float(weight * math.log(weight / pairs)) if weight > 0 and pairs > 0 else 0.0


@kernel
def _terms_of(edges: Floats, sizes: Floats, first: int, second: int) -> float:
    """The part of the profile that involves either of two blocks."""
    total = 0.0
    for block in range(len(sizes)):
        share = 0.5 if (block == first) | (block == second) else 1.0
        total += share * (_term(edges, sizes, first, block) + _term(edges, sizes, second, block))
    return total


@kernel
def _shift(edges: Floats, sizes: Floats, links: Floats, old: int, new: int) -> None:
    """Update the block totals for a node, with these links to each block, changing block."""
    for block in range(len(sizes)):
        edges[old, block] -= links[block]
        edges[block, old] -= links[block]
        edges[new, block] += links[block]
        edges[block, new] += links[block]
    sizes[old] -= 1
    sizes[new] += 1


@kernel
def _walk(
    indptr: Ints,
    indices: Ints,
    weights: Floats,
    labels: Ints,
    links: Floats,
    edges: Floats,
    sizes: Floats,
    frozen_until: Ints,
    first_step: int,
    stop_step: int,
    tenure: int,
    best: Ints,
    best_value: float,
) -> float:
    k = len(sizes)
    before = np.empty((k, k))
    for step in range(first_step, stop_step):
        value = 0.0
        for old in range(k):
            for new in range(k):
                value += _term(edges, sizes, old, new) / 2
                before[old, new] = _terms_of(edges, sizes, old, new)
        if value > best_value:
            best_value = value
            for node in range(len(labels)):
                best[node] = labels[node]

        mover, target, best_gain = -1, -1, -np.inf
        for node in range(len(labels)):
            old = int(labels[node])
            if frozen_until[node] > step or sizes[old] == 1:
                continue
            for new in range(k):
                if new != old:
                    _shift(edges, sizes, links[node], old, new)
                    gain = _terms_of(edges, sizes, old, new) - before[old, new]
                    _shift(edges, sizes, links[node], new, old)
                    if gain > best_gain:
                        mover, target, best_gain = node, new, gain
        if mover >= 0:
            old = int(labels[mover])
            _shift(edges, sizes, links[mover], old, target)
            for entry in range(indptr[mover], indptr[mover + 1]):
                links[indices[entry], old] -= weights[entry]
                links[indices[entry], target] += weights[entry]
            labels[mover] = target
            frozen_until[mover] = step + 1 + tenure
    return best_value
