"""What the pipeline returns, and all that writers, the store and pictures are given."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from graphdc.errors import warn
from graphdc.features.blocks import Features
from graphdc.features.traits import traits
from graphdc.graph.csr import CSR
from graphdc.graph.keys import Keys
from graphdc.graph.source import OnDemand, Source
from graphdc.partition.labels import count, largest_first
from graphdc.partition.modularity import modularity, modularity_of
from graphdc.pipeline.conquer import Problem
from graphdc.pipeline.diagnostics import timing
from graphdc.refine.confidence import Evidence, memberships
from graphdc.refine.finish import Finished
from graphdc.refine.level import Level
from graphdc.refine.previous import Previous
from graphdc.runtime.compiled import Floats, Ints

CENTRAL_MEMBERS = 3


class Subject(NamedTuple):
    """What was clustered, as the user gave it. `origin` is whatever its adapter wants back."""

    links: Source
    keys: Keys
    features: Features | None
    origin: Any


class Edits(NamedTuple):
    """What an update did. It gave these `nodes` new ids; the old may be in the attribute `of`.

    Its patches are in `region`. Where only that was read, so is the source of their `confidence`.
    """

    of: str | None
    nodes: Ints
    region: Problem | None
    confidence: Floats | None = None


class Answer:
    """One partition of the nodes in `keys`. What costs a pass over `graph` is found on first use.

    `places` numbers the communities by falling size, in the pipeline's node order, and `ids`
    names them. `membership` and `confidence` are in the input's order. `facts` are the diagnostics.
    """

    def __init__(
        self,
        problem: Problem,
        subject: Subject,
        labels: Ints,
        facts: dict[str, Any],
        previous: Previous | None = None,
    ) -> None:
        self.problem, self.subject, self.facts = problem, subject, facts
        _, self.keys, self.features, self.origin = subject
        self.edits: Edits | None = None
        self.places = largest_first(labels)
        self.k, self.sizes = count(self.places), np.bincount(self.places)
        ids = previous.name(self.places) if previous else np.arange(self.k)
        self.ids: list[int] = ids.tolist()
        self.membership = ids[self.places[self.keys.numbers]]
        self.membership.flags.writeable = False

    @property
    def graph(self) -> CSR:
        return self.subject.links.sketch()

    @property
    def is_read(self) -> bool:
        """Whether the edges are at hand. After an update, most may still be in their store."""
        return not isinstance(links := self.subject.links, OnDemand) or "whole" in vars(links)

    @cached_property
    def evidence(self) -> Evidence:
        with timing(self.facts, "confidence"):
            found = self.problem.assess(self.problem.graph, self.places, self.graph)
        if self.edits and self.edits.confidence is not None:
            found.confidence[self.edits.nodes] = self.edits.confidence
        return found

    @property
    def confidence(self) -> Floats:
        return self.evidence.confidence[self.keys.numbers]

    @property
    def modularity(self) -> float:
        if "evidence" not in vars(self):
            return modularity(self.graph, self.places)
        # The evidence covers all of a store's edges, and `graph` may be a sample of them.
        volumes = np.bincount(self.places, self.evidence.strengths)
        return modularity_of(self.evidence.inside.sum(), volumes, volumes.sum())

    @property
    def stability(self) -> float:
        """An update's patches speak only of the region around the change."""
        if self.edits:
            return self.edits.region.stability(1.0) if self.edits.region else 1.0
        self._warn_if_sampled("stability compares the two halves unrefined, which understates it")
        return self.problem.stability(self.facts["resolution"])

    @property
    def memberships(self) -> Any:
        self._warn_if_sampled("memberships are estimated from a few neighbours of each node")
        return memberships(self.problem.graph.sketch(), self.places)[self.keys.numbers]

    def _warn_if_sampled(self, loss: str) -> None:
        if self.problem.sampled:
            warn(f"only a sample of the edges outlives a run on a cluster, so {loss}.")

    @property
    def identities(self) -> dict[str, list[Any]]:
        """Columns from the origin that say who each node is, in the input's order."""
        return dict(getattr(self.origin, "identities", dict)())

    @cached_property
    def hierarchy(self) -> tuple[list[Ints], list[Ints]]:
        return self.problem.hierarchy(self.places, self.facts["resolution"])

    @cached_property
    def levels(self) -> list["Answer"]:
        """Coarsest first, with this answer among them."""
        coarser, finer = (
            [Answer(self.problem, self.subject, one, self.facts) for one in side]
            for side in self.hierarchy
        )
        levels = [*coarser, self, *finer]
        for other in coarser + finer:
            other.levels = levels
        return levels

    def cut(self, k: int) -> "Answer":
        start = self
        if self.problem.sampled:  # The levels have seen all the edges.
            start = next((level for level in self.levels if level.k >= k), self.levels[-1])
        problem, best, level = self.problem.cut(k, start.places)
        facts = self.facts | choices(best, level)
        return Answer(problem, self.subject, level.labels, facts)

    @cached_property
    def traits(self) -> list[list[str]] | None:
        return traits(self.features, self.places) if self.features else None

    def summary(self) -> Any:
        """`inside` is the share of its members' edge weight that stays in the community.

        The central members are those with the most weight to the rest of it.
        """
        import pandas as pd

        places, evidence, sizes = self.places, self.evidence, self.sizes
        volumes = np.bincount(places, evidence.strengths)
        ranked = self.keys.array[np.lexsort((-evidence.inside, places))]
        firsts = np.cumsum(sizes) - sizes
        return pd.DataFrame(
            {
                "community": self.ids,
                "size": sizes,
                "inside": np.bincount(places, evidence.inside) / np.where(volumes > 0, volumes, 1),
                "confidence": np.bincount(places, evidence.confidence) / sizes,
                "central": [
                    ranked[first : first + min(size, CENTRAL_MEMBERS)].tolist()
                    for first, size in zip(firsts, sizes, strict=True)
                ],
            }
        )


def choices(best: Finished, level: Level) -> dict[str, Any]:
    """The diagnostics that differ between a run and a cut."""
    return {
        "candidates": best.candidates,
        "chosen": best.chosen,
        "k_scores": best.k_scores,
        "level": level.reason,
        "resolution": level.resolution,
    }
