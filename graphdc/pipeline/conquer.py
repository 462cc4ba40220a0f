"""The second half of the pipeline: from the patches' votes to one partition."""

from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from graphdc.graph.remote import Whole, whole
from graphdc.graph.source import Source
from graphdc.partition.description import score
from graphdc.partition.fill import connect, fill_in
from graphdc.partition.groups import Groups
from graphdc.partition.labels import compact, count, meet
from graphdc.partition.metrics import adjusted_rand
from graphdc.partition.modularity import own_links
from graphdc.refine.chance import UNTESTED, Verdict, against_chance
from graphdc.refine.confidence import Evidence, assess
from graphdc.refine.finish import Finished, finish
from graphdc.refine.glance import glance
from graphdc.refine.hierarchy import coarser_levels, finer_levels
from graphdc.refine.level import EXPLAINED, SMALL, Level, at_resolution, choose_level
from graphdc.refine.settle import settle
from graphdc.refine.strays import Strays
from graphdc.refine.target import Target
from graphdc.runtime.compiled import Ints
from graphdc.runtime.seeds import Seeds
from graphdc.runtime.threads import one_blas_thread
from graphdc.stitch.stitcher import Stitched, Stitcher
from graphdc.stitch.votes import Votes


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything needed to stitch. `graph` is `links` or its sketch, taken on first use.

    `sampled` says that `links` is all that is left of a remote graph.
    """

    links: Source
    votes: Votes
    stitcher: Stitcher
    target: Target
    seeds: Seeds
    sampled: bool = False

    @cached_property
    def graph(self) -> Whole:
        return whole(self.links)

    @cached_property
    def strays(self) -> Strays:
        return Strays.of(self.graph, self.target.ks[0], self.target.min_size)

    @cached_property
    def core(self) -> Whole:
        """The graph without its strays."""
        return self.strays.removed_from(self.graph)

    @cached_property
    def unfounded(self) -> Strays:
        """The components that join another's community: without k, only those below min_size."""
        return self.strays.below(self.target.min_size) if self.target.free else self.strays

    @cached_property
    def stitched(self) -> Stitched:
        votes = self.votes if self.core is self.graph else self.votes.on(self.strays.core)
        ks = self.target.within(self.core.n).ks
        if ks[-1] <= 1:
            return Stitched({}, {})
        if not votes.ballots:
            return Stitched({"components": self.core.components()}, {})
        rng = self.seeds.rng("stitch")
        return self.stitcher.stitch(self.core.sketch(), votes, ks, rng, self.target.n_jobs)

    def at_a_glance(self) -> tuple[Finished, Verdict, Level] | None:
        """Without k, the answer of `finish` and `level`, if few patches are enough to tell."""
        if self.target.resolution is not None:
            return *self.finish(), self._at(self.target.resolution)
        target, rng = self.target.within(self.core.n), self.seeds.rng("glance")
        if not (seen := glance(self.core, self.stitched.candidates, target, rng)):
            return None
        blocks = self.strays.apart(seen.blocks.labels)
        level = choose_level(self.graph, blocks, [], self.target, rng, seen.nested)
        return seen.blocks, against_chance(self.graph, self.strays, seen.blocks.score, rng), level

    def finish(self) -> tuple[Finished, Verdict]:
        """The core's shortest description, tested against chance. A resolution needs neither."""
        if self.target.resolution is not None:
            unused = Finished(np.zeros(self.core.n, np.int32), 0.0, "modularity", {}, {})
            return unused, Verdict(True, "not tested: the resolution was given")
        best = self._shortest(self.stitched.candidates)
        verdict = Verdict(False, "there is one community")
        if count(best.labels) > 1 or (self.target.free and self.stitched.candidates):
            verdict = against_chance(self.graph, self.strays, best.score, self.seeds.rng("chance"))
        if 1 in self.target.ks:
            labels = np.zeros_like(best.labels) if self._is_noise(verdict) else best.labels
            best = replace(best, labels=labels, k_scores={1: 0.0} | best.k_scores)
        return best, verdict

    def doubt(self, best: Finished, verdict: Verdict) -> str | None:
        """What to warn of, where a split was asked for and the graph shows none."""
        if 1 in self.target.ks or not self.core.n or verdict.beats_chance:
            return None
        k = count(best.labels)
        return f"the split into {k} communities is no better than chance: {verdict.why}."

    def has_structure(self, labels: Ints) -> bool:
        """Unlike the verdict, this gives no benefit of the doubt."""
        if not self.core.n_edges:
            return False
        labels = compact(labels[self.strays.core])
        own = score(Groups.of(self.core, labels)) if labels.any() else 0.0
        verdict = against_chance(self.graph, self.strays, own, self.seeds.rng("chance"))
        return verdict.beats_chance and verdict is not UNTESTED

    def level(self, best: Finished, verdict: Verdict, flat: bool) -> Level:
        """Labels for all nodes. Each stray component is still a community.

        `flat` says that the links alone have one scale, so likeness is no evidence of another.
        """
        blocks = self.strays.apart(best.labels)
        if not self.target.free:
            return Level(blocks, None, "k was given")
        if self.target.resolution is not None:
            return self._at(self.target.resolution)
        if self._is_noise(verdict) or not self.graph.n_edges:
            return Level(self.strays.components, None, "no split is better than chance")
        if flat:
            return Level(connect(self.graph, blocks), None, EXPLAINED)
        starts = list(self._starts().values())
        return choose_level(self.graph, blocks, starts, self.target, self.seeds.rng("level"))

    def settle(self, source: Source, level: Level, anchors: Ints | None) -> Ints:
        strays, rng = self.unfounded, self.seeds.rng("settle")
        core = self.core if strays is self.strays else strays.removed_from(self.graph)
        return settle(source, core, strays, level, anchors, self.target, rng)

    def assess(self, source: Source, labels: Ints, links: Source) -> Evidence:
        """`links` is the user's own graph, which differs from `source` if features were added."""
        with one_blas_thread():
            found = assess(source, labels, self.unfounded.mask, self.votes, self.target.n_jobs)
        if links is source:
            return found
        return replace(found, inside=own_links(links, labels), strengths=links.strengths)

    def hierarchy(self, labels: Ints, resolution: float | None) -> tuple[list[Ints], list[Ints]]:
        """The coarser levels and the finer ones."""
        if self.target.max_size:
            # The first coarser level is then the partition that max_size divided.
            resolution = 2 * (resolution or 1)
        rng = self.seeds.rng("levels")
        with one_blas_thread():
            coarser = coarser_levels(self.graph, labels, resolution, rng)
            return coarser, finer_levels(self.graph, labels, self.target.min_size, rng)

    def cut(self, k: int, found: Ints) -> tuple["Problem", Finished, Level]:
        """Exactly k communities, from the labels `found` and those that were stitched."""
        target = replace(
            self.target, ks=range(k, k + 1), free=False, resolution=None, max_size=None
        )
        problem = replace(self, target=target)
        starts = {} if self.sampled else self._starts()
        if not self.sampled and max(map(count, starts.values()), default=0) < k:
            starts = problem._starts()
        starts = {name: meet(labels, found) for name, labels in starts.items()} | {"own": found}
        core = problem.strays.core
        best = problem._shortest({name: compact(labels[core]) for name, labels in starts.items()})
        level = Level(problem.strays.apart(best.labels), None, "k was given")
        return problem, best, replace(level, labels=problem.settle(self.graph, level, None))

    def stability(self, resolution: float | None) -> float:
        """The adjusted Rand index between the answers of the odd and the even patches."""
        if self.target.within(self.core.n).ks[-1] <= 1 or not self.core.n_edges:
            return 1.0
        if len(self.votes.ballots) < 2:
            return 0.0
        answers = []
        for first in (0, 1):
            votes = Votes(self.votes.n, self.votes.ballots[first::2])
            half = replace(self, votes=votes, seeds=Seeds(self.seeds.seed + 1 + first))
            if resolution is None:
                answers.append(half._shortest(half.stitched.candidates).labels)
            else:
                answers.append(half._at(resolution).labels[self.strays.core])
        return max(0.0, adjusted_rand(*answers))

    def pieces(self) -> Ints:
        """The sets of nodes that all the stitched labellings keep together."""
        return reduce(meet, self._starts().values(), self.strays.components)

    def on_sketch(self) -> "Problem":
        """For when the shards are gone. To move nodes on a sample would undo what they showed."""
        target = replace(self.target, refine=False)
        return replace(self, links=self.graph.sketch(), target=target, sampled=True)

    def _is_noise(self, verdict: Verdict) -> bool:
        """Without k, a small graph is divided all the same: the test misses too much there."""
        return not verdict.beats_chance and not (self.target.free and self.graph.n_edges < SMALL)

    def _shortest(self, candidates: dict[str, Ints]) -> Finished:
        target = self.target.within(self.core.n)
        return finish(self.core, candidates, target, self.seeds.rng("finish"))

    def _at(self, resolution: float) -> Level:
        starts = list(self._starts().values()) or [self.strays.components]
        return at_resolution(self.graph, starts, resolution, self.target, self.seeds.rng("level"))

    def _starts(self) -> dict[str, Ints]:
        """The stitched labels, for all nodes."""
        candidates = self.stitched.candidates.items()
        return {name: self.strays.apart(fill_in(self.core, labels)) for name, labels in candidates}


class Found(NamedTuple):
    """A first partition of `source`, before earlier labels and the limits on size."""

    source: Source
    problem: Problem
    level: Level
    facts: dict[str, Any]
    doubt: str | None
