"""PACE: average the patches' clustering matrices, and recover labels from the average."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from graphdc.errors import one_of
from graphdc.graph.csr import CSR
from graphdc.graph.patch import Patch
from graphdc.partition.fill import fill_in
from graphdc.partition.labels import count, meet
from graphdc.runtime.compiled import Ints
from graphdc.runtime.threads import thread_map
from graphdc.stitch.consensus import AveragedMatrix
from graphdc.stitch.dgcluster import dgcluster
from graphdc.stitch.edges import LARGE, edges
from graphdc.stitch.projection import projection
from graphdc.stitch.spectral import MAX_DIMENSION, co_clustering, spectral
from graphdc.stitch.stitcher import Stitched, check_min_votes
from graphdc.stitch.votes import Votes

ROW_RECOVERIES = {"spectral": spectral, "projection": projection, "greedy": dgcluster}
RECOVERIES = ("auto", "edges", *ROW_RECOVERIES)
VOTE_WEIGHTS: dict[str, Callable[[Patch], Any]] = {
    "size": len,
    "degree": lambda patch: patch._csr.strengths / patch._csr.unit,
}
# With k given, a smaller graph affords each route twice, and the spectral one also at this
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

    def quick(self, graph: CSR) -> "Pace | None":
        """A large graph takes one route in any case."""
        if self != Pace("auto", None, None):
            return None
        return self if graph.n_edges > LARGE else replace(self, recovery="edges")

    def matrix(self, votes: Votes) -> AveragedMatrix:
        return AveragedMatrix.of(votes, self.min_votes)

    def stitch(
        self, graph: CSR, votes: Votes, ks: range, rng: np.random.Generator, n_jobs: int
    ) -> Stitched:
        matrix = self.matrix(votes)
        facts = {"recovery": self.recovery, "min_votes": matrix.min_votes}
        if self.recovery in ROW_RECOVERIES:
            k = ks[0] if len(ks) == 1 else count(co_clustering(votes, ks, rng))
            return Stitched(ROW_RECOVERIES[self.recovery](matrix, k, rng), facts)

        names = ["edges"] if self.recovery == "edges" else _worthwhile(graph, votes, ks)
        consensus = matrix.on_edges(graph, n_jobs) if "edges" in names else np.empty(0)
        several = len(ks) == 1 and len(names) == 2
        if several and graph.n_edges <= LARGE:
            names += ["edges 2", "spectral 2", "fine spectral", "fine spectral 2"]

        def route(name: str, rng: np.random.Generator) -> Ints:
            if name.startswith("edges"):
                return edges(graph, consensus, ks, rng)
            fine = min(FINENESS * ks[0], MAX_DIMENSION)
            wanted = range(fine, fine + 1) if name.startswith("fine") else ks
            return fill_in(graph, co_clustering(votes, wanted, rng))

        work = list(zip(names, rng.spawn(len(names)), strict=True))
        labels = thread_map(lambda job: route(*job), work, min(n_jobs, len(work)))
        found = dict(zip(names, labels, strict=True))
        if several:
            # Keep every boundary that either of two saw; merging down to k drops the weak ones.
            pairs = [pair for pair in MEETINGS if pair[0] in found and pair[1] in found]
            met = {f"{one} and {other}": meet(found[one], found[other]) for one, other in pairs}
            found = met | {"spectral": found["spectral"]}
        return Stitched(found, facts)


def _worthwhile(graph: CSR, votes: Votes, ks: range) -> list[str]:
    """The spectrum cannot show many communities, and the edges add little to a few huge ones."""
    shares = (np.bincount(ballot.labels) / len(ballot.labels) for ballot in votes.ballots)
    clusters = np.median([1 / (share @ share) for share in shares])
    if ks[0] > MAX_DIMENSION or min(clusters, ks[-1]) > MAX_DIMENSION:
        return ["edges"]
    if clusters <= MAX_DIMENSION / 2 and graph.n_edges > LARGE:
        return ["spectral"]
    return ["edges"] if graph.n_edges > LARGE and len(ks) > 1 else ["edges", "spectral"]
