"""An update: the driver on the region around what changed."""

from dataclasses import replace
from functools import partial

import numpy as np

from graphdc.assess.confidence import assess
from graphdc.graph.keys import Keys
from graphdc.models.previous import Previous
from graphdc.models.update import (
    BEYOND_LIMITS,
    EARLIER,
    OTHER_RESOLUTION,
    UNTESTED,
    Change,
    NotLocalError,
    Subproblem,
)
from graphdc.pipeline.answer import Answer, Edits
from graphdc.pipeline.dataset import Dataset
from graphdc.pipeline.detect import detect
from graphdc.pipeline.diagnostics import of_fit, of_votes
from graphdc.pipeline.division import WholeGraph
from graphdc.pipeline.options import Options
from graphdc.pipeline.replication import replicates_of
from graphdc.pipeline.request import Request
from graphdc.runtime.stopwatch import timing
from graphdc.stitch.votes import Votes

# If this share of the nodes changed, the region around them is most of the graph.
MOST_CHANGED = 0.2


def update(
    dataset: Dataset, previous: Previous | None, request: Request, options: Options
) -> Answer:
    """The updated answer; or `NotLocalError`, if a whole run is needed."""
    if previous is None:
        raise NotLocalError("previous holds no labels")
    _check_local(dataset, previous, options)
    links, constraints = dataset.links, request.constraints
    if (len(previous.changed) or len(previous.left)) and request.model.graph_for(
        links
    ) is not links:
        raise NotLocalError("most pairs are linked, so the region around a change is the graph")
    links.expect(previous.labels)
    # CPM or a high resolution leaves communities of one node. They stay, though this call may
    # not repeat that option.
    if previous.has_lone_nodes(links.degrees):
        constraints = replace(constraints, lone_nodes=True)
    solve, rng = partial(_solve, dataset, request), request.seeds.rng("update")
    with timing(request.seconds, "refine"):
        change = Change(links, previous, constraints, options.k, rng, solve)
        partition, region, local = request.model.update(change)
    if not constraints.allow(links.sizes(partition.labels)):
        raise NotLocalError(BEYOND_LIMITS)

    answer = Answer.of(dataset, replace(request, constraints=constraints), partition, None)
    answer.previous, facts = previous, of_votes(answer.votes)
    answer.edits = Edits(previous.differing(np.array(answer.ids, np.int64)[answer.ranks]))
    facts |= {
        "sampler": None,
        "min_votes": None,
        "agreement": None,
        "update_why": "nothing changed",
    }
    if region and isinstance(local, Answer):
        facts |= local.described()
        facts["update_why"] = f"{len(region.nodes):,} nodes around the change were clustered again"
        answer.votes = local.votes.among(region.nodes, links.n)
        answer.replicates = local.replicates and replace(local.replicates, see_all=False)
        if not links.is_read:
            with timing(request.seconds, "confidence"):
                votes = replace(local.votes, n=len(local.labels))
                confidence = assess(local.partition, local.absorbed, votes).confidence
            answer.edits = Edits(nodes := answer.edits.nodes, confidence[region.node_of[nodes]])
    answer.diagnostics = facts | of_fit(partition, EARLIER, UNTESTED) | {"update": "local"}
    return answer


def _check_local(dataset: Dataset, previous: Previous, options: Options) -> None:
    """Raise `NotLocalError` if it is plain beforehand, whatever the model."""
    share = (len(previous.changed) + len(previous.left)) / max(dataset.links.n, 1)
    if not previous.suits(options.objective):
        raise NotLocalError(OTHER_RESOLUTION)
    if options.max_size and np.bincount(previous.labels + 1)[1:].max(initial=0) > options.max_size:
        raise NotLocalError(BEYOND_LIMITS)
    if share > MOST_CHANGED:
        raise NotLocalError(f"{min(share, 1):.0%} of the nodes changed, so a whole run is better")
    if share and dataset.features:
        raise NotLocalError("features are weighed and compared across the whole graph")
    if share and options.sampler and options.sampler._names_nodes:
        raise NotLocalError("the sampler names nodes of the whole graph")


def _solve(dataset: Dataset, request: Request, problem: Subproblem) -> Answer:
    """The driver's answer in a region, from patches of the region's own nodes."""
    assert request.division
    nodes, graph = problem.region.nodes, problem.region.among(dataset.links)
    keys = Keys(dataset.keys.array[nodes], np.arange(len(nodes), dtype=np.int32))
    request = replace(
        request,
        rounds=(problem.round,),
        division=replace(request.division, k=problem.k, whole=WholeGraph.of(dataset.links, nodes)),
        constraints=problem.constraints,
        previous=problem.previous,
        least_gain=problem.least_gain,
    )
    answer = detect(graph, Dataset(graph, keys), request, Votes(graph.n))
    answer.replicates = replicates_of(answer, graph, request)
    return answer
