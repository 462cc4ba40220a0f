"""From a loaded graph to its answer: as an update, with features, or by the links alone."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from graphdc.errors import warn
from graphdc.features.blocks import Features
from graphdc.graph.build import Graph
from graphdc.graph.keys import Keys
from graphdc.graph.source import Source
from graphdc.models.previous import Previous
from graphdc.partition.known import Known
from graphdc.pipeline.answer import Answer, Input
from graphdc.pipeline.call import Call
from graphdc.pipeline.detect import Detection, detect
from graphdc.pipeline.options import Options
from graphdc.pipeline.request import Request, rounds_for
from graphdc.pipeline.update import update
from graphdc.pipeline.with_features import with_features
from graphdc.runtime.compiled import Ints
from graphdc.runtime.seeds import Seeds
from graphdc.runtime.threads import cores
from graphdc.stitch.agreement import ari_with_patches, pairs_between_patches
from graphdc.stitch.stitcher import Stitcher

BY_CHANCE = (
    "the base's votes agree from patch to patch no more than chance would, so {}. Try larger "
    "patches with sampler=, or another base, and check that its labels are in the order of "
    "patch.nodes."
)


class Loaded(NamedTuple):
    """A graph as the pipeline takes it. `origin` comes back in the answer, unread.

    `is_undirected` if the input says so of itself.
    """

    source: Source
    keys: Keys
    origin: Any
    is_undirected: bool = False

    @classmethod
    def of(
        cls, graph: Graph, origin: Any, is_undirected: bool = False, by: list[Any] | None = None
    ) -> "Loaded":
        """The graph with its nodes numbered in the order of their keys, or of the values `by`."""
        keys = Keys.sorted(graph.nodes, by)
        is_sorted = (np.diff(keys.numbers) > 0).all()
        source = graph._csr if is_sorted else graph._csr.renumbered(keys.order)
        return cls(source, keys, origin, is_undirected)


def answer_for(
    graph: Loaded,
    features: Features | None,
    known: Known | None,
    previous: Previous | None,
    stitcher: Stitcher,
    options: Options,
    call: Call,
    facts: dict[str, Any],
) -> Answer:
    """The answer, whose diagnostics are added to `facts`."""
    links, keys, origin, _ = graph
    constraints, n_jobs = options.constraints(links.n, known), options.workers.n_jobs
    # Labels that were found for another objective, or go against known ones, lend only their ids.
    earlier_labels = previous.labels if previous and previous.suits(options.objective) else None
    earlier_labels = (
        None
        if known and earlier_labels is not None and not known.are_kept(earlier_labels)
        else earlier_labels
    )
    rounds = rounds_for(options, stitcher, constraints)
    request = Request(options, stitcher, rounds, constraints, keys, features, earlier_labels, facts)
    given = Input(links, keys, features, known, origin, n_jobs, call)
    with cores(n_jobs):
        if options.changed is not None and (answer := update(given, previous, request)):
            return answer
        links = links.whole()
        found = _detect(links, request)
    facts |= found.facts | {"agreement": ari_with_patches(found.run.votes, found.partition.labels)}
    if (
        options.chose_base
        and constraints.ks[-1] > 1
        and pairs_between_patches(found.run.votes).is_chance
    ):
        by_edges = found.partition.objective.reads_edges and options.refine
        warn(
            BY_CHANCE.format(
                "the edges decided the answer" if by_edges else "the answer means little"
            )
        )
    if facts["beats_chance"] is False and constraints.ks[0] > 1:
        k, why = found.partition.k, facts["why"]
        warn(
            f"the split into {k} communities is no better than chance: {why}. Do not interpret "
            "these communities; check the edges and their weights, or add features."
        )
    replicates = replace(found.replicates, rerun=_rerun(links, request))
    return Answer(
        replace(given, links=links), found.run, found.partition, facts, previous, replicates
    )


def _detect(links: Source, request: Request) -> Detection:
    if request.features:
        return with_features(links, request.features, request)
    return detect(links, request)


def _rerun(links: Source, request: Request) -> Callable[[Seeds], Ints] | None:
    """The run as a function of its seed, if its graph is in memory and all its code is ours."""
    options = request.options
    if (
        options.chose_base
        or options.sampler
        or request.stitcher.weigh
        or links.sketch() is not links
    ):
        return None
    # The answer keeps this, and may outlive the user's executor.
    bare = options.changing(
        features=None, known=None, previous=None, changed=None, executor=None, progress=False
    )
    return partial(
        _labels_for_seed,
        links,
        replace(request, options=bare, earlier_labels=None, is_replicate=True),
    )


def _labels_for_seed(links: Source, request: Request, seed: Seeds) -> Ints:
    request = replace(request, options=request.options.changing(seed=seed), facts={"seconds": {}})
    return _detect(links, request).fit.partition.labels
