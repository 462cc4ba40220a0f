"""Patches of everything within some hops of a root."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from graphdc.graph.keys import Keys
from graphdc.graph.source import Source
from graphdc.runtime.compiled import Ints
from graphdc.samplers.roots import Coverage, Roots, check_roots, draw_roots
from graphdc.samplers.sampler import Layered, Sampler, next_shell


class _Rooted(Sampler):
    count: int
    roots: Roots

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "roots", check_roots(self.roots))

    def _balls(
        self, source: Source, keys: Keys, rng: np.random.Generator, hops: int, fanout: int | None
    ) -> Iterator[list[Ints]]:
        """Yield each root's shells, of which the root itself is the first."""
        coverage = Coverage(source, rng)
        for root in draw_roots(self.roots, self.count, source, keys, coverage, rng):
            inside = np.zeros(source.n, bool)
            inside[root] = True
            shells: list[Ints] = [np.array([root], np.int32)]
            while len(shells) <= hops and len(shells[-1]):
                shells.append(next_shell(source, shells[-1], inside, rng, fanout))
            coverage.counts[np.concatenate(shells)] += 1
            yield shells


@dataclass(frozen=True)
class Hop(_Rooted):
    """`count` patches of a root and the nodes within `hops` of it.

    `roots` is "uniform", "degree" (in proportion to it), "hubs" (highest degree first),
    "uncovered" (least covered first), a float (uniform above that degree quantile), or a list
    of nodes. With `fanout`, each node brings in at most that many new neighbours.

    >>> sampler = graphdc.samplers.Hop(hops=2, count=20, roots="degree")
    >>> [len(one) for one in graphdc.pace(nx.ring_of_cliques(4, 10), 4, sampler=sampler)]
    [10, 10, 10, 10]
    """

    hops: int
    count: int
    roots: Roots = "uniform"
    fanout: int | None = None

    def draw(self, source: Source, keys: Keys, rng: np.random.Generator) -> Iterator[Ints]:
        return map(np.concatenate, self._balls(source, keys, rng, self.hops, self.fanout))


@dataclass(frozen=True)
class Ego(_Rooted):
    """`count` patches of a root's neighbours, without the root. `roots` is as for `Hop`.

    >>> sampler = graphdc.samplers.Ego(count=40)
    >>> [len(one) for one in graphdc.pace(nx.ring_of_cliques(4, 10), 4, sampler=sampler)]
    [10, 10, 10, 10]
    """

    count: int
    roots: Roots = "uniform"

    def draw(self, source: Source, keys: Keys, rng: np.random.Generator) -> Iterator[Ints]:
        return (shells[1] for shells in self._balls(source, keys, rng, 1, None))


@dataclass(frozen=True)
class Onion(_Rooted):
    """`count` patches of the `hops` shells around a root, without the root.

    Edges between shells are left out, as they must be to reproduce the paper's table; `Hop`
    keeps them. `roots` is as for `Hop`.

    >>> sampler = graphdc.samplers.Onion(hops=2, count=40)
    >>> [len(one) for one in graphdc.pace(nx.ring_of_cliques(4, 10), 4, sampler=sampler)]
    [10, 10, 10, 10]
    """

    hops: int
    count: int
    roots: Roots = "uniform"

    def draw(self, source: Source, keys: Keys, rng: np.random.Generator) -> Iterator[Layered]:
        for _, *shells in self._balls(source, keys, rng, self.hops, None):
            layers = np.repeat(np.arange(len(shells)), list(map(len, shells)))
            yield Layered(np.concatenate(shells), layers)
