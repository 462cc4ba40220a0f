"""Greedy agglomeration: the one engine by which communities merge."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from graphdc.partition.aggregate import Aggregate, Pairs
from graphdc.partition.labels import compact, parents
from graphdc.runtime.compiled import Flags, Floats, Ints, kernel
from graphdc.runtime.threads import checkpoint

# Above this many communities, a share of them merges in each round instead of one pair.
ONE_BY_ONE, ROUND_SHARE = 100, 0.15
# Affinity ranks pairs only roughly, so by it a round merges this share of the surplus at least.
SURPLUS_SHARE = 0.15
# The lift granted to any pair, so that a small component does not outlast a real boundary.
LIFT_FLOOR = 0.03


def affinity(aggregate: Aggregate, pairs: Pairs) -> Floats:
    """How ready each pair is to merge: its lift, over the square root of its reduced volume.

    Lift alone leaves tiny, loose communities to the last, and they use up the k.
    Modularity merges by size instead, and joins small communities that share nothing.
    """
    scarcity = 1 / aggregate.volumes[pairs.light] + 1 / aggregate.volumes[pairs.heavy]
    return np.asarray((aggregate.lift(pairs) + LIFT_FLOOR) * np.sqrt(scarcity))


@dataclass(frozen=True, eq=False)
class Agglomeration:
    """Merge the allowed pairs of highest gain, until `k` communities are left or no pair is."""

    gain: Callable[[Aggregate, Pairs], Floats] = affinity
    allowed: Callable[[Aggregate, Pairs], Flags] | None = None
    k: int = 1
    max_size: int | None = None  # No merge makes a larger community.
    families: Ints | None = None  # One for each first community. Only those of a family merge.
    named: Flags | None = None  # Likewise. No two that hold a named one merge.
    unlinked: bool = False  # Whether communities may merge that share no edge.
    at_once: bool = False  # Whether a round makes every merge that it can: quicker, and rougher.

    def __call__(self, aggregate: Aggregate) -> Aggregate:
        """The last stage."""
        return deque(self.stages(aggregate), maxlen=1)[0]

    def stages(self, aggregate: Aggregate) -> Iterator[Aggregate]:
        """The aggregate as it is, and after each round of merges."""
        yield aggregate
        room = min(self.max_size or np.inf, aggregate.sizes.sum())
        while aggregate.k > self.k and len((pairs := self._pairs(aggregate, room)).light):
            checkpoint()
            usual = 1 if aggregate.k <= ONE_BY_ONE else int(ROUND_SHARE * aggregate.k)
            if self.gain is affinity and self.allowed is None:
                usual = max(usual, int(SURPLUS_SHARE * (aggregate.k - self.k)))
            most = min(aggregate.k if self.at_once else usual, aggregate.k - self.k)
            best = _best(pairs, self.gain(aggregate, pairs), most)
            targets, sizes = np.arange(aggregate.k, dtype=np.int32), aggregate.sizes.copy()
            flags = self._named(aggregate), np.zeros(aggregate.k, bool)
            _join(best.light, best.heavy, float(room), sizes, *flags, targets)
            yield (aggregate := aggregate.merged(compact(targets)))

    def _pairs(self, aggregate: Aggregate, room: float) -> Pairs:
        families: Ints = np.zeros(aggregate.k, np.int32)
        if self.families is not None:
            families = parents(aggregate.merged_into, self.families)
        pairs = aggregate.pairs(families) if self.unlinked else aggregate.linked_pairs()
        if self.families is not None or self.max_size:
            fit = aggregate.sizes[pairs.light] + aggregate.sizes[pairs.heavy] <= room
            kin = families[pairs.light] == families[pairs.heavy]
            pairs = pairs.take(np.flatnonzero(fit & kin))
        if self.named is not None:
            named = self._named(aggregate)
            pairs = pairs.take(np.flatnonzero(~(named[pairs.light] & named[pairs.heavy])))
        return pairs.take(np.flatnonzero(self.allowed(aggregate, pairs))) if self.allowed else pairs

    def _named(self, aggregate: Aggregate) -> Flags:
        named = np.zeros(aggregate.k, bool)
        if self.named is not None:
            named[aggregate.merged_into[self.named]] = True
        return named


def _best(pairs: Pairs, gains: Floats, most: int) -> Pairs:
    """From 1 to `most` pairs, best first, in which no lighter community occurs twice."""
    best = np.arange(len(gains))
    if len(gains) > 4 * most:
        best = np.sort(np.argpartition(-gains, 4 * most)[: 4 * most])
    best = best[np.argsort(-gains[best], kind="stable")]
    return pairs.take(best[np.sort(np.unique(pairs.light[best], return_index=True)[1])][:most])


@kernel
def _join(
    movers: Ints, hosts: Ints, room: float, sizes: Floats, named: Flags, busy: Flags, targets: Ints
) -> None:
    """Point movers at hosts. None both moves and hosts, since the gains would no longer hold."""
    for pair in range(len(movers)):
        mover, host = movers[pair], hosts[pair]
        fits = sizes[mover] + sizes[host] <= room and not (named[mover] and named[host])
        if fits and not busy[mover] and targets[host] == host:
            named[host] |= named[mover]
            targets[mover] = host
            busy[host] = True
            sizes[host] += sizes[mover]


def absorb_small(aggregate: Aggregate, min_size: int, merge: Agglomeration) -> Aggregate:
    """The aggregate after those under `min_size` merged as `merge` allows, linked ones first."""

    def has_small(aggregate: Aggregate, pairs: Pairs) -> Flags:
        small = aggregate.sizes < min_size
        return np.asarray(small[pairs.light] | small[pairs.heavy])

    for unlinked in (False, True):
        if aggregate.sizes.min() < min_size:
            aggregate = replace(merge, allowed=has_small, unlinked=unlinked)(aggregate)
    return aggregate
