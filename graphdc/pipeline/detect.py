"""The driver. Every route runs it, and differs only in the source and the request that it gives."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from graphdc.graph.source import Source
from graphdc.models.automatic import Fit
from graphdc.models.run import Run
from graphdc.models.warm_start import warm_start
from graphdc.objectives.objective import Partition
from graphdc.partition.constraints import Constraints
from graphdc.partition.labels import compact
from graphdc.pipeline.patches import Poll, cluster_patches
from graphdc.pipeline.replicates import Replicates
from graphdc.pipeline.request import Request, Round
from graphdc.plan import Plan


class Detection(NamedTuple):
    """The final `partition`, the `fit` that it began as, and the `run` whose votes led to that."""

    partition: Partition
    fit: Fit
    run: Run
    replicates: Replicates
    facts: dict[str, Any]


def detect(source: Source, request: Request) -> Detection:
    """The communities of `source`: divide, cluster, stitch, optimise and constrain."""
    plan = Plan.of(source.n_edges, source.scannable().n_edges)
    poll, run, fit, rounds = Poll.empty(source.n), None, None, iter(request.rounds)
    while not (run and fit):  # A few patches, then more if need be. The votes accumulate.
        round = next(rounds)
        with request.timing("patches"):
            poll = cluster_patches(source, request, plan, round, poll)
        with request.timing("stitch"):
            run = stitch(source, request, plan, round, poll, run)
        with request.timing("refine"):
            fit = round.select(run)  # Choose the objective, and optimise it.

    earlier_labels, main, rng = (
        request.earlier_labels,
        ~fit.absorbed.mask,
        request.rng("constraints"),
    )
    constraints = request.constraints.on(main)
    with request.timing("refine"):
        partition = on_all_edges(fit, run, constraints, rng).enforced(constraints, rng)
        if earlier_labels is not None:
            earlier, least_gain = earlier_labels[main], request.least_gain
            partition = warm_start(partition, earlier, fit.pieces, least_gain, constraints, rng)
        partition = fit.absorbed.attach(partition, earlier_labels).enforced(
            request.constraints, rng
        )
    facts = poll.facts() | run.stitched.facts | fit.facts()
    replicates = Replicates(run, round.select, fit.partition.labels)
    return Detection(partition, fit, run, replicates, facts)


def stitch(
    source: Source, request: Request, plan: Plan, round: Round, poll: Poll, earlier: Run | None
) -> Run:
    """The run, with its votes stitched: the `earlier` one, if this round adds nothing to it."""
    stitcher = request.stitcher.for_pilot(plan) if round.is_pilot else request.stitcher
    seed, follows_base = request.options.seed, request.options.follows_base
    run = Run(source, poll.votes, stitcher, round.constraints, plan, seed, follows_base)
    run = earlier if earlier and earlier == run else run
    run.stitched  # noqa: B018  Now, so that it counts as this stage's time.
    return run


def on_all_edges(
    fit: Fit, run: Run, constraints: Constraints, rng: np.random.Generator
) -> Partition:
    """The fit without its absorbed components; refined on all edges, if it saw a store's sample."""
    partition, absorbed = fit.partition, fit.absorbed
    if not (run.plan.store_sweeps and partition.objective.reads_edges):
        return absorbed.remove(partition)
    labels = partition.labels
    if partition.objective.skips_small_components:
        labels = compact(np.where(absorbed.mask, np.int32(-1), labels))
    swept = replace(partition, source=run.source, labels=labels)
    main = absorbed.remove(swept.refined(constraints, run.plan.store_sweeps))
    return main.relabelled(constraints.reconnect(main.graph, main.labels, rng))
