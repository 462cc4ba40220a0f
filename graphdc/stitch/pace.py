"""PACE: average the patches' clustering matrices, and recover labels from the average."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphdc.compiled import Ints
from graphdc.csr import CSR, count, meet
from graphdc.errors import one_of
from graphdc.patch import Patch
from graphdc.refine.fill import fill_in
from graphdc.stitch.consensus import AveragedMatrix
from graphdc.stitch.dgcluster import dgcluster
from graphdc.stitch.edges import edges
from graphdc.stitch.projection import projection
from graphdc.stitch.spectral import MAX_DIMENSION, co_clustering, spectral
from graphdc.stitch.stitcher import Stitched
from graphdc.stitch.votes import Votes
from graphdc.threads import thread_map

ROW_RECOVERIES = {"spectral": spectral, "projection": projection, "greedy": dgcluster}
RECOVERIES = ("auto", "edges", *ROW_RECOVERIES)
VOTE_WEIGHTS: dict[str, Callable[[Patch], Any]] = {
    "size": len,
    "degree": lambda patch: patch._csr.strengths / patch._csr.unit,
}


@dataclass(frozen=True)
class Pace:
    recovery: str
    min_votes: float | None

    name = "pace"
    # Patches of a twentieth of a sparse graph were much worse; larger ones gained nothing.
    patch_share = 0.2

    def __post_init__(self) -> None:
        one_of("recovery", self.recovery, RECOVERIES)

    def matrix(self, votes: Votes) -> AveragedMatrix:
        return AveragedMatrix.of(votes, self.min_votes)

    def stitch(
        self, graph: CSR, votes: Votes, ks: range, rng: np.random.Generator, n_jobs: int
    ) -> Stitched:
        matrix = self.matrix(votes)
        facts = {"recovery": self.recovery, "min_votes": matrix.min_votes}
        if self.recovery in ROW_RECOVERIES:
            k = ks[0] if len(ks) == 1 else count(co_clustering(votes, ks, rng))
            return Stitched({self.recovery: ROW_RECOVERIES[self.recovery](matrix, k, rng)}, facts)

        consensus = matrix.on_edges(graph, n_jobs)
        first, second = rng.spawn(2)
        routes: dict[str, Callable[[], Ints]] = {
            "edges": lambda: edges(graph, consensus, ks, first)
        }
        if self.recovery == "auto" and ks[0] <= MAX_DIMENSION:
            routes["spectral"] = lambda: fill_in(graph, co_clustering(votes, ks, second))
        found = dict(
            zip(routes, thread_map(lambda run: run(), routes.values(), n_jobs), strict=True)
        )
        if len(ks) == 1 and len(found) == 2:
            # Keep every boundary that either route saw; merging down to k drops the weak ones.
            found = {"edges and spectral": meet(*found.values())}
        return Stitched(found, facts)


def vote_weigher(vote_weights: Any) -> Callable[[Patch], Any] | None:
    if vote_weights is None or callable(vote_weights):
        return vote_weights  # type: ignore[no-any-return]
    return VOTE_WEIGHTS[one_of("vote_weights", vote_weights, VOTE_WEIGHTS)]
