"""The paper's Match: pair the clusters of two labellings greedily, largest overlap first."""

from typing import NamedTuple

import numpy as np

from graphdc.graph.csr import count
from graphdc.runtime.compiled import Flags, Ints, kernel


class Confusion(NamedTuple):
    """The non-zero entries of a confusion matrix, largest first."""

    rows: Ints
    columns: Ints
    counts: Ints

    @classmethod
    def of(cls, labels: Ints, reference: Ints) -> "Confusion":
        """Count the nodes that have a label in both."""
        both = (labels >= 0) & (reference >= 0)
        width = max(count(reference), 1)
        pairs, counts = np.unique(
            labels[both].astype(np.int64) * width + reference[both], return_counts=True
        )
        order = np.argsort(-counts, kind="stable")
        return cls(pairs[order] // width, pairs[order] % width, counts[order])


def match(confusion: Confusion, n_clusters: int) -> Ints:
    """For each cluster its partner in the reference, one to one, or -1 if none is left."""
    partners = np.full(n_clusters, -1, np.int32)
    _pair(confusion.rows, confusion.columns, partners, np.zeros(count(confusion.columns), bool))
    return partners


@kernel
def _pair(rows: Ints, columns: Ints, partners: Ints, taken: Flags) -> None:
    for entry in range(len(rows)):
        if partners[rows[entry]] < 0 and not taken[columns[entry]]:
            partners[rows[entry]] = columns[entry]
            taken[columns[entry]] = True
