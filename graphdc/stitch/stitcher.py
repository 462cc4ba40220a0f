"""What `pace` and `gale` each supply to the pipeline."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from graphdc.errors import InputError, real_number
from graphdc.graph.csr import CSR
from graphdc.graph.patch import Patch
from graphdc.plan import Plan
from graphdc.runtime.compiled import Ints
from graphdc.stitch.averaged import THETA, AveragedMatrix
from graphdc.stitch.votes import Votes


@dataclass(frozen=True)
class Stitched:
    """Rough labellings by name, with any number of communities and -1 for unreached nodes.

    Those that are `coarse` may join small communities that no patch told apart.
    """

    starts: dict[str, Ints]
    facts: dict[str, Any]
    coarse: bool = False


class Stitcher(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def patch_share(self) -> float:
        """The share of the graph in each of the default sampler's patches."""

    @property
    def weigh(self) -> Callable[[Patch], Any] | None:
        """The weight of a patch's vote, or of each node's, if they differ."""

    @property
    def is_automatic(self) -> bool:
        """Whether the user left it to us how labels are recovered from the votes."""

    @property
    def allows_pilot(self) -> bool:
        """Whether the user's options leave it free to begin with few patches."""

    def for_pilot(self, plan: Plan) -> "Stitcher":
        """The stitcher that will do for a pilot run."""

    def matrix(self, votes: Votes) -> AveragedMatrix: ...

    def stitch(
        self, graph: CSR, votes: Votes, ks: range, plan: Plan, rng: np.random.Generator
    ) -> Stitched:
        """Rough labels, for an answer that may have any number of communities in `ks`."""


def checked_min_votes(min_votes: float | None) -> float:
    """The paper's tau as given, or its default."""
    if min_votes is not None and real_number("min_votes", min_votes, 0) == 0:
        raise InputError("min_votes must be a count from 1, or a share between 0 and 1.")
    return min_votes or THETA
