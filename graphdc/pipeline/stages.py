"""The stages in order."""

from typing import Any, NamedTuple

from graphdc.errors import warn
from graphdc.features.blocks import Features
from graphdc.graph.build import Graph, renumbered
from graphdc.graph.keys import Keys
from graphdc.graph.remote import Remote
from graphdc.graph.source import OnDemand, Source
from graphdc.pipeline.answer import Answer, Subject
from graphdc.pipeline.diagnostics import Diagnostics
from graphdc.pipeline.options import Options
from graphdc.pipeline.rounds import Rounds
from graphdc.pipeline.update import update
from graphdc.pipeline.with_features import with_features
from graphdc.refine.previous import Previous
from graphdc.runtime.threads import cores, one_blas_thread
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
    rounds = Rounds(keys, features, stitcher, options.target(links.n), options, log)
    with one_blas_thread(), cores(rounds.target.n_jobs):
        if options.changed is not None:
            if answer := update(Subject(links, keys, features, origin), previous, rounds):
                return answer
            links = links.whole if isinstance(links, OnDemand) else links
        if features is None:
            found = rounds.divide_and_conquer(links, flat=False)
        else:
            found = with_features(links, features, rounds.divide_and_conquer, options, log)
        source, problem, level, facts, doubt = found
        if doubt:
            warn(doubt)
        with log.timing("refine"):
            labels = problem.settle(source, level, previous.anchors if previous else None)
    log.facts |= facts
    subject = Subject(links.sketch(), keys, features, origin)
    answer = Answer(problem, subject, labels, log.facts, previous)
    with log.timing("confidence"):
        # A result outlives its store's connection. In memory, this waits until it is asked for.
        if links is not links.sketch():
            answer.evidence = problem.assess(source, labels, links)
    if isinstance(links, Remote):
        with log.timing("levels"):
            answer.hierarchy = problem.hierarchy(answer.places, level.resolution)
        answer.problem = problem.on_sketch()
    return answer
