"""Snowball patches: neighbourhoods of one size, spread evenly over the graph."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from graphdc.graph.keys import Keys
from graphdc.graph.source import Source
from graphdc.runtime.compiled import Ints
from graphdc.samplers.roots import Coverage
from graphdc.samplers.sampler import Sampler, next_shell

# A ball that has died, or has rolled this many hops, is given enough new roots to finish
# within as many again. Paths and crowds of tiny components would otherwise take n hops.
PATIENCE = 100


@dataclass(frozen=True)
class Snowball(Sampler):
    """`count` patches of `size` nodes, each grown from the least covered node.

    Each node brings in at most `fanout` new neighbours, so a hub cannot fill a patch.

    >>> sampler = graphdc.samplers.Snowball(size=20, count=12)
    >>> [len(one) for one in graphdc.pace(nx.ring_of_cliques(4, 10), 4, sampler=sampler)]
    [10, 10, 10, 10]
    """

    size: int
    count: int
    fanout: int | None = 4

    def draw(self, source: Source, keys: Keys, rng: np.random.Generator) -> Iterator[Ints]:
        coverage = Coverage(source, rng)
        size = min(self.size, len(coverage.linked))
        for _ in range(self.count):
            nodes = self._roll(source, size, coverage, rng)
            coverage.counts[nodes] += 1
            yield nodes

    def _roll(
        self, source: Source, size: int, coverage: Coverage, rng: np.random.Generator
    ) -> Ints:
        inside = np.zeros(source.n, bool)
        shells = [coverage.least(1)]
        inside[shells[0]] = True
        room = size - 1
        while room:
            shell = next_shell(source, shells[-1], inside, rng, self.fanout, room)
            wanted = min(room, 1 + size // PATIENCE) - len(shell)
            if wanted > 0 and (not len(shell) or len(shells) > PATIENCE):
                shell = np.concatenate([shell, coverage.least(wanted, inside)])
                inside[shell] = True
            shells.append(shell)
            room -= len(shell)
        return np.concatenate(shells)
