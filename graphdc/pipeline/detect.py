"""The driver. A run, a cut, an update's region and a replicate all go through it."""

from dataclasses import replace

from graphdc.graph.source import Source
from graphdc.models.run import Fit, Run
from graphdc.models.warm_start import warm_start
from graphdc.objectives.objective import Partition
from graphdc.pipeline.answer import Answer, Search
from graphdc.pipeline.dataset import Dataset
from graphdc.pipeline.divide import divide
from graphdc.pipeline.request import Request
from graphdc.plan import Plan
from graphdc.runtime.stopwatch import timing
from graphdc.stitch.votes import Votes


def detect(source: Source, dataset: Dataset, request: Request, votes: Votes) -> Answer:
    """The communities of `source`, from the `votes` so far and those of any new patches."""
    plan, seconds = Plan.of(source.n_edges, source.scannable().n_edges), request.seconds
    constraints = replace(request.constraints, known=None)  # Those come in after the fit.
    small, run, sampler = request.rounds[0].set_aside(source.scannable(), constraints), None, None
    for round in request.rounds:  # A few patches, then more if need be.
        if request.division:
            with timing(seconds, "patches"):
                votes, sampler = divide(source, dataset, request, plan, round.is_pilot, votes)
        stitcher = request.stitcher.for_pilot(plan) if round.is_pilot else request.stitcher
        fresh = Run(small, votes, stitcher, constraints, plan, request.seeds, seconds)
        run = run if run and run == fresh else fresh  # The same votes are not stitched twice.
        with timing(seconds, "refine"):
            if fit := round.fit(run):
                partition = finish(fit, source, request, plan)
                return Answer.of(dataset, request, partition, Search(run, fit, sampler))
    raise AssertionError("a model's last round always fits")


def finish(fit: Fit, source: Source, request: Request, plan: Plan) -> Partition:
    """The partition of all nodes, with the earlier labels weighed in, within the constraints."""
    small, previous, rng = fit.small, request.previous, request.seeds.rng("constraints")
    constraints, partition = request.constraints.on(~small.mask), fit.partition
    if plan.store_sweeps and partition.objective.reads_edges:  # The fit saw a store's sample.
        on_all = replace(partition, source=source, labels=fit.labels)
        labels = small.on_main(on_all.refined(constraints, plan.store_sweeps).labels)
        partition = partition.relabelled(constraints.reconnect(small.main, labels, rng))
    partition = partition.enforced(constraints, rng)
    if previous is not None:
        earlier = previous[~small.mask]
        partition = warm_start(partition, earlier, fit.pieces, request.least_gain, constraints, rng)
    labels = small.attach(partition.labels, constraints, previous)
    whole = replace(partition, source=source if plan.store_sweeps else small.graph, labels=labels)
    return whole.enforced(request.constraints, rng)
