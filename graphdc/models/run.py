"""A run: a graph and the votes of its patches, from which any partition of it starts."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from graphdc.graph.source import Scannable, Source
from graphdc.models.median import MedianObjective
from graphdc.objectives.objective import Objective, Partition
from graphdc.partition.constraints import Constraints
from graphdc.partition.fill import fill_in
from graphdc.partition.labels import compact, count, meet
from graphdc.partition.small_components import SmallComponents
from graphdc.plan import Plan
from graphdc.runtime.compiled import Ints
from graphdc.runtime.seeds import Seeds
from graphdc.stitch.median import median_partition
from graphdc.stitch.spectral import MAX_DIMENSION, co_clustering
from graphdc.stitch.stitcher import Stitched, Stitcher
from graphdc.stitch.votes import Votes


@dataclass(frozen=True)
class Run:
    """It outlives the call, since cuts and replicates stitch the same votes again."""

    source: Source
    votes: Votes
    stitcher: Stitcher
    constraints: Constraints
    plan: Plan
    seeds: Seeds
    follows_base: bool = False

    @property
    def graph(self) -> Scannable:
        return self.source.scannable()

    @cached_property
    def small(self) -> SmallComponents:
        return SmallComponents.of(self.graph, self.constraints.ks[0], self.constraints.min_size)

    @cached_property
    def absorbed(self) -> SmallComponents:
        """The components that join another's community: without k, only those below min_size."""
        return self.small.below(self.constraints.min_size) if self.constraints.free else self.small

    @cached_property
    def stitched(self) -> Stitched:
        """Rough labels for the graph without its small components."""
        main, mask = self.small.main, self.small.mask
        votes = self.votes.on(np.flatnonzero(~mask)) if mask.any() else self.votes
        ks = self.constraints.within(main.n).ks
        if ks[-1] <= 1:
            return Stitched({}, {})
        if not votes.patches:
            return Stitched({"components": main.components()}, {})
        return self.stitcher.stitch(main.sketch(), votes, ks, self.plan, self.seeds.rng("stitch"))

    def starts(self) -> dict[str, Ints]:
        """The stitched labels, filled in for all nodes."""
        small, stitched = self.small, self.stitched.starts
        return {name: small.apart(fill_in(small.main, stitched[name])) for name in stitched}

    def optimise(self, objective: Objective, starts: dict[str, Ints] | None = None) -> Partition:
        """The best partition from the stitched labels, or from `starts` for all nodes.

        With k given, or an objective that skips small components, it is a partition of the rest.
        """
        if objective.skips_small_components or not self.constraints.free:
            graph, rng, kept = self.small.main, self.seeds.rng("finish"), ~self.small.mask
            starts = starts and {name: compact(starts[name][kept]) for name in starts}
            starts = starts or self.stitched.starts
        else:
            graph, rng = self.graph, self.seeds.rng("level")
            starts = starts or self.starts() or {"components": self.small.components}
        return objective.optimise(graph, starts, self.constraints, self.plan, rng)

    @cached_property
    def objective(self) -> MedianObjective:
        """Agreement with these votes. A store's sketch cannot tell what is connected."""
        return MedianObjective(self.votes, self.votes.connected and not self.plan.store_sweeps)

    def vote_starts(self) -> dict[str, Ints]:
        """Labels for all nodes that read no edge, unless the user named a recovery that does."""
        votes, constraints, rng = self.votes, self.constraints, self.seeds.rng("median")
        if not votes.patches:
            return {"components": self.small.components}
        if not self.stitcher.is_automatic:
            starts = self.starts() or {"components": self.small.components}
            for name in list(starts) if constraints.refine else ():
                starts[f"{name}, refined"] = median_partition(votes, starts[name], rng)
            return starts
        starts = {"median": median_partition(votes, None, rng)}
        # The spectrum averages noisy votes better, if it is known how many vectors to take.
        if not constraints.free and 1 < votes.usual_k == constraints.ks[-1] <= MAX_DIMENSION:
            starts["spectral"] = co_clustering(votes, constraints.ks, rng)
        return starts

    def consensus(self, starts: dict[str, Ints] | None = None) -> Partition:
        """The partition of all nodes that agrees best with the votes, from theirs or `starts`."""
        starts, rng = starts or self.vote_starts(), self.seeds.rng("consensus")
        return self.objective.optimise(self.graph, starts, self.constraints, self.plan, rng)

    def cut(self, partition: Partition, k: int, stitch: bool) -> tuple["Run", Partition]:
        """The run for exactly k, and its partition: from this one and, if `stitch`, the votes."""
        run = replace(self, constraints=self.constraints.with_k(k))
        starts = self.starts() if stitch else {}
        if stitch and max(map(count, starts.values()), default=0) < k:
            starts = run.starts()
        starts = {name: meet(labels, partition.labels) for name, labels in starts.items()}
        best = run.optimise(partition.objective.for_given_k(), starts | {"own": partition.labels})
        return run, run.small.attach(best)
