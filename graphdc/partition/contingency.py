"""The contingency table of two labellings."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from graphdc.partition.labels import count
from graphdc.runtime.compiled import Ints

# A community flows into another if this percentage of its surviving nodes is now there.
FLOW = 30


class Contingency(NamedTuple):
    """How many nodes have each pair of labels: the cells that are not zero, row by row."""

    rows: Ints
    columns: Ints
    counts: Ints

    @classmethod
    def of(cls, labels: Ints, reference: Ints) -> "Contingency":
        """The table of the nodes that have a label in both. -1 is no label."""
        width = max(count(reference), 1)
        cells = (labels.astype(np.int64) * width + reference)[(labels >= 0) & (reference >= 0)]
        if count(cells) <= len(cells):  # Counting is then quicker than sorting.
            counts = np.bincount(cells)
            cells, counts = counts.nonzero()[0], counts[counts > 0]
        else:
            cells, counts = np.unique(cells, return_counts=True)
        return cls(cells // width, cells % width, counts)

    def largest_first(self) -> "Contingency":
        order = np.argsort(-self.counts, kind="stable")
        return Contingency(self.rows[order], self.columns[order], self.counts[order])

    def flows(self) -> "Contingency":
        """The cells that hold `FLOW` percent of their column."""
        kept = 100 * self.counts >= FLOW * np.bincount(self.columns, self.counts)[self.columns]
        return Contingency(self.rows[kept], self.columns[kept], self.counts[kept])

    def to_scipy(self, shape: tuple[int, int] | None = None) -> Any:
        shape = shape or (count(self.rows), count(self.columns))
        return sp.coo_array((self.counts, (self.rows, self.columns)), shape).tocsr()
