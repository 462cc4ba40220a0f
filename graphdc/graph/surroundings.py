"""The part of a graph around some nodes, read a few rows at a time and nearest first."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from graphdc.graph.build import checked_weights, symmetric, within_range
from graphdc.graph.csr import CSR
from graphdc.graph.keys import Keys, key_array
from graphdc.runtime.compiled import Flags, Floats

# Of a node with more neighbours, only so many are read.
HUB_SAMPLE = 2000
# Personalised PageRank: the chance that a walk goes on, and the steps that are followed.
WALK_GOES_ON, WALK_STEPS = 0.9, 10


class Row(NamedTuple):
    """A node's `weights` by neighbour. If those are a sample, they are this `share` of them all."""

    weights: dict[Hashable, float]
    share: float = 1.0

    @classmethod
    def of(
        cls, node: Hashable, *directions: Iterable[tuple[Hashable, Any]], share: float = 1.0
    ) -> "Row":
        """From neighbours with weights. Parallel ones add up, and the larger direction counts."""
        merged: dict[Hashable, float] = {}
        for edges in map(list, directions):
            others, given = zip(*edges, strict=True) if edges else ((), ())
            if given.count(None) == len(given):
                values = [1.0] * len(given)
            else:
                values = checked_weights(given, _describer(node, others)).tolist()
            if len(summed := dict(zip(others, values, strict=True))) < len(others):
                summed = defaultdict(float)
                for other, value in zip(others, values, strict=True):
                    summed[other] += value
            both = {one: max(summed[one], merged[one]) for one in merged.keys() & summed.keys()}
            merged = {**merged, **summed, **both}
        linked = {other: value for other, value in merged.items() if value and other != node}
        return cls(linked, share)


def sampled_share(*degrees: int) -> float:
    """The share of a node's edges that is read, if it has so many in each direction."""
    return sum(min(degree, HUB_SAMPLE) for degree in degrees) / sum(degrees) if any(degrees) else 1


def _describer(node: Hashable, others: Any) -> Callable[[int], str]:
    return lambda edge: f"edge ({node!r}, {others[edge]!r})"


class Neighbourhoods(NamedTuple):
    """A graph of `n` nodes, of which `rows` gives the row of each of some that it has."""

    n: int
    rows: Callable[[list[Hashable]], dict[Hashable, Row]]

    @classmethod
    def in_memory(cls, graph: CSR, keys: Keys) -> "Neighbourhoods":
        def row(node: int) -> Row:
            first, degree = graph.indptr[node], int(graph.indptr[node + 1] - graph.indptr[node])
            span = slice(first, first + min(degree, HUB_SAMPLE))
            others, weights = keys.array[graph.indices[span]], graph.weights[span]
            edges = zip(others.tolist(), weights.tolist(), strict=True)
            return Row(dict(edges), sampled_share(degree))

        places = keys.number_of
        return cls(graph.n, lambda some: {key: row(places[key]) for key in some if key in places})


class Around(NamedTuple):
    """The `graph` on the nodes that were read, seeds first, in a whole graph of `n` nodes.

    `degrees` and `strengths` are those in the whole. `closeness` is PageRank over strength.
    """

    graph: CSR
    keys: Any
    degrees: Floats
    strengths: Floats
    closeness: Floats
    n_seeds: int
    n: int

    @property
    def are_seeds(self) -> Flags:
        return np.arange(self.graph.n) < self.n_seeds


class Surroundings:
    """Nodes are numbered as they are met, and those met together in the order of their keys.

    The `seeds` come first. Those in `read` have had their rows read; the others are the rim.
    """

    def __init__(self, graph: Neighbourhoods, seeds: dict[Hashable, Row]) -> None:
        self.graph, self.n_seeds = graph, len(seeds)
        self._numbers: dict[Hashable, int] = {}
        self.read, self._tails, self._heads = (np.empty(0, np.int32) for _ in range(3))
        self._weights, self._shares = np.empty(0), np.empty(0)
        self._add({key: seeds[key] for key in self._met(seeds)})

    @property
    def keys(self) -> Any:
        return key_array(list(self._numbers))

    @property
    def is_complete(self) -> bool:
        """Whether the seeds' components have been read."""
        return len(self.read) == len(self._numbers)

    def grow(self, count: int) -> None:
        """Read the rows of so many more nodes: those of the rim with the highest PageRank."""
        ranks = self._ranks.copy()
        ranks[self.read] = -1
        nearest = np.argsort(-ranks, kind="stable")[: min(count, len(ranks) - len(self.read))]
        rows = self.graph.rows(keys := self.keys[nearest].tolist())
        self._add({key: rows.get(key, Row({})) for key in keys})  # A store may have lost some.

    def around(self) -> Around:
        places = np.full(len(self._numbers), -1, np.int32)
        places[self.read] = np.arange(n := len(self.read))
        tails, inside = places[self._tails], places[self._heads] >= 0
        weights = within_range(self._weights)
        matrix = symmetric(n, tails[inside], places[self._heads[inside]], weights[inside])
        degrees, strengths = (np.bincount(tails, x, n) / self._shares for x in (None, weights))
        closeness = self._ranks[self.read] / np.maximum(strengths, 1e-300)
        closeness[: self.n_seeds] = np.inf
        amounts = degrees, strengths, closeness
        return Around(
            CSR.from_scipy(matrix), self.keys[self.read], *amounts, self.n_seeds, self.graph.n
        )

    def _met(self, keys: Iterable[Hashable]) -> list[Hashable]:
        """Number those that are new, and return them."""
        numbers = self._numbers
        new = Keys.sorted([key for key in dict.fromkeys(keys) if key not in numbers]).array.tolist()
        numbers.update(zip(new, range(len(numbers), len(numbers) + len(new)), strict=True))
        return list(new)

    def _add(self, rows: dict[Hashable, Row]) -> None:
        self._met(others := list(chain.from_iterable(row.weights for row in rows.values())))
        number = self._numbers.__getitem__
        nodes, heads = (np.fromiter(map(number, keys), np.int32) for keys in (rows, others))
        weights = np.fromiter(chain.from_iterable(x.weights.values() for x in rows.values()), float)
        tails = np.repeat(nodes, [len(row.weights) for row in rows.values()])
        order = np.lexsort((heads, tails))  # Sums then round alike in any order of insertion.
        self.read = np.append(self.read, nodes)
        self._shares = np.append(self._shares, [row.share for row in rows.values()])
        self._tails = np.append(self._tails, tails[order])
        self._heads = np.append(self._heads, heads[order])
        self._weights = np.append(self._weights, weights[order])
        self._ranks = self._page_ranks()

    def _page_ranks(self) -> Floats:
        """Personalised to the seeds. A walk that reaches the rim ends there."""
        n, tails, heads = len(self._numbers), self._tails, self._heads
        strengths: Floats = np.bincount(tails, self._weights, n).astype(float)
        strengths[self.read] /= self._shares
        chances = WALK_GOES_ON * self._weights / strengths[tails]
        walk: Floats = np.arange(n) < self.n_seeds
        ranks = walk.astype(float)
        for _ in range(WALK_STEPS):
            ranks += (walk := np.bincount(heads, walk[tails] * chances, n))
        return ranks
