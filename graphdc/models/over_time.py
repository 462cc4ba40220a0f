"""The model of `track`. Its graph has a copy of a node for each step; its patches are windows."""

from dataclasses import dataclass, replace

import numpy as np

from graphdc.graph.slices import Slices
from graphdc.models.blocks import Blocks
from graphdc.models.model import Model
from graphdc.models.run import Fit, Run
from graphdc.objectives.description_length import DescriptionLength
from graphdc.objectives.multislice import Multislice
from graphdc.objectives.objective import Partition
from graphdc.partition.contingency import FLOW
from graphdc.partition.labels import compact, count, meet
from graphdc.partition.split import louvain_within
from graphdc.runtime.compiled import Ints

# The steps in a patch. In many more, one null model would cut communities apart in time.
WINDOW = 10
# Until it is fitted, the coupling is this share of a copy's mean strength.
FIRST_COUPLING = 0.75
# Rounds of merging, moving and fitting. They end sooner once fewer than this share of copies move.
FITTING_ROUNDS, SETTLED_COPIES = 8, 0.001
OVER_TIME = "each step has its own null model, and is coupled to the next"


@dataclass(frozen=True, eq=False)
class OverTime(Model):
    """The optimum of `Multislice`, whose `coupling` and `resolution` are fitted unless given."""

    objective: Multislice
    coupling: float | None
    resolution: float | None

    @classmethod
    def of(cls, steps: Slices, coupling: float | None, resolution: float | None) -> "OverTime":
        graph, follows = steps.graph.normalised, np.diff(steps.nodes, prepend=-1) == 0
        first = FIRST_COUPLING * graph.strengths.sum() / max(graph.n, 1)
        couplings = np.full(graph.n, first if coupling is None else float(coupling))
        objective = Multislice.of(graph, steps.slices, follows, couplings, resolution or 1.0)
        return cls(objective, coupling, resolution)

    def windows(self) -> list[Ints]:
        """The copies in each run of steps."""
        windows = self.objective.steps * -(-count(self.objective.steps) // WINDOW)
        windows = compact(windows // max(count(self.objective.steps), 1))
        return np.split(np.argsort(windows, kind="stable"), np.cumsum(np.bincount(windows))[:-1])

    def fit(self, run: Run) -> Fit:
        labels = run.votes.first_cluster[-1] + np.arange(run.votes.n)
        for clustered, first in zip(run.votes.patches, run.votes.first_cluster, strict=False):
            labels[clustered.nodes] = first + clustered.labels
        labels = compact(labels)
        if self.objective.graph.n_edges:
            labels = self._optimised(labels, run)
        found = Partition(run.graph, run.small.on_main(labels), DescriptionLength(), "windows")
        return Fit(found, run.small, OVER_TIME, None)

    def _optimised(self, labels: Ints, run: Run) -> Ints:
        """Labels for all steps, from those that each window has by itself."""
        resolution = self.fitted(self.objective, labels).resolution
        objective = replace(self.objective, resolution=resolution)
        # A window may have joined two communities by mistake.
        labels = _regrouped(objective, labels, run.seeds.rng("windows"))
        for _ in range(FITTING_ROUNDS):
            merged = objective.merged(labels)
            labels = objective.moved(objective.moved(merged))
            objective = self.fitted(objective, labels)
            is_settled = np.mean(labels != merged) <= SETTLED_COPIES
            if is_settled and count(objective.merged(labels)) == count(labels):
                break
        if not run.constraints.free:
            return labels
        labels = _regrouped(objective, labels, run.seeds.rng("finish"))
        return self.fitted(objective, labels).moved(_ended(objective, labels))

    def fitted(self, objective: Multislice, labels: Ints) -> Multislice:
        """The objective that fits the labels, but for what was given."""
        objective = objective.fitted(labels)
        if self.coupling is not None:
            objective = replace(objective, couplings=self.objective.couplings)
        return replace(objective, resolution=self.resolution or objective.resolution)

    def as_blocks(self) -> Model:
        return Blocks()


def _regrouped(objective: Multislice, labels: Ints, rng: np.random.Generator) -> Ints:
    """The labels after communities have split or merged, in the steps where that pays.

    Louvain divides each community by its edges in all steps, and each part then moves as a whole.
    """
    stays = meet(np.cumsum(~objective.follows), labels)
    own = np.empty(count(stays), np.int32)
    own[stays] = labels
    inner = objective.graph.within(labels).contract(stays)
    pieces = louvain_within(inner.within(own), own, rng)[stays]
    return _renamed(objective.regrouped(pieces), labels, objective.steps)


def _renamed(groups: Ints, labels: Ints, steps: Ints) -> Ints:
    """Labels for the `groups` that go on from the earlier `labels`.

    In each step, a label goes to the group that overlaps it most. Other groups get new labels.
    """
    overlaps, cells = meet(groups, labels), meet(groups, steps)
    heirs = np.argsort(-np.bincount(overlaps)[overlaps], kind="stable")
    for key in (cells, meet(labels, steps)):
        heirs = heirs[np.sort(np.unique(key[heirs], return_index=True)[1])]
    names = np.full(count(cells), -1)
    names[cells[heirs]] = labels[heirs]
    return compact(np.where(names[cells] < 0, count(labels) + groups, names[cells]))


def _ended(objective: Multislice, labels: Ints) -> Ints:
    """The labels, with a new one from wherever a community does not flow into itself.

    Where one ends and another begins, a few common members are enough for the objective to join
    them.
    """
    later, n_steps = np.flatnonzero(objective.follows), count(objective.steps)
    own = labels.astype(np.int64) * n_steps + objective.steps
    left = labels[later - 1].astype(np.int64) * n_steps + objective.steps[later]
    cells, places = np.unique(np.concatenate([own, left]), return_inverse=True)
    opened, closed = places[later - 1], places[len(own) :]

    def crossing(links: Ints) -> Ints:
        """For each community and step, how many of these links between copies lead past it."""
        begun, ended = (np.bincount(ends[links], minlength=len(cells)) for ends in (opened, closed))
        return np.asarray(np.cumsum(begun - ended))

    stay = crossing(np.flatnonzero(labels[later] == labels[later - 1]))
    ends = 100 * stay < FLOW * np.maximum(crossing(np.arange(len(later))), 1)
    return compact((np.cumsum(ends) - ends)[places[: len(own)]])
