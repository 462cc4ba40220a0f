"""Replicates of a run, which show how far the answers of other seeds differ from its own."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from graphdc.models.automatic import Fit, free_k, saving
from graphdc.models.run import Run
from graphdc.objectives.search import HOPELESS
from graphdc.partition.labels import compact, count
from graphdc.partition.match import Contingency, match
from graphdc.partition.rand import adjusted_rand
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.seeds import Seeds
from graphdc.runtime.threads import thread_map
from graphdc.stitch.votes import Votes

# Stability is asked for by name, so it may take this many times the replicates of confidence.
THOROUGH = 3
# No more are made for confidence if two agree this well with the run.
STEADY = 0.98
# A few replicates can be lucky, so the nodes that they move count this many times.
CAUTION = 1.35


@dataclass(frozen=True, eq=False)
class Replicates:
    """`select` turned the votes of `run` into `labels`.

    A replicate is a `rerun` with the next seed. Where that would call the user's code or need edges
    that are gone, it is `select` on a random half of the patches.
    """

    run: Run
    select: Callable[[Run], Fit | None]
    labels: Ints
    rerun: Callable[[Seeds], Ints] | None = None
    _made: list[Ints] = field(default_factory=list, init=False)

    @property
    def stability(self) -> float:
        """The mean adjusted Rand index between the run and its replicates."""
        main = self.run.small.main
        if self.run.constraints.within(main.n).ks[-1] <= 1 or not main.n_edges:
            return 1.0
        indices = [self._ari(labels) for labels in self._first(THOROUGH * self._usual)]
        return max(0.0, float(np.mean(indices))) if indices else 0.0

    @property
    def lost(self) -> Floats:
        """For each node, a cautious chance that another seed moves it out of its community."""
        others = self._first(min(self._usual, 2))
        if any(self._ari(labels) < STEADY for labels in others):
            others = self._first(self._usual)
        own, *savings = (saving(self.run, labels) for labels in (self.labels, *others))
        if (best := max([own, *savings])) > 0:
            # A replicate that plainly failed is no evidence against the answer.
            others = list(compress(others, [value > HOPELESS * best for value in savings]))
        lost = np.zeros(len(self.labels))
        for labels in others:
            lost += match(Contingency.of(labels, self.labels), count(labels))[labels] != self.labels
        return CAUTION * lost / max(len(others), 1)

    @property
    def _usual(self) -> int:
        return self.run.plan.replicates(len(self.run.votes.patches))

    def _first(self, wanted: int) -> list[Ints]:
        """The labels of so many replicates. Each is made once."""
        each = thread_map if self.run.plan.starts_side_by_side else map
        self._made.extend(each(self._replicate, range(len(self._made), wanted)))
        return self._made[:wanted]

    def _replicate(self, number: int) -> Ints:
        run, patches = self.run, self.run.votes.patches
        seeds = Seeds(run.seeds.seed + 1 + number)
        if self.rerun:
            return self.rerun(seeds)
        kept = np.sort(seeds.rng("half").permutation(len(patches))[::2])
        votes = Votes(run.votes.n, [patches[patch] for patch in kept])
        half = replace(run, source=run.source.sketch(), votes=votes, seeds=seeds)
        return (self.select(half) or free_k(half)).partition.labels

    def _ari(self, other: Ints) -> float:
        """The index with the run's labels, without the small components, on which all agree."""
        kept = np.flatnonzero(~self.run.small.mask)
        return adjusted_rand(compact(self.labels[kept]), compact(other[kept]))
