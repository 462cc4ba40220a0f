"""What `pace` and `gale` each supply to the pipeline."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from graphdc.errors import InputError, real_number
from graphdc.graph.csr import CSR
from graphdc.graph.patch import Patch
from graphdc.runtime.compiled import Ints
from graphdc.stitch.consensus import AveragedMatrix
from graphdc.stitch.votes import Votes


@dataclass(frozen=True)
class Stitched:
    """Rough labellings by name, with any number of communities and -1 for unreached nodes."""

    candidates: dict[str, Ints]
    facts: dict[str, Any]


class Stitcher(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def patch_share(self) -> float:
        """The share of the graph in each of the default sampler's patches."""

    @property
    def weigh(self) -> Callable[[Patch], Any] | None:
        """The weight of a patch's vote, or of each node's, if they differ."""

    def quick(self, graph: CSR) -> "Stitcher | None":
        """What will do for a first round of few patches, unless the user chose otherwise."""

    def matrix(self, votes: Votes) -> AveragedMatrix: ...

    def stitch(
        self, graph: CSR, votes: Votes, ks: range, rng: np.random.Generator, n_jobs: int
    ) -> Stitched:
        """`ks` holds the numbers of communities that the final answer may have."""


def check_min_votes(min_votes: float | None) -> None:
    if min_votes is not None and real_number("min_votes", min_votes, 0) == 0:
        raise InputError("min_votes must be a count from 1, or a share between 0 and 1.")
