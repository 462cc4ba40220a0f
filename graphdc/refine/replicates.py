"""Replicates: the answers from halves of the patches, which show how far seeds would differ."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations

import numpy as np

from graphdc.partition.labels import compact, count
from graphdc.partition.match import Confusion, match
from graphdc.partition.metrics import adjusted_rand
from graphdc.refine.run import Run
from graphdc.refine.selection import Fit, free_k
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.seeds import Seeds
from graphdc.runtime.threads import thread_map
from graphdc.stitch.votes import Votes

# No more replicates are made if the first two agree this well with the run.
STEADY = 0.98
# Replicates share their patches with the run, so another seed moves this many times more nodes.
SHARED = 1.35


@dataclass(frozen=True, eq=False)
class Replicates:
    """`select` turned the votes of `run` into `labels`. A replicate does so from half of them."""

    run: Run
    select: Callable[[Run], Fit | None]
    labels: Ints

    @cached_property
    def others(self) -> list[Ints]:
        """The replicates' labels. They come in pairs that share no patch."""
        patches, rng = len(self.run.votes.ballots), self.run.seeds.rng("replicates")
        most, found = self.run.plan.replicates(patches), list[Ints]()
        while len(found) < most:
            halves = np.array_split(rng.permutation(patches), 2)[: most - len(found)]
            jobs = [partial(self._replicate, half, int(rng.integers(2**62))) for half in halves]
            found += thread_map(lambda job: job(), jobs)
            if all(self._ari(self.labels, labels) >= STEADY for labels in found):
                break
        return found

    @property
    def stability(self) -> float:
        """The mean adjusted Rand index between any two of the run and its replicates."""
        main = self.run.small.main
        if self.run.constraints.within(main.n).ks[-1] <= 1 or not main.n_edges:
            return 1.0
        indices = [self._ari(*pair) for pair in combinations([self.labels, *self.others], 2)]
        return max(0.0, float(np.mean(indices))) if indices else 0.0

    @property
    def lost(self) -> Floats:
        """For each node, the estimated chance that another seed moves it out of its community."""
        lost = np.zeros(len(self.labels))
        for labels in self.others:
            lost += match(Confusion.of(labels, self.labels), count(labels))[labels] != self.labels
        return SHARED * lost / max(len(self.others), 1)

    def _replicate(self, patches: Ints, seed: int) -> Ints:
        run = self.run
        votes = Votes(run.votes.n, [run.votes.ballots[patch] for patch in np.sort(patches)])
        half = replace(run, source=run.source.sketch(), votes=votes, seeds=Seeds(seed))
        return (self.select(half) or free_k(half)).partition.labels

    def _ari(self, one: Ints, other: Ints) -> float:
        """The index outside the small components, on which all answers agree."""
        kept = np.flatnonzero(~self.run.small.mask)
        return adjusted_rand(compact(one[kept]), compact(other[kept]))
