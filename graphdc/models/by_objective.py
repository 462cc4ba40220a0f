"""The model of a run for which the user chose an objective or a resolution."""

from dataclasses import dataclass

from graphdc.assess.chance import Verdict
from graphdc.graph.source import Scannable
from graphdc.models.blocks import Blocks
from graphdc.models.model import Model
from graphdc.models.run import Fit, Run
from graphdc.models.update import (
    OTHER_RESOLUTION,
    Change,
    NotLocalError,
    Update,
    is_optimal,
    update_by_edges,
)
from graphdc.objectives.objective import Objective
from graphdc.partition.constraints import Constraints
from graphdc.partition.small_components import SmallComponents


@dataclass(frozen=True)
class ByObjective(Model):
    """The optimum of `objective`, which is not tested against chance.

    Leiden makes up for a rough start, so it has `few_patches` unless the user chose them.
    """

    objective: Objective
    few_patches: bool

    @property
    def is_pilot(self) -> bool:
        return self.few_patches

    def set_aside(self, graph: Scannable, constraints: Constraints) -> SmallComponents:
        """Without k only those that cannot stand alone: the objective counts all the others."""
        small = super().set_aside(graph, constraints)
        return small.only(small.absorbed(constraints))

    def fit(self, run: Run) -> Fit:
        is_free = run.constraints.free
        reason = "the resolution was given" if is_free else "k and the objective were given"
        verdict = Verdict(None, f"not tested: {reason}")
        return Fit(run.optimise(self.objective), run.small, reason, verdict)

    def as_blocks(self) -> Model:
        """Their likelihood is modularity at a fitted resolution (Newman 2016)."""
        return Blocks()

    def update(self, change: Change) -> Update:
        """Labels with no record of their objective must prove to be near this one's optimum."""
        update, constraints = update_by_edges(change, self.objective), change.constraints
        is_bound = constraints.max_size or constraints.known or not constraints.free
        if not (
            change.previous.edge_objective or is_bound or is_optimal(update.partition, change.rng)
        ):
            raise NotLocalError(OTHER_RESOLUTION)
        return update
