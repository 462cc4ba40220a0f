"""Exact weights between communities, for a graph whose edges can only be passed over."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from graphdc.runtime.compiled import Ints

# From labels to sparse tables that add up to the weights between their communities.
PagesOfSums = Callable[[Ints], Iterable[Any]]


class CommunityWeights(NamedTuple):
    """The sparse table of `weights` between the communities of `labels`; twice that inside one."""

    labels: Ints
    weights: Any

    @classmethod
    def of(cls, tables: Iterable[Any], labels: Ints, room: int) -> "CommunityWeights | None":
        """The total of some tables, or None once it has more entries than there is `room` for."""
        total = sp.csr_array((k := int(labels.max(initial=-1)) + 1, k))
        for table in tables:
            if (total := total + table).nnz > room:
                return None
        return cls(labels, total)

    def between(self, labels: Ints) -> Any:
        """The table for other labels, or None unless each is a union of these communities."""
        parents = np.empty(self.weights.shape[0], labels.dtype)
        parents[self.labels] = labels
        if (parents[self.labels] != labels).any():
            return None
        members = sp.csr_array((np.ones(len(parents)), parents, np.arange(len(parents) + 1)))
        return members.T @ self.weights @ members


def summed_by_label(tails: Ints, heads: Ints, weights: Any, labels: Ints) -> Any:
    """The sparse table of the weight from each community to each, of some entries."""
    k = int(labels.max(initial=-1)) + 1
    ends = labels[tails], labels[heads]
    return sp.coo_array((weights.astype(float, copy=False), ends), shape=(k, k)).tocsr()
