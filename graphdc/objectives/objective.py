"""An objective, and a partition that knows the objective by which it was chosen."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from graphdc.graph.source import Scannable, Source
from graphdc.objectives.sweeps import Beliefs, sweep
from graphdc.partition.aggregate import Aggregate, Pairs
from graphdc.partition.constraints import Constraints
from graphdc.partition.labels import compact, count
from graphdc.partition.moves import sweep_moves
from graphdc.plan import Plan
from graphdc.runtime.compiled import Flags, Floats, Ints

# Sweeps that only clean up labels, and those that are to bring them near an optimum.
ROUGH_SWEEPS, FINAL_SWEEPS = 3, 6


class NullModel(NamedTuple):
    """The `masses` and `resolution` that make modularity of an objective; None for blocks."""

    masses: Floats
    resolution: float | None

    @property
    def cautious_resolution(self) -> float:
        """At least 1. Below that, a large community would gain by links that chance explains."""
        return max(self.resolution or 1, 1)


class Objective(ABC):
    """A function of partitions, to be maximised. Each subclass is a frozen dataclass."""

    # A warm start keeps the old boundaries unless fresh ones are better by this share.
    tolerance: ClassVar[float]
    # Whether its value comes from the graph's edges, and not from the votes of one run.
    reads_edges: ClassVar[bool] = True
    # The resolution, if it has one.
    resolution: float | None = None

    @abstractmethod
    def value(self, aggregate: Aggregate) -> float:
        """The value of the partition that has this aggregate graph."""

    @abstractmethod
    def merge_gains(self, aggregate: Aggregate, pairs: Pairs) -> Floats:
        """How much the value would rise if each pair of communities merged."""

    @abstractmethod
    def parted(self, aggregate: Aggregate, pairs: Pairs) -> Flags:
        """Whether each pair is so much better apart that an old community should split there."""

    @abstractmethod
    def move(self, source: Source, labels: Ints, sweeps: int) -> Ints:
        """The labels after at most so many sweeps in which single nodes move."""

    @abstractmethod
    def optimise(
        self,
        graph: Scannable,
        starts: dict[str, Ints],
        constraints: Constraints,
        plan: Plan,
        rng: np.random.Generator,
    ) -> "Partition":
        """The best partition found from some named rough labellings, in which -1 is no label."""

    def aggregate(self, graph: Scannable, labels: Ints) -> Aggregate:
        """The aggregate graph, with the weights that this objective reads."""
        return Aggregate.of(graph, labels)

    def null_model(self, nodes: Source | Aggregate) -> NullModel:
        """For the nodes of a graph, or for its communities."""
        return NullModel(nodes.masses, self.resolution)

    def clear_moves(self, graph: Scannable, labels: Ints, least_gain: float) -> Ints:
        """The labels after the moves that also gain `least_gain` of a node's weight."""
        null = self.null_model(graph)
        clear = sweep_moves(graph, labels, null.cautious_resolution, null.masses, least_gain)
        return np.where(clear == self.move(graph, labels, ROUGH_SWEEPS), clear, labels)

    def reconnect(
        self, graph: Scannable, labels: Ints, constraints: Constraints, rng: np.random.Generator
    ) -> Ints:
        """Labels that meet the constraints again, after nodes have moved."""
        return constraints.reconnect(graph, labels, rng)

    def of_other_levels(self) -> "Objective | None":
        """What the levels around its optimum are judged by, unless they count as blocks."""
        return None

    def beliefs(self, source: Source, labels: Ints, sweeps: int, inside: Floats | None) -> Beliefs:
        """Each node's chances of its likeliest communities, by default in a planted partition."""
        return sweep(source, labels, sweeps, inside=inside)


@dataclass(frozen=True, eq=False)
class Partition:
    """Labels for the nodes of `source`, and their objective. Its value is found on first use.

    `chosen` names the start that the labels came from, `candidates` has the value that each
    start reached, and `k_scores` the value at each number of communities that was tried.
    """

    source: Source
    labels: Ints
    objective: Objective
    chosen: str = ""
    candidates: dict[str, float] = field(default_factory=dict)
    k_scores: dict[int, float] = field(default_factory=dict)

    @property
    def graph(self) -> Scannable:
        return self.source.scannable()

    @property
    def k(self) -> int:
        return count(self.labels)

    @cached_property
    def aggregate(self) -> Aggregate:
        return self.objective.aggregate(self.graph, self.labels)

    @cached_property
    def value(self) -> float:
        return self.objective.value(self.aggregate)

    @property
    def is_supported(self) -> bool:
        """Whether its value is positive, and no community is there only to make up k."""
        gains = self.objective.merge_gains(self.aggregate, self.aggregate.linked_pairs())
        return bool(self.value > 0 and (gains <= 0).all())

    def relabelled(self, labels: Ints) -> "Partition":
        """The partition with these labels: this one, if they are its own."""
        return self if labels is self.labels else replace(self, labels=labels)

    def merged(self, stage: Aggregate) -> "Partition":
        """The partition at a later stage of its `aggregate`, without another pass."""
        merged = replace(self, labels=stage.merged_into[self.labels])
        vars(merged)["aggregate"] = stage.afresh()
        return merged

    def noting(self, **notes: Any) -> "Partition":
        """The same partition and value, with other `chosen`, `candidates` or `k_scores`."""
        noted = replace(self, **notes)
        vars(noted).update(vars(self) | notes)
        return noted

    def refined(self, constraints: Constraints, sweeps: int) -> "Partition":
        """The partition after single moves, unless those are off or would leave one community."""
        if not constraints.refine or self.k == 1:
            return self
        labels = compact(self.objective.move(self.source, self.labels, sweeps))
        return self.relabelled(labels) if count(labels) > 1 else self

    def enforced(self, constraints: Constraints, rng: np.random.Generator) -> "Partition":
        """The partition with an allowed number of communities, of allowed sizes."""
        return self.relabelled(constraints.enforce(self.graph, self.labels, rng))
