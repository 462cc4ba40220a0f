"""PACE: average the patches' clustering matrices, and recover labels from the average."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from itertools import compress
from operator import or_
from typing import Any

import numpy as np

from graphdc.errors import one_of
from graphdc.graph.csr import CSR
from graphdc.graph.patch import Patch
from graphdc.partition.fill import fill_in
from graphdc.partition.labels import count, meet
from graphdc.plan import Plan
from graphdc.runtime.compiled import Ints
from graphdc.runtime.threads import thread_map
from graphdc.stitch.averaged import THETA, AveragedMatrix
from graphdc.stitch.dgcluster import dgcluster
from graphdc.stitch.edges import edges
from graphdc.stitch.projection import projection
from graphdc.stitch.spectral import MAX_DIMENSION, Spectrum, co_clustering, spectral
from graphdc.stitch.stitcher import Stitched, checked_min_votes
from graphdc.stitch.votes import Votes

ROW_RECOVERIES = {"spectral": spectral, "projection": projection, "greedy": dgcluster}
RECOVERIES = ("auto", "edges", *ROW_RECOVERIES)
VOTE_WEIGHTS: dict[str, Callable[[Patch], Any]] = {
    "size": len,
    "degree": lambda patch: patch._csr.strengths / patch._csr.unit,
}
# With k given, a smaller graph affords each recovery twice, and the spectral one also at this
# many times k. Their candidates then vote.
FINENESS = 3
MEETINGS = [
    ("edges", "spectral"),
    ("edges 2", "spectral 2"),
    ("fine spectral", "spectral"),
    ("fine spectral 2", "spectral 2"),
]


@dataclass(frozen=True)
class Pace:
    recovery: str
    min_votes: float
    vote_weights: Any

    name = "pace"
    # Patches of a twentieth of a sparse graph were much worse; larger ones gained nothing.
    patch_share = 0.2

    def __post_init__(self) -> None:
        one_of("recovery", self.recovery, RECOVERIES)
        object.__setattr__(self, "min_votes", checked_min_votes(self.min_votes))
        if self.vote_weights is not None and not callable(self.vote_weights):
            one_of("vote_weights", self.vote_weights, VOTE_WEIGHTS)

    @property
    def weigh(self) -> Callable[[Patch], Any] | None:
        given = self.vote_weights
        return VOTE_WEIGHTS[given] if isinstance(given, str) else given

    @property
    def is_automatic(self) -> bool:
        return self.recovery == "auto"

    @property
    def allows_pilot(self) -> bool:
        return self == Pace("auto", THETA, None)

    def for_pilot(self, plan: Plan) -> "Pace":
        if self.allows_pilot and not plan.is_large:
            return replace(self, recovery="edges")
        return self

    def matrix(self, votes: Votes) -> AveragedMatrix:
        return AveragedMatrix.of(votes, self.min_votes)

    def stitch(
        self, graph: CSR, votes: Votes, ks: range, plan: Plan, rng: np.random.Generator
    ) -> Stitched:
        matrix = self.matrix(votes)
        facts = {"recovery": self.recovery, "min_votes": matrix.min_votes}
        if self.recovery in ROW_RECOVERIES:
            k = ks[0] if len(ks) == 1 else count(co_clustering(votes, ks, rng))
            return Stitched(ROW_RECOVERIES[self.recovery](matrix, k, rng), facts)

        by_edges, by_spectrum = True, False
        if self.recovery == "auto":
            by_edges, by_spectrum = _worthwhile(votes, ks, plan)
        meeting = len(ks) == 1 and by_edges and by_spectrum
        repeats, fine = meeting and not plan.is_large, min(FINENESS * ks[0], MAX_DIMENSION)
        finer, rngs = range(fine, fine + 1), rng.spawn(2)

        def from_edges() -> dict[str, Ints]:
            entries = matrix.on_edges(graph)
            names = ("edges", "edges 2")[: 1 + repeats]
            return {name: edges(graph, entries, ks, plan, rngs[0]) for name in names}

        def from_spectrum() -> dict[str, Ints]:
            spectrum, wanted = (
                Spectrum.of(votes, finer if repeats else ks, rngs[1]),
                {"spectral": ks},
            )
            if repeats:
                wanted |= {"spectral 2": ks, "fine spectral": finer, "fine spectral 2": finer}
            found = {name: spectrum.labels(own, rngs[1], repeats) for name, own in wanted.items()}
            return {name: fill_in(graph, labels) for name, labels in found.items()}

        recoveries = compress((from_edges, from_spectrum), (by_edges, by_spectrum))
        found = reduce(
            or_, thread_map(lambda recover: recover(), recoveries, None if plan.threaded else 1)
        )
        if meeting:
            # Keep every boundary that either of two saw; merging down to k drops the weak ones.
            pairs = [pair for pair in MEETINGS if pair[0] in found]
            met = {f"{one} and {other}": meet(found[one], found[other]) for one, other in pairs}
            found = met | {"spectral": found["spectral"]}
        return Stitched(found, facts)


def _worthwhile(votes: Votes, ks: range, plan: Plan) -> tuple[bool, bool]:
    """Whether to recover from the edges, and whether from the spectrum.

    The spectrum cannot show many communities, and the edges add little to a few huge ones.
    """
    shares = (np.bincount(clustered.labels) / len(clustered.labels) for clustered in votes.patches)
    clusters = np.median([1 / (share @ share) for share in shares])
    if ks[0] > MAX_DIMENSION or min(clusters, ks[-1]) > MAX_DIMENSION:
        return True, False
    if clusters <= MAX_DIMENSION / 2 and plan.is_large:
        return False, True
    return True, not plan.is_large or len(ks) == 1
