"""Earlier labels, and giving their ids to the communities that match."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from graphdc.objectives.objective import Objective
from graphdc.partition.contingency import Contingency
from graphdc.partition.labels import count
from graphdc.partition.match import match
from graphdc.runtime.compiled import Ints


@dataclass(frozen=True, eq=False)
class Previous:
    """The distinct earlier `ids`, rising; and each node's place among them, or -1 if it is new.

    `left` has those places for the nodes that are gone, and `named` the nodes that the user says
    have changed. Only a result knows the `objective` that its labels optimise. Ids below
    `unused` have been in use.
    """

    ids: Ints
    labels: Ints
    left: Ints
    named: Ints
    objective: Objective | None
    unused: int

    @cached_property
    def changed(self) -> Ints:
        """The nodes that were named, and the new ones."""
        return np.union1d(self.named, np.flatnonzero(self.labels < 0)).astype(np.int32)

    @property
    def edge_objective(self) -> Objective | None:
        """The objective that the labels optimise, if it is known and reads the edges."""
        return self.objective if self.objective and self.objective.reads_edges else None

    def suits(self, objective: Objective | None) -> bool:
        """Whether the labels are not known to optimise another objective than one that is given."""
        return None in (objective, self.objective) or objective == self.objective

    def has_lone_nodes(self, degrees: Ints) -> bool:
        """Whether some node that has neighbours, and did not change, is a community by itself."""
        is_alone = (np.bincount(self.labels + 1) == 1)[self.labels + 1] & (self.labels >= 0)
        is_alone[self.named] = False
        return bool(degrees[is_alone].any())

    def differing(self, ids: Ints) -> Ints:
        """The nodes that had another id, or none."""
        return np.flatnonzero((self.labels < 0) | (self.ids[self.labels] != ids))

    def name(self, labels: Ints) -> Ints:
        """The id of each community: that of its match among the old ones, or an unused one.

        An old one that flows into none has died, and its id with it.
        """
        cells = Contingency.of(labels, self.labels)
        lives = np.isin(cells.columns, cells.flows().columns)
        partners = match(Contingency(*(part[lives] for part in cells)), count(labels))
        fresh = self.unused - 1 + np.cumsum(partners < 0)
        return np.where(partners < 0, fresh, self.ids[partners])
