"""Tiles: patches that cover every node equally often, and cut few edges."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.graph.keys import Keys
from graphdc.graph.source import Source
from graphdc.partition.labels import count
from graphdc.partition.leiden import multilevel
from graphdc.partition.split import split
from graphdc.runtime.compiled import Ints
from graphdc.samplers.sampler import Sampler

# The quick partition's resolution varies, so that passes differ. Higher ones shatter faint blocks.
RESOLUTIONS = (1.0, 3.0)


@dataclass(frozen=True)
class Tiles(Sampler):
    """`count` patches of `size` nodes, gathered at random from the pieces of a quick partition.

    Each pass over the graph has a partition of its own, so no boundary is cut every time. With
    `largest_piece`, a patch has so many pieces that it is a fair sample of the graph.
    """

    size: int
    count: int
    largest_piece: int | None = None

    def draw(self, source: Source, keys: Keys, rng: np.random.Generator) -> Iterator[Ints]:
        graph, waiting = source.scannable().estimate(), np.empty(0, np.int64)
        for _ in range(self.count):
            if len(waiting) < self.size:
                order = self._by_piece(graph, rng)
                waiting = np.concatenate([waiting, order[~np.isin(order, waiting)]])
            yield waiting[: self.size]
            waiting = waiting[self.size :]

    def _by_piece(self, graph: CSR, rng: np.random.Generator) -> Ints:
        """All nodes, piece after piece in a random order."""
        pieces = multilevel(graph, rng, rng.uniform(*RESOLUTIONS))
        pieces = split(graph, pieces, rng, max_size=self.largest_piece or self.size)
        return np.lexsort((rng.random(graph.n), rng.permutation(count(pieces))[pieces]))
