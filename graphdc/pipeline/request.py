"""What a route asks of the driver."""

import contextlib
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from graphdc.features.blocks import Features
from graphdc.graph.keys import Keys
from graphdc.graph.source import Source
from graphdc.models.automatic import Fit, free_k, given_k, given_objective, pilot
from graphdc.models.by_votes import follow
from graphdc.models.known import with_known
from graphdc.models.run import Run
from graphdc.partition.constraints import Constraints
from graphdc.pipeline.options import Options
from graphdc.runtime.compiled import Floats, Ints
from graphdc.stitch.stitcher import Stitcher


class Round(NamedTuple):
    """One try at a fit. `select` returns None if it needs the patches of the next round.

    A pilot round has few patches and the quickest recovery. Votes are stitched for `constraints`.
    """

    select: Callable[[Run], Fit | None]
    constraints: Constraints
    is_pilot: bool = False


class WholeGraph(NamedTuple):
    """A graph's `n` nodes and `total` strength, and the `masses` in it of the nodes at hand."""

    n: int
    total: float
    masses: Floats

    @classmethod
    def of(cls, graph: Source, nodes: Ints | slice = slice(None)) -> "WholeGraph":
        return cls(graph.n, float(graph.strengths.sum()), graph.masses[nodes])

    def by_chance(self, nodes: Ints) -> float:
        """The weight, counted twice, that modularity's null model puts among some nodes."""
        return float((self.masses[nodes].sum() ** 2).real / (self.total or 1))


@dataclass(frozen=True, eq=False)
class Request:
    """`keys` and `features` are for the patches, and `earlier_labels` has each node's earlier label.

    The stages add their times to `facts`, which are the diagnostics.
    """

    options: Options
    stitcher: Stitcher
    rounds: tuple[Round, ...]
    constraints: Constraints
    keys: Keys
    features: Features | None
    earlier_labels: Ints | None
    facts: dict[str, Any]
    # The share of its weight that a node must gain to leave its earlier community.
    least_gain: float = 0.15
    # The graph of which the source is a part, if it is one.
    whole: WholeGraph | None = None
    # A replicate repeats a run that has already given its warnings.
    is_replicate: bool = False

    def rng(self, stage: str) -> np.random.Generator:
        return self.options.seed.rng(stage)

    def timing(self, stage: str) -> contextlib.AbstractContextManager[None]:
        return timing(self.facts, stage)

    def at_one_scale(self) -> "Request":
        """The request without k, for a graph that is known to be made of blocks and chance."""
        select = _selecting(partial(free_k, one_scale=True), self.options)
        return replace(self, rounds=(_round(select, self.constraints),))


def rounds_for(options: Options, stitcher: Stitcher, constraints: Constraints) -> tuple[Round, ...]:
    """The rounds of a whole run. There is a pilot only if the user left the patches to us."""
    piloted = options.is_plain and stitcher.allows_pilot
    if options.objective:
        return (_round(partial(given_objective, options.objective), constraints, piloted),)
    if not constraints.free:
        return (_round(_selecting(given_k, options), constraints),)
    full = _round(_selecting(free_k, options), constraints)
    return (_round(pilot, constraints, is_pilot=True), full) if piloted else (full,)


def _round(
    select: Callable[[Run], Fit | None], constraints: Constraints, is_pilot: bool = False
) -> Round:
    """Known labels come in after the communities that the graph itself shows."""
    if known := constraints.known:
        select, constraints = partial(with_known, select, known), replace(constraints, known=None)
    return Round(select, constraints, is_pilot)


def _selecting(fit_to_edges: Callable[[Run], Fit], options: Options) -> Callable[[Run], Fit]:
    return partial(follow, fit_to_edges) if options.follows_base else fit_to_edges


@contextlib.contextmanager
def timing(facts: dict[str, Any], stage: str) -> Iterator[None]:
    """Add the time of a block to the seconds of this stage in the diagnostics."""
    start = time.perf_counter()
    yield
    facts["seconds"][stage] = facts["seconds"].get(stage, 0.0) + time.perf_counter() - start
