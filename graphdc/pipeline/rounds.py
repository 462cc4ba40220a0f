"""Divide and conquer on one graph: a first round of few patches, and more only if need be."""

from typing import Any, NamedTuple

from graphdc.features.blocks import Features
from graphdc.graph.keys import Keys
from graphdc.graph.remote import whole
from graphdc.graph.source import Source
from graphdc.pipeline.answer import choices
from graphdc.pipeline.conquer import Found, Problem
from graphdc.pipeline.diagnostics import Diagnostics
from graphdc.pipeline.divide import default_sampler, poll_patches
from graphdc.pipeline.options import Options
from graphdc.refine.target import Target
from graphdc.samplers.sampler import Sampler
from graphdc.stitch.stitcher import Stitcher


class Round(NamedTuple):
    sampler: Sampler
    problem: Problem
    facts: dict[str, Any]


class Rounds(NamedTuple):
    """All that the rounds of one run share."""

    keys: Keys
    features: Features | None
    stitcher: Stitcher
    target: Target
    options: Options
    log: Diagnostics

    def divide_and_conquer(self, source: Source, flat: bool) -> Found:
        """`flat` says that the graph is known to have one scale."""
        options, first, seen = self.options, None, None
        quick = self.stitcher.quick(source.sketch())
        if quick and options.is_plain and not flat:
            first = self.poll(source, self.sampler(source, few=True), quick)
            with self.log.timing("refine"):
                seen = first.problem.at_a_glance()
        if first and seen:
            last, (best, verdict, level) = first, seen
        else:
            sampler = self.sampler(source, few=False)
            same = first and first.sampler == sampler and quick is self.stitcher
            last = first if first and same else self.poll(source, sampler, self.stitcher)
            with self.log.timing("refine"):
                best, verdict = last.problem.finish()
                level = last.problem.level(best, verdict, flat)
        facts = last.facts | choices(best, level) | verdict._asdict()
        return Found(source, last.problem, level, facts, last.problem.doubt(best, verdict))

    def sampler(self, source: Source, few: bool) -> Sampler:
        with self.log.timing("patches"):
            share = self.stitcher.patch_share
            return self.options.sampler or default_sampler(source, self.options, share, few)

    def poll(self, source: Source, sampler: Sampler, stitcher: Stitcher) -> Round:
        """Cluster the patches, and stitch them."""
        keys, features, _, target, options, log = self
        with log.timing("patches"):
            polling = poll_patches(source, keys, features, sampler, options, stitcher.weigh)
        with log.timing("stitch"):
            problem = Problem(whole(source), polling.votes, stitcher, target, options.seed)
            facts = {"sampler": repr(sampler)} | polling.facts() | problem.stitched.facts
        return Round(sampler, problem, facts)
