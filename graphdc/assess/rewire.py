"""Random graphs that keep a graph's degrees, weights and communities, by double edge swaps."""

import numpy as np
import scipy.sparse as sp

from graphdc.graph.csr import CSR
from graphdc.runtime.compiled import Ints, kernel
from graphdc.runtime.threads import checkpoint

# In a round each edge offers one swap, and is offered one on average.
SWAP_ROUNDS = 6
# Cells of the table that tells which pairs are linked. A collision only refuses a fair swap.
CELLS_PER_EDGE = 32


def rewired(graph: CSR, rng: np.random.Generator, labels: Ints | None = None) -> CSR:
    """A simple graph, by swapping the ends of random edges and dealing out the weights again.

    With `labels`, no edge may join two communities, and each keeps its own ends and weights.
    """
    tails, heads, weights = graph.undirected().edges()
    owners = np.zeros(len(tails), np.int32) if labels is None else labels[tails]
    order, shuffle = np.argsort(owners, kind="stable"), np.argsort(owners + rng.random(len(tails)))
    # Edge i has the ends 2i and 2i + 1, and a community's edges are in one run.
    ends = np.column_stack([tails, heads])[order].ravel()
    sizes = np.bincount(owners)
    firsts, lengths = np.repeat(2 * (sizes.cumsum() - sizes), sizes), np.repeat(2 * sizes, sizes)

    # A pair's cell is the exclusive or of its ends' random codes (Zobrist hashing).
    linked = np.zeros(1 << (CELLS_PER_EDGE * len(tails)).bit_length(), np.uint8)
    codes = rng.integers(len(linked), size=graph.n)
    np.add.at(linked, codes[tails] ^ codes[heads], np.uint8(1))
    linked[0] += 1  # The cell of every loop.
    for _ in range(SWAP_ROUNDS):
        checkpoint()
        _swap(ends, firsts + (lengths * rng.random(len(tails))).astype(np.int64), codes, linked)
    entries = np.repeat(weights[shuffle], 2), (ends, ends.reshape(-1, 2)[:, ::-1].ravel())
    return CSR.from_scipy(sp.coo_array(entries, shape=(graph.n, graph.n)))


@kernel
def _swap(ends: Ints, partners: Ints, codes: Ints, linked: Ints) -> None:
    """Turn each edge a-b and its partner c-d into a-d and c-b, unless one of those is there."""
    for edge in range(len(partners)):
        own, other = 2 * edge + 1, partners[edge]
        a, b = codes[ends[own ^ 1]], codes[ends[own]]
        c, d = codes[ends[other ^ 1]], codes[ends[other]]
        if linked[a ^ d] == 0 and linked[c ^ b] == 0:
            ends[own], ends[other] = ends[other], ends[own]
            linked[a ^ b] -= 1
            linked[c ^ d] -= 1
            linked[a ^ d] += 1
            linked[c ^ b] += 1
