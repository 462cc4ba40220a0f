"""The paper's Match: pair the clusters of labellings greedily, largest overlap first."""

from typing import NamedTuple

import numpy as np

from graphdc.partition.labels import compact, count
from graphdc.partition.rand import adjusted_rand
from graphdc.runtime.compiled import Flags, Ints, kernel


class Contingency(NamedTuple):
    """The non-zero entries of a table matrix, largest first."""

    rows: Ints
    columns: Ints
    counts: Ints

    @classmethod
    def of(cls, labels: Ints, reference: Ints) -> "Contingency":
        """The matrix that counts the nodes which have a label in both."""
        both = (labels >= 0) & (reference >= 0)
        width = max(count(reference), 1)
        pairs, counts = np.unique(
            labels[both].astype(np.int64) * width + reference[both], return_counts=True
        )
        order = np.argsort(-counts, kind="stable")
        return cls(pairs[order] // width, pairs[order] % width, counts[order])


def match(table: Contingency, n_clusters: int) -> Ints:
    """For each cluster its partner in the reference, one to one, or -1 if none is left."""
    partners = np.full(n_clusters, -1, np.int32)
    _pair(table.rows, table.columns, partners, np.zeros(count(table.columns), bool))
    return partners


@kernel
def _pair(rows: Ints, columns: Ints, partners: Ints, taken: Flags) -> None:
    for entry in range(len(rows)):
        if partners[rows[entry]] < 0 and not taken[columns[entry]]:
            partners[rows[entry]] = columns[entry]
            taken[columns[entry]] = True


def combine(answers: list[Ints]) -> Ints:
    """One labelling from several that score alike; picking the best would flip with the seed.

    All are named after the most typical one, and each node gets the name most often given.
    """
    typical = max(answers, key=lambda one: sum(adjusted_rand(one, other) for other in answers))
    named = [match(Contingency.of(one, typical), count(one))[one] for one in answers]
    votes = np.array([typical, *(np.where(names < 0, typical, names) for names in named)])
    support = np.array([(votes[1:] == vote).sum(axis=0) for vote in votes])
    majority = compact(votes[support.argmax(axis=0), np.arange(len(typical))])
    return majority if count(majority) == count(typical) else typical
