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
from graphdc.stitch.stitcher import Stitched, check_min_votes
from graphdc.stitch.votes import Votes
from graphdc.threads import thread_map

ROW_RECOVERIES = {"spectral": spectral, "projection": projection, "greedy": dgcluster}
RECOVERIES = ("auto", "edges", *ROW_RECOVERIES)
VOTE_WEIGHTS: dict[str, Callable[[Patch], Any]] = {
    "size": len,
    "degree": lambda patch: patch._csr.strengths / patch._csr.unit,
}
# Edges above which the route through them takes seconds.
LARGE = 500_000


@dataclass(frozen=True)
class Pace:
    recovery: str
    min_votes: float | None
    vote_weights: Any

    name = "pace"
    # Patches of a twentieth of a sparse graph were much worse; larger ones gained nothing.
    patch_share = 0.2

    def __post_init__(self) -> None:
        one_of("recovery", self.recovery, RECOVERIES)
        check_min_votes(self.min_votes)
        if self.vote_weights is not None and not callable(self.vote_weights):
            one_of("vote_weights", self.vote_weights, VOTE_WEIGHTS)

    @property
    def weigh(self) -> Callable[[Patch], Any] | None:
        given = self.vote_weights
        return VOTE_WEIGHTS[given] if isinstance(given, str) else given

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

        routes: dict[str, Callable[[np.random.Generator], Ints]] = {
            "edges": lambda rng: edges(graph, matrix.on_edges(graph, n_jobs), ks, rng),
            "spectral": lambda rng: fill_in(graph, co_clustering(votes, ks, rng)),
        }
        names = ["edges"] if self.recovery == "edges" else _worthwhile(graph, votes, ks)
        rngs = dict(zip(routes, rng.spawn(2), strict=True))
        found = thread_map(lambda name: routes[name](rngs[name]), names, min(n_jobs, len(names)))
        if len(ks) == 1 and len(found) == 2:
            # Keep every boundary that either route saw; merging down to k drops the weak ones.
            return Stitched({"edges and spectral": meet(*found), "spectral": found[1]}, facts)
        return Stitched(dict(zip(names, found, strict=True)), facts)


def _worthwhile(graph: CSR, votes: Votes, ks: range) -> list[str]:
    """The spectral route cannot see many communities, and the edges add little to a few huge ones."""
    shares = (np.bincount(ballot.labels) / len(ballot.labels) for ballot in votes.ballots)
    clusters = np.median([1 / (share @ share) for share in shares])
    if ks[0] > MAX_DIMENSION or min(clusters, ks[-1]) > MAX_DIMENSION:
        return ["edges"]
    if clusters <= MAX_DIMENSION / 2 and graph.n_edges > LARGE:
        return ["spectral"]
    return ["edges", "spectral"]
