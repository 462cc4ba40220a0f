"""The stages in order, with a record of what each chose and how long it took."""

import contextlib
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from graphdc.errors import InputError, warn
from graphdc.features.blend import blend, choose_weight
from graphdc.features.blocks import Features
from graphdc.features.embedding import embed
from graphdc.graph.build import Graph, renumbered
from graphdc.graph.keys import Keys
from graphdc.graph.source import Source
from graphdc.pipeline.answer import Answer, Subject, choices
from graphdc.pipeline.conquer import Problem
from graphdc.pipeline.divide import default_sampler, poll_patches
from graphdc.pipeline.options import Options
from graphdc.refine.level import Level
from graphdc.refine.previous import Previous
from graphdc.refine.target import Target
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
        seconds = self.facts["seconds"]
        seconds[stage] = seconds.get(stage, 0.0) + time.perf_counter() - start


class Loaded(NamedTuple):
    """A graph as the pipeline takes it. `origin` comes back in the answer, unread."""

    source: Source
    keys: Keys
    origin: Any

    @classmethod
    def of(cls, graph: Graph, origin: Any) -> "Loaded":
        keys = Keys.sorted(graph.nodes)
        return cls(renumbered(graph._csr, keys.order), keys, origin)


class _Found(NamedTuple):
    """A first partition of `source`, before earlier labels and the limits on size."""

    source: Source
    problem: Problem
    level: Level
    facts: dict[str, Any]
    doubt: str | None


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

    def divide_and_conquer(source: Source) -> _Found:
        with log.timing("patches"):
            sampler = options.sampler or default_sampler(source, options, stitcher.patch_share)
            polling = poll_patches(source, keys, features, sampler, options, stitcher.weigh)
        with log.timing("stitch"):
            problem = Problem.of(source, polling.votes, stitcher, target, options.seed)
            facts = {"sampler": repr(sampler)} | polling.facts() | problem.stitched.facts
        with log.timing("refine"):
            best, verdict = problem.finish()
            level = problem.level(best, verdict)
        facts |= choices(best, level) | verdict._asdict()
        return _Found(source, problem, level, facts, problem.doubt(best, verdict))

    with one_blas_thread():
        if features is None:
            found = divide_and_conquer(links)
        else:
            found = _with_features(links, features, divide_and_conquer, target, options, log)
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


def _with_features(
    source: Source,
    features: Features,
    divide_and_conquer: Callable[[Source], _Found],
    target: Target,
    options: Options,
    log: Diagnostics,
) -> _Found:
    """Unless their weight is given, the links are first clustered alone, to see what they lack."""
    links, given, rng = source.sketch(), options.feature_weight, options.seed.rng("features")
    log.facts |= {"feature_weight": given, "feature_why": "it was given"}
    log.facts["features_left_out"] = features.left_out
    if given == 0:
        return divide_and_conquer(source)
    with log.timing("features"):
        embedding = embed(features, None if given == 1 else links, rng, target.n_jobs)
    if embedding is None:
        if given == 1:
            raise InputError("feature_weight is 1, but no feature tells any two nodes apart.")
        log.facts |= {"feature_weight": 0.0, "feature_why": "no feature tells any two nodes apart"}
        return divide_and_conquer(source)
    if features.caveat and given != 1 and not embedding.homophily:
        warn(f"linked nodes are no more alike than chance. {features.caveat}")
    log.facts |= {"feature_shares": embedding.shares, "feature_smoothing": embedding.depth}
    if (weight := given) is None:
        alone = divide_and_conquer(source)
        with log.timing("features"):
            labels = alone.level.labels
            weight, why = choose_weight(
                embedding, links, labels, partial(alone.problem.has_structure, labels)
            )
        log.facts |= {"feature_weight": weight, "feature_why": why}
        if not weight:
            return alone
        del alone
    with log.timing("features"):
        blended = blend(embedding, links, weight, target.ks, rng, target.n_jobs)
    del embedding
    return divide_and_conquer(blended)
