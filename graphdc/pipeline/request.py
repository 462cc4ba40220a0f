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
from graphdc.partition.constraints import Constraints
from graphdc.pipeline.options import Options
from graphdc.refine.run import Run
from graphdc.refine.selection import Fit, free_k, given_k, given_objective, pilot
from graphdc.runtime.compiled import Ints
from graphdc.stitch.stitcher import Stitcher


class Round(NamedTuple):
    """One try at a fit. `select` returns None if it needs the patches of the next round.

    A pilot round has few patches and the quickest recovery. Votes are stitched for `constraints`.
    """

    select: Callable[[Run], Fit | None]
    constraints: Constraints
    is_pilot: bool = False


@dataclass(frozen=True, eq=False)
class Request:
    """`keys` and `features` are for the patches, and `anchors` has each node's earlier label.

    The stages add their times to `facts`, which are the diagnostics.
    """

    options: Options
    stitcher: Stitcher
    rounds: tuple[Round, ...]
    constraints: Constraints
    keys: Keys
    features: Features | None
    anchors: Ints | None
    facts: dict[str, Any]
    # The share of its weight that a node must gain to leave its earlier community.
    loyalty: float = 0.15

    def rng(self, stage: str) -> np.random.Generator:
        return self.options.seed.rng(stage)

    def timing(self, stage: str) -> contextlib.AbstractContextManager[None]:
        return timing(self.facts, stage)

    def at_one_scale(self) -> "Request":
        """The request without k, for a graph that is known to be made of blocks and chance."""
        return replace(self, rounds=(Round(partial(free_k, one_scale=True), self.constraints),))


def rounds_for(options: Options, stitcher: Stitcher, constraints: Constraints) -> tuple[Round, ...]:
    """The rounds of a whole run. There is a pilot only if the user left the patches to us."""
    if not constraints.free:
        return (Round(given_k, constraints),)
    piloted = options.is_plain and stitcher.allows_pilot
    if options.objective:
        return (Round(partial(given_objective, options.objective), constraints, piloted),)
    full = Round(free_k, constraints)
    return (Round(pilot, constraints, is_pilot=True), full) if piloted else (full,)


@contextlib.contextmanager
def timing(facts: dict[str, Any], stage: str) -> Iterator[None]:
    """Add the time of a block to the seconds of this stage in the diagnostics."""
    start = time.perf_counter()
    yield
    facts["seconds"][stage] = facts["seconds"].get(stage, 0.0) + time.perf_counter() - start
