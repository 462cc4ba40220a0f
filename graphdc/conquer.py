"""The second half of the pipeline: from the patches' votes to one partition."""

from dataclasses import dataclass, replace

import numpy as np

from graphdc.compiled import Flags, Ints
from graphdc.csr import CSR, count, induced
from graphdc.errors import warn
from graphdc.metrics import adjusted_rand
from graphdc.options import Seeds
from graphdc.refine.chance import Verdict, against_chance
from graphdc.refine.finish import Finished, conform, finish, polish
from graphdc.refine.previous import follow
from graphdc.refine.strays import Strays
from graphdc.refine.target import Target
from graphdc.source import Source
from graphdc.stitch.stitcher import Stitched, Stitcher
from graphdc.stitch.votes import Votes

# Each sweep over a store reads it again, and labels found on its sketch need few.
STORE_SWEEPS = 3


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything needed to stitch. `core` is `graph` without its strays."""

    graph: CSR
    votes: Votes
    strays: Strays
    core: CSR
    stitcher: Stitcher
    target: Target
    seeds: Seeds

    @classmethod
    def of(
        cls, source: Source, votes: Votes, stitcher: Stitcher, target: Target, seeds: Seeds
    ) -> "Problem":
        graph = source.sketch()
        strays = Strays.of(graph, target.ks[0], target.min_size)
        core = induced(graph, strays.core) if strays.mask.any() else graph
        return cls(graph, votes, strays, core, stitcher, target.within(core.n), seeds)

    def stitch(self) -> Stitched:
        votes = self.votes if self.core is self.graph else self.votes.on(self.strays.core)
        if self.target.ks[-1] <= 1:
            return Stitched({}, {})
        if not votes.ballots:
            return Stitched({"components": self.core.components()}, {})
        rng = self.seeds.rng("stitch")
        return self.stitcher.stitch(self.core, votes, self.target.ks, rng, self.target.n_jobs)

    def finish(self, stitched: Stitched) -> tuple[Finished, Verdict]:
        """The best partition of the core, tested against chance."""
        best = finish(self.core, stitched.candidates, self.target, self.seeds.rng("finish"))
        verdict = against_chance(self.graph, best.labels, best.score, self.seeds.rng("chance"))
        if 1 in self.target.ks:
            labels = best.labels if verdict.beats_chance else np.zeros_like(best.labels)
            best = replace(best, labels=labels, k_scores={1: 0.0} | best.k_scores)
        elif self.core.n and not verdict.beats_chance:
            warn(
                f"the split into {count(best.labels)} communities is no better than chance: "
                f"{verdict.reason}. With k=None the answer would be one community."
            )
        return best, verdict

    def settle(self, source: Source, labels: Ints, anchors: Ints | None) -> tuple[Ints, Flags]:
        """Labels for all nodes, true to any earlier ones, and which rest on no evidence."""
        core, rng = self.strays.core, self.seeds.rng("settle")
        if source is not self.graph:
            spread = np.full(source.n, -1, np.int32)
            spread[core] = labels
            labels = polish(source, spread, self.target, STORE_SWEEPS)[core]
            labels = conform(self.core, labels, self.target, rng)
        if anchors is not None:
            labels = follow(self.core, labels, anchors[core], self.target, rng)
        return self.strays.rejoin(labels, self.target, anchors)

    def stability(self) -> float:
        """The adjusted Rand index between the answers of the odd and the even patches."""
        if self.target.ks[-1] <= 1 or not self.core.n_edges:
            return 1.0
        if len(self.votes.ballots) < 2:
            return 0.0
        answers = []
        for first in (0, 1):
            votes = Votes(self.votes.n, self.votes.ballots[first::2])
            half = replace(self, votes=votes, seeds=Seeds(self.seeds.seed + 1 + first))
            rng = half.seeds.rng("finish")
            answers.append(finish(self.core, half.stitch().candidates, self.target, rng).labels)
        return max(0.0, adjusted_rand(*answers))
