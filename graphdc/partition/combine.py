"""One labelling from several that score alike. Picking the best would flip with the seed."""

import numpy as np

from graphdc.graph.csr import compact, count
from graphdc.partition.match import Confusion, match
from graphdc.partition.metrics import adjusted_rand
from graphdc.runtime.compiled import Ints


def combine(answers: list[Ints]) -> Ints:
    """Name all after the most typical answer, and give each node the name most often given."""
    typical = max(answers, key=lambda one: sum(adjusted_rand(one, other) for other in answers))
    named = [match(Confusion.of(one, typical), count(one))[one] for one in answers]
    votes = np.array([typical, *(np.where(names < 0, typical, names) for names in named)])
    support = np.array([(votes[1:] == vote).sum(axis=0) for vote in votes])
    majority = compact(votes[support.argmax(axis=0), np.arange(len(typical))])
    return majority if count(majority) == count(typical) else typical
