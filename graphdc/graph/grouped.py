"""A graph whose nodes each stand for several of the user's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.runtime.compiled import Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class Grouped(CSR):
    """Each node has so many `members`, and a loop for the weight among them."""

    members: Ints

    @cached_property
    def _rescaled(self) -> CSR | None:
        return None

    @cached_property
    def overdispersion(self) -> float:
        return np.inf

    def sizes(self, labels: Ints) -> Ints:
        return np.bincount(labels, self.members).astype(np.int64)
