"""What a model is given, and what it returns."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property

from graphdc.assess.chance import Verdict
from graphdc.graph.source import Scannable
from graphdc.objectives.objective import Objective, Partition
from graphdc.partition.constraints import Constraints
from graphdc.partition.fill import fill_in
from graphdc.partition.leiden import multilevel
from graphdc.partition.small_components import SmallComponents
from graphdc.plan import Plan
from graphdc.runtime.compiled import Flags, Ints
from graphdc.runtime.seeds import Seeds
from graphdc.runtime.stopwatch import timing
from graphdc.stitch.stitcher import Stitched, Stitcher
from graphdc.stitch.votes import Votes


@dataclass(frozen=True)
class Run:
    """A graph with its `small` components set aside, and the `votes` on all its nodes.

    The votes are stitched when a model first asks for that, unless there are `given_starts`.
    """

    small: SmallComponents
    votes: Votes
    stitcher: Stitcher
    constraints: Constraints
    plan: Plan
    seeds: Seeds
    seconds: dict[str, float]
    given_starts: dict[str, Ints] | None = field(default=None, compare=False)

    @property
    def graph(self) -> Scannable:
        return self.small.main

    @cached_property
    def stitched(self) -> Stitched:
        """Rough labels for `graph`, in which -1 is no label. There are none if k can only be 1.

        With no votes to stitch, they are Louvain's on the whole graph.
        """
        graph, ks = self.graph, self.constraints.within(self.graph.n).ks
        if ks[-1] <= 1 or self.given_starts:
            return Stitched(self.given_starts or {}, {})
        with timing(self.seconds, "stitch"):
            rng = self.seeds.rng("stitch")
            if not (votes := self.votes.on(~self.small.mask)).patches:
                return Stitched({"Louvain": multilevel(graph.estimate(), rng)}, {})
            return self.stitcher.stitch(graph.sketch(), votes, ks, self.plan, rng)

    @property
    def is_stitched(self) -> bool:
        return "stitched" in vars(self)

    def starts(self) -> dict[str, Ints]:
        """The stitched labels, filled in; or failing any, the components."""
        starts = {name: fill_in(self.graph, one) for name, one in self.stitched.starts.items()}
        return starts or {"components": self.graph.components()}

    def optimise(self, objective: Objective, starts: dict[str, Ints] | None = None) -> Partition:
        """The best partition of `graph` that is found from `starts`, or the stitched labels."""
        rng = self.seeds.rng("finish")
        return objective.optimise(
            self.graph, starts or self.starts(), self.constraints, self.plan, rng
        )


@dataclass(frozen=True, eq=False)
class Fit:
    """A partition of `small.main`, before earlier labels and the limits on size.

    `reason` says why it has its objective, and `verdict` whether it beats chance, if that was
    asked anew. A warm start may move each of the `pieces` as a whole.
    """

    partition: Partition
    small: SmallComponents
    reason: str
    verdict: Verdict | None
    pieces: Ints | None = None

    @property
    def labels(self) -> Ints:
        """Labels for all nodes, with each small component as a community."""
        return self.small.apart(self.partition.labels)

    def including(self, nodes: Flags) -> "Fit":
        """The fit with the small components that hold these nodes as communities of its own."""
        small = self.small.only(~nodes)
        partition = replace(self.partition, source=small.main, labels=small.on_main(self.labels))
        return replace(self, partition=partition, small=small)


class Round(ABC):
    """One try at a fit, after a round of patches."""

    @property
    def is_pilot(self) -> bool:
        """Whether a few patches and the quickest recovery will do."""
        return False

    def set_aside(self, graph: Scannable, constraints: Constraints) -> SmallComponents:
        """The components that the fit is not to see."""
        return SmallComponents.of(graph, constraints)

    @abstractmethod
    def fit(self, run: Run) -> Fit | None:
        """The fit, or None if it needs the patches of the next round."""
