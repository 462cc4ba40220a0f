"""Where neighbourhood samplers start."""

import itertools
from collections.abc import Hashable, Iterable, Iterator

import numpy as np

from graphdc.errors import InputError, one_of, real_number
from graphdc.graph.keys import Keys
from graphdc.graph.source import Source
from graphdc.runtime.compiled import Flags, Ints

Roots = str | float | Iterable[Hashable]

NAMES = ("uniform", "degree", "hubs", "uncovered")


def check_roots(roots: Roots) -> Roots:
    """The roots, checked, in a form that can be used more than once."""
    if isinstance(roots, str):
        return one_of("roots", roots, NAMES)
    if not isinstance(roots, Iterable):
        return real_number("a degree quantile for roots", roots, 0, 1)
    if not (nodes := tuple(roots)):
        raise InputError("roots is an empty list; name at least one node.")
    return frozenset(nodes) if isinstance(roots, set | frozenset) else nodes


class Coverage:
    """Counts the patches that each node is in, and hands out the least covered nodes."""

    def __init__(self, source: Source, rng: np.random.Generator) -> None:
        self.counts = np.zeros(source.n, np.int32)
        # Only nodes with an edge can start a neighbourhood, unless there are none.
        eligible = source.degrees if source.degrees.any() else np.ones(source.n)
        self.linked = np.flatnonzero(eligible).astype(np.int32)
        self._rng = rng
        self._queue = self.linked[:0]
        self._level = 0

    def least(self, wanted: int, taken: Flags | None = None) -> Ints:
        """From 1 to `wanted` of the least covered nodes, leaving out those already taken."""
        while True:
            if not len(self._queue):
                free = self.linked if taken is None else self.linked[~taken[self.linked]]
                self._level = self.counts[free].min()
                self._queue = self._rng.permutation(free[self.counts[free] == self._level])
            # Look some way ahead at once: most of the queue may have been covered since.
            ahead = self._queue[: wanted + 1024]
            stale = self.counts[ahead] > self._level
            places = np.flatnonzero(~stale if taken is None else ~(stale | taken[ahead]))[:wanted]
            self._queue = self._queue[places[-1] + 1 if len(places) else len(ahead) :]
            if len(places):
                return ahead[places]


def draw_roots(
    roots: Roots,
    count: int,
    source: Source,
    keys: Keys,
    coverage: Coverage,
    rng: np.random.Generator,
) -> Iterator[int]:
    """Yield `count` roots. None is repeated until all the eligible ones have been used."""
    pool, degrees = coverage.linked, source.degrees
    if roots == "uncovered":
        return (int(coverage.least(1)[0]) for _ in range(count))
    if roots == "uniform":
        order = rng.permutation(pool)
    elif roots == "degree":
        # Sorting exponential clocks draws without replacement, in proportion to their rates.
        order = pool[np.argsort(rng.exponential(size=len(pool)) / np.maximum(degrees[pool], 1))]
    elif roots == "hubs":
        order = pool[np.argsort(-degrees[pool], kind="stable")]
    elif isinstance(roots, float):
        order = rng.permutation(pool[degrees[pool] >= np.quantile(degrees[pool], roots)])
    else:
        order = keys.find(roots, "roots")
        if isinstance(roots, frozenset):
            order.sort()
    return itertools.islice(itertools.cycle(order[:count].tolist()), count)
