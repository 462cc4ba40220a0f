"""The stages in order."""

from typing import Any, NamedTuple

from graphdc.errors import warn
from graphdc.features.blocks import Features
from graphdc.graph.build import Graph, renumbered
from graphdc.graph.keys import Keys
from graphdc.graph.source import Source
from graphdc.pipeline.answer import Answer, Subject, choices
from graphdc.pipeline.conquer import Found, Problem
from graphdc.pipeline.diagnostics import Diagnostics
from graphdc.pipeline.divide import default_sampler, poll_patches
from graphdc.pipeline.options import Options
from graphdc.pipeline.with_features import with_features
from graphdc.refine.previous import Previous
from graphdc.runtime.threads import one_blas_thread
from graphdc.stitch.stitcher import Stitcher


class Loaded(NamedTuple):
    """A graph as the pipeline takes it. `origin` comes back in the answer, unread."""

    source: Source
    keys: Keys
    origin: Any

    @classmethod
    def of(cls, graph: Graph, origin: Any) -> "Loaded":
        keys = Keys.sorted(graph.nodes)
        return cls(renumbered(graph._csr, keys.order), keys, origin)


def run_stages(
    graph: Loaded,
    features: Features | None,
    previous: Previous | None,
    stitcher: Stitcher,
    options: Options,
    log: Diagnostics,
) -> Answer:
    links, keys, origin = graph
    target = options.target(links.n)

    def divide_and_conquer(source: Source, flat: bool) -> Found:
        with log.timing("patches"):
            sampler = options.sampler or default_sampler(source, options, stitcher.patch_share)
            polling = poll_patches(source, keys, features, sampler, options, stitcher.weigh)
        with log.timing("stitch"):
            problem = Problem.of(source, polling.votes, stitcher, target, options.seed)
            facts = {"sampler": repr(sampler)} | polling.facts() | problem.stitched.facts
        with log.timing("refine"):
            best, verdict = problem.finish()
            level = problem.level(best, verdict, flat)
        facts |= choices(best, level) | verdict._asdict()
        return Found(source, problem, level, facts, problem.doubt(best, verdict))

    with one_blas_thread():
        if features is None:
            found = divide_and_conquer(links, flat=False)
        else:
            found = with_features(links, features, divide_and_conquer, options, log)
        source, problem, level, facts, doubt = found
        if doubt:
            warn(doubt)
        with log.timing("refine"):
            labels = problem.settle(source, level, previous.anchors if previous else None)
        with log.timing("confidence"):
            evidence = problem.assess(source, labels, links)
    log.facts |= facts
    answer = Answer(
        problem, Subject(links.sketch(), keys, features, origin), labels, log.facts, previous
    )
    answer.evidence = evidence
    return answer
