"""The paper's Match: pair the clusters of labellings greedily, largest overlap first."""

import numpy as np

from graphdc.partition.contingency import Contingency
from graphdc.partition.labels import compact, count
from graphdc.partition.rand import adjusted_rand
from graphdc.runtime.compiled import Flags, Ints, kernel


def match(table: Contingency, n_clusters: int) -> Ints:
    """For each cluster its partner in the reference, one to one, or -1 if none is left."""
    partners, table = np.full(n_clusters, -1, np.int32), table.largest_first()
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
