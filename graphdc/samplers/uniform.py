"""Patches drawn without following links: random nodes, or the ends of random edges."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from graphdc.errors import real_number
from graphdc.graph.keys import Keys
from graphdc.graph.source import Source
from graphdc.runtime.compiled import Ints
from graphdc.samplers.sampler import Sampler


@dataclass(frozen=True)
class Random(Sampler):
    """`count` uniform samples of `size` nodes: the paper's T random m-subgraphs.

    >>> sampler = graphdc.samplers.Random(size=20, count=30)
    >>> [len(one) for one in graphdc.pace(nx.ring_of_cliques(4, 10), 4, sampler=sampler)]
    [10, 10, 10, 10]
    """

    size: int
    count: int

    def draw(self, source: Source, keys: Keys, rng: np.random.Generator) -> Iterator[Ints]:
        for _ in range(self.count):
            yield rng.choice(source.n, min(self.size, source.n), replace=False)


@dataclass(frozen=True)
class Edges(Sampler):
    """`count` patches, each induced by the ends of a random `fraction` of the edges.

    >>> sampler = graphdc.samplers.Edges(fraction=0.1, count=20)
    >>> [len(one) for one in graphdc.pace(nx.ring_of_cliques(4, 10), 4, sampler=sampler)]
    [10, 10, 10, 10]
    """

    fraction: float
    count: int

    def __post_init__(self) -> None:
        super().__post_init__()
        real_number("Edges' fraction", self.fraction, 1e-12, 1)

    def draw(self, source: Source, keys: Keys, rng: np.random.Generator) -> Iterator[Ints]:
        # An edge can be drawn from either end; this chance at each end makes `fraction` in all.
        chance = 1 - np.sqrt(1 - self.fraction)
        offsets = np.concatenate([[0], np.cumsum(source.degrees)])
        for _ in range(self.count):
            drawn = rng.choice(offsets[-1], rng.binomial(offsets[-1], chance), replace=False)
            drawn.sort()
            tails = np.searchsorted(offsets, drawn, side="right") - 1
            ends = [tails]
            for rows in source.rows(np.unique(tails).astype(np.int32)):
                here = slice(*np.searchsorted(tails, [rows.nodes[0], rows.nodes[-1] + 1]))
                row = np.searchsorted(rows.nodes, tails[here])
                entries = rows.starts[row] + drawn[here] - offsets[tails[here]]
                # A store may have lost edges since its degrees were counted.
                ends.append(rows.indices[entries[entries < rows.stops[row]]])
            yield np.unique(np.concatenate(ends))
