"""PACE: average the patches' clustering matrices, and recover labels from the average."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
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
from graphdc.stitch.consensus import THETA, AveragedMatrix
from graphdc.stitch.dgcluster import dgcluster
from graphdc.stitch.edges import edges
from graphdc.stitch.projection import projection
from graphdc.stitch.spectral import MAX_DIMENSION, co_clustering, spectral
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
        if self.allows_pilot and plan.every_recovery:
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
        consensus = matrix.on_edges(graph) if by_edges else np.empty(0)
        on_edges = partial(edges, graph, consensus, ks, plan)

        def spectrum(ks: range, rng: np.random.Generator) -> Ints:
            return fill_in(graph, co_clustering(votes, ks, rng))

        fine = min(FINENESS * ks[0], MAX_DIMENSION)
        coarse, finer = partial(spectrum, ks), partial(spectrum, range(fine, fine + 1))
        recoveries = {"edges": on_edges} if by_edges else {}
        recoveries |= {"spectral": coarse} if by_spectrum else {}
        meeting = len(ks) == 1 and by_edges and by_spectrum
        if meeting and plan.every_recovery:
            recoveries |= {"edges 2": on_edges, "spectral 2": coarse}
            recoveries |= {"fine spectral": finer, "fine spectral 2": finer}

        work = zip(recoveries.values(), rng.spawn(len(recoveries)), strict=True)
        found = dict(zip(recoveries, thread_map(lambda job: job[0](job[1]), work), strict=True))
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
    shares = (np.bincount(ballot.labels) / len(ballot.labels) for ballot in votes.ballots)
    clusters = np.median([1 / (share @ share) for share in shares])
    if ks[0] > MAX_DIMENSION or min(clusters, ks[-1]) > MAX_DIMENSION:
        return True, False
    if clusters <= MAX_DIMENSION / 2 and not plan.every_recovery:
        return False, True
    return True, plan.every_recovery or len(ks) == 1
