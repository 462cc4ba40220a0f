"""The stages in order, with a record of what each chose and how long it took."""

import contextlib
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from graphdc.graph.build import Graph, renumbered
from graphdc.graph.keys import Keys
from graphdc.graph.source import Source
from graphdc.pipeline.answer import Answer, choices
from graphdc.pipeline.conquer import Problem
from graphdc.pipeline.divide import default_sampler, poll_patches
from graphdc.pipeline.options import Options
from graphdc.refine.previous import Previous
from graphdc.runtime.threads import one_blas_thread
from graphdc.stitch.stitcher import Stitcher


class Diagnostics:
    def __init__(self, method: str, options: Options) -> None:
        self.facts: dict[str, Any] = {
            "method": method,
            "base": options.base.traits.name,
            "weight": options.weight,
            "seed": options.seed.seed,
            "seconds": {},
        }

    @contextlib.contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.facts["seconds"][stage] = time.perf_counter() - start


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
    graph: Loaded, previous: Previous | None, stitcher: Stitcher, options: Options, log: Diagnostics
) -> Answer:
    source, keys, origin = graph
    target = options.target(source.n)
    with one_blas_thread():
        with log.timing("patches"):
            sampler = options.sampler or default_sampler(source, options, stitcher.patch_share)
            polling = poll_patches(source, keys, sampler, options, stitcher.weigh)
        with log.timing("stitch"):
            problem = Problem.of(source, polling.votes, stitcher, target, options.seed)
            stitched = problem.stitched
        with log.timing("refine"):
            best, verdict = problem.finish()
            level = problem.level(best, verdict)
            labels = problem.settle(source, level, previous.anchors if previous else None)
        with log.timing("confidence"):
            evidence = problem.assess(source, labels)
    log.facts |= {"sampler": repr(sampler)} | polling.facts() | stitched.facts
    log.facts |= choices(best, level) | verdict._asdict()
    answer = Answer(problem, keys, labels, origin, log.facts, previous)
    answer.evidence = evidence
    return answer
