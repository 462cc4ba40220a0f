"""A run over time: the driver on the copies of all steps, and then an answer for each step."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from graphdc.assess.confidence import Evidence
from graphdc.graph.keys import Keys
from graphdc.graph.slices import Slices
from graphdc.models.over_time import OverTime
from graphdc.partition.contingency import Contingency
from graphdc.partition.known import Known
from graphdc.partition.labels import compact
from graphdc.partition.modularity import with_loops
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.dataset import Dataset
from graphdc.pipeline.detect import detect
from graphdc.pipeline.diagnostics import Diagnostics
from graphdc.pipeline.given_labels import answer_of
from graphdc.pipeline.options import Options
from graphdc.pipeline.request import Request
from graphdc.runtime.compiled import Ints
from graphdc.runtime.threads import cores
from graphdc.stitch.averaged import THETA
from graphdc.stitch.pace import Pace
from graphdc.stitch.votes import Votes


@dataclass(frozen=True, eq=False)
class Tracked:
    """The `answer` on the copies in some `steps`, of the nodes that have these `keys`."""

    steps: Slices
    keys: Keys
    answer: Answer

    @classmethod
    def of(cls, steps: Slices, keys: Keys, coupling: float | None, options: Options) -> "Tracked":
        model = OverTime.of(steps, coupling, options.resolution)
        copies = np.arange(steps.graph.n)
        dataset = Dataset(model.objective.coupled, Keys(copies, copies.astype(np.int32)))
        windows: Any = model.windows()
        options = replace(options, sampler=windows, resolution=None, objective=None)
        request = Request.of(dataset, options, Pace("auto", THETA, None))
        request = replace(request, model=model, rounds=model.rounds())
        with cores(request.n_jobs):
            answer = detect(dataset.links, dataset, request, Votes(len(copies)))
        fitted = model.fitted(model.objective, answer.labels)
        couplings = fitted.couplings[fitted.follows]
        facts: Diagnostics = {"resolution": fitted.resolution, "seconds": answer.seconds}
        facts["coupling"] = float(np.median(couplings)) if len(couplings) else None
        answer.diagnostics = facts | {"seed": options.seed.seed}
        return cls(steps, keys, answer)

    @cached_property
    def ids(self) -> Ints:
        """Each copy's community. They are numbered as they appear, the larger first."""
        births = self._lifetimes(ranks := self.answer.ranks)[0]
        return np.argsort(np.argsort(births, kind="stable"))[ranks]

    @property
    def lifetimes(self) -> tuple[Ints, Ints]:
        """The first and the last step of each id."""
        return self._lifetimes(self.ids)

    def _lifetimes(self, labels: Ints) -> tuple[Ints, Ints]:
        first, last = np.full(self.answer.k, len(self.steps.names)), np.zeros(self.answer.k, int)
        np.minimum.at(first, labels, self.steps.slices)
        np.maximum.at(last, labels, self.steps.slices)
        return first, last

    @property
    def usual(self) -> Ints:
        """The id that each node has in most steps; 0 if it is in none."""
        cells = Contingency.of(self.steps.nodes, self.ids).largest_first()
        usual = np.zeros(self.steps.n, np.int32)
        usual[cells.rows[::-1]] = cells.columns[::-1]
        return usual

    def at(self, step: int) -> Answer:
        """The answer on the nodes that have an edge in one step."""
        copies, options = self.steps.by_slice[step], Options(n_jobs=self.answer.n_jobs)
        graph, nodes = self.steps.at(step), self.keys.array[self.steps.nodes[copies]]
        dataset = Dataset(graph, Keys(nodes, np.arange(len(copies), dtype=np.int32)))
        ids = Known(compact(self.ids[copies]), np.unique(self.ids[copies]).tolist())
        answer = answer_of(dataset, ids, options)
        answer.diagnostics = self.answer.diagnostics
        inside = with_loops(graph.own_links(ids.labels), graph.loops)
        strengths = with_loops(graph.strengths, graph.loops)
        answer.evidence = Evidence(self.answer.evidence.confidence[copies], inside, strengths)
        return answer
