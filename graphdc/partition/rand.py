"""Agreement between labellings of the same nodes, by the pairs that they join."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from graphdc.partition.contingency import Contingency
from graphdc.runtime.compiled import Ints

# Labellings beat chance if they share so many standard deviations more pairs, and reach this index.
MARGIN, LEAST_INDEX = 4.0, 0.01
# There are enough pairs to tell if full agreement would clear that margin so many times over.
TELLING = 6


class PairCounts(NamedTuple):
    """Pairs that two labellings `both` join, that they would by `chance`, and could at `best`."""

    both: float
    chance: float
    best: float

    @classmethod
    def of(cls, labellings: Iterable[tuple[Ints, Ints]]) -> "PairCounts":
        """The sums over several pairs of labellings."""
        sums = np.zeros(3)
        for one, other in labellings:
            first, second = _pairs(np.bincount(one)), _pairs(np.bincount(other))
            by_chance = first * second / max(len(one) * (len(one) - 1) / 2, 1)
            sums += _pairs(Contingency.of(one, other).counts), by_chance, (first + second) / 2
        return cls(*sums.tolist())

    @property
    def ari(self) -> float:
        """The adjusted Rand index."""
        room = self.best - self.chance
        return (self.both - self.chance) / room if room > 1e-9 * self.best else 1.0

    @property
    def is_chance(self) -> bool:
        """Whether there are enough pairs to tell, and no more agree than random labels would."""
        return self.is_below(LEAST_INDEX) or (
            self._telling and self.both < self.chance + self._noise
        )

    def is_below(self, index: float) -> bool:
        """Whether there are enough pairs to tell, and the index is below this one."""
        return self._telling and self.ari < index

    @property
    def _noise(self) -> float:
        return float(MARGIN * np.sqrt(self.chance + 1))

    @property
    def _telling(self) -> bool:
        return self.best - self.chance > TELLING * self._noise


def adjusted_rand(labels: Ints, truth: Ints) -> float:
    """The adjusted Rand index. scikit-learn's would add a second of imports to the command."""
    return PairCounts.of([(labels, truth)]).ari


def _pairs(sizes: Ints) -> float:
    return float(sizes @ (sizes - 1) / 2)
