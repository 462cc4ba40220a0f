"""Replicates of a run, which show how far the answers of other seeds differ from its own."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from graphdc.partition.contingency import Contingency
from graphdc.partition.labels import compact, count
from graphdc.partition.match import match
from graphdc.partition.rand import adjusted_rand
from graphdc.plan import Plan
from graphdc.runtime.compiled import Floats, Ints

# Replicates of a run. Those of as few patches as a pilot's are quick, and there are twice as many.
REPLICATES, FEW_PATCHES = 2, 15
# Stability is asked for by name, so it may take this many times the replicates of confidence.
THOROUGH = 3
# No more are made for confidence if two agree this well with the run.
STEADY = 0.98
# A few replicates can be lucky, so the nodes that they move count this many times.
CAUTION = 1.35


@dataclass(frozen=True, eq=False)
class Replicates:
    """A run of so many `patches` found `labels`, and `make(i)` gives those of its i-th replicate.

    Only the nodes in `compared` count: all runs agree on the small components. The replicates
    `see_all` if they have all the nodes and edges that the answer has. `unseen` has, for each node,
    the loss of ARI that replicates cannot show, because they share its few votes.
    """

    labels: Ints
    compared: Ints
    patches: int
    plan: Plan
    make: Callable[[int], Ints]
    see_all: bool
    unseen: Floats | float = 0.0
    _made: list[Ints] = field(default_factory=list, init=False)

    @property
    def stability(self) -> float:
        """The mean adjusted Rand index between the run and its replicates."""
        indices = [self._ari(labels) for labels in self._first(THOROUGH * self._usual)]
        return max(0.0, float(np.mean(indices) - np.mean(self.unseen))) if indices else 0.0

    @property
    def lost(self) -> Floats:
        """For each node, a cautious chance that another seed moves it out of its community."""
        others = self._first(min(self._usual, REPLICATES))
        if any(self._ari(labels) < STEADY for labels in others):
            others = self._first(self._usual)
        lost = np.zeros(len(self.labels))
        for labels in others:
            lost += match(Contingency.of(labels, self.labels), count(labels))[labels] != self.labels
        # A pair stays together only if both of its nodes stay.
        least = 1 - np.sqrt(1 - self.unseen)
        return np.asarray(CAUTION * np.maximum(lost / max(len(others), 1), least))

    @property
    def _usual(self) -> int:
        """How many replicates confidence rests on."""
        if self.patches < 2:
            return 0
        return 1 if self.plan.is_large else REPLICATES * (2 if self.patches <= FEW_PATCHES else 1)

    def _first(self, wanted: int) -> list[Ints]:
        """The labels of so many replicates. Each is made once."""
        self._made.extend(self.plan.side_by_side(self.make, range(len(self._made), wanted)))
        return self._made[:wanted]

    def _ari(self, other: Ints) -> float:
        return adjusted_rand(compact(self.labels[self.compared]), compact(other[self.compared]))
