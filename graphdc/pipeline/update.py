"""An update: the driver on the region around what changed."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from graphdc.assess.confidence import assess
from graphdc.graph.keys import Keys
from graphdc.graph.source import Source
from graphdc.models.automatic import Fit, describe
from graphdc.models.previous import Previous
from graphdc.models.region import Region
from graphdc.models.run import Run
from graphdc.models.update import (
    EARLIER,
    NEWCOMER,
    UNTESTED,
    has_new_community,
    is_optimal,
    propose,
    region_around,
)
from graphdc.objectives.description_length import DescriptionLength
from graphdc.objectives.objective import Objective, Partition
from graphdc.partition.constraints import Constraints
from graphdc.partition.labels import compact, count
from graphdc.pipeline.answer import Answer, Edits, Input
from graphdc.pipeline.detect import Detection, detect
from graphdc.pipeline.patches import Poll
from graphdc.pipeline.request import Request, Round, WholeGraph
from graphdc.pipeline.update_by_votes import Local, update_by_votes
from graphdc.plan import Plan
from graphdc.runtime.compiled import Ints
from graphdc.stitch.agreement import ari_with_patches

# If this share of the nodes changed, the region around them is most of the graph.
MOST_CHANGED = 0.2
# Only nodes near a known change can move, so they need less evidence than in a whole run.
NEARBY_LEAST_GAIN = 0.04
BEYOND_LIMITS = "no local change gives the number or the sizes of communities that were asked for"
OTHER_RESOLUTION = "the earlier labels are not those of this resolution or objective"


class NotLocalError(Exception):
    """A whole run is needed, for the reason in the message."""


def update(given: Input, previous: Previous | None, request: Request) -> Answer | None:
    """The updated answer; or None if a whole run is needed, and the diagnostics then say why."""
    try:
        if previous is None:
            raise NotLocalError("previous holds no labels")
        return _updated(given, previous, request)
    except NotLocalError as reason:
        request.facts.update(update="whole", update_why=str(reason))
        return None


def _updated(given: Input, previous: Previous, request: Request) -> Answer:
    links, options, constraints = given.links, request.options, request.constraints
    changed = np.union1d(previous.named, np.flatnonzero(previous.labels < 0)).astype(np.int32)
    request.facts["changed_nodes"] = touched = len(changed) + len(previous.left)
    _check_local(touched / max(links.n, 1), previous, request)

    # Labels that come without an objective on the edges are taken for blocks.
    earlier = previous.objective if previous.objective and previous.objective.reads_edges else None
    objective = earlier or options.objective or DescriptionLength()
    # CPM or a high resolution leaves communities of one node. They stay, though this call may
    # not repeat that option.
    if previous.has_lone_nodes(links.degrees):
        constraints = replace(constraints, lone_nodes=True)
    labels, rng, local = compact(previous.labels), request.rng("update"), None
    poll, by_votes = Poll.empty(links.n), options.follows_base and not earlier
    votes, facts = poll.votes, poll.facts() | {"min_votes": None, "update_why": "nothing changed"}
    if touched:
        local = update_by_votes(links, changed, previous, request) if options.follows_base else None
        by_votes = local is not None
        local = local or _by_edges(links, changed, previous, objective, request)
        labels, votes = local.labels, local.found.run.votes.among(local.region.nodes, links.n)
        why = f"{len(local.region.nodes):,} nodes around the change were clustered again"
        facts = local.found.facts | {"update_why": why}
    plan = Plan.of(links.n_edges, links.n_edges)
    run = Run(links, votes, request.stitcher, constraints, plan, options.seed, options.follows_base)
    partition = Partition(links, labels, run.objective if by_votes else objective, "an update")
    with request.timing("refine"):
        if touched and links.is_read and constraints.free and not by_votes:
            # It is then cheap to see whether a community fell apart outside the region.
            labels = constraints.connected(
                partition.graph, partition.labels, constraints.lone_nodes
            )
            partition = partition.relabelled(labels).enforced(constraints, rng)
        if not constraints.allow(links.sizes(partition.labels)):
            raise NotLocalError(BEYOND_LIMITS)
        unproven = (
            options.objective
            and constraints.free
            and not (earlier or options.max_size or constraints.known)
        )
        if unproven and not is_optimal(partition, rng):
            raise NotLocalError(OTHER_RESOLUTION)
    facts |= describe(partition, EARLIER) | UNTESTED._asdict()
    facts["agreement"] = ari_with_patches(votes, partition.labels) if votes.patches else None
    request.facts.update(facts, update="local")

    replicates = local.found.replicates if local else None
    answer = Answer(given, run, partition, request.facts, previous, replicates)
    edited = previous.differing(np.array(answer.ids, np.int64)[answer.ranks])
    answer.edits = Edits(edited)
    if local and not links.is_read:
        with request.timing("confidence"):
            found = local.found
            votes = replace(found.run.votes, n=len(found.partition.labels))
            confidence = assess(found.partition, found.fit.absorbed.mask, votes).confidence
        answer.edits = answer.edits._replace(confidence=confidence[local.region.node_of[edited]])
    return answer


def _by_edges(
    links: Source, changed: Ints, previous: Previous, objective: Objective, request: Request
) -> Local:
    """The update that optimises `objective` in the region around the change."""
    with request.timing("load"):
        region, shares = region_around(links, changed, previous, request.rng("update"))
    known = request.constraints.known and request.constraints.known.contracted(region.node_of)
    request = replace(request, constraints=replace(request.constraints, known=known))
    found = _detect_in(region, partial(propose, region, shares, objective, known), request, links)
    return Local(found.partition.labels[region.node_of], found, region)


def _check_local(share: float, previous: Previous, request: Request) -> None:
    """Raise `NotLocalError` if it is plain beforehand. `share` of the nodes changed."""
    options = request.options
    if not previous.suits(options.objective):
        raise NotLocalError(OTHER_RESOLUTION)
    if known := request.constraints.known:
        if not known.are_kept(previous.labels) or known.homes(previous.labels).min() < 0:
            raise NotLocalError("the known labels are not those of the earlier communities")
        if share and options.follows_base:
            raise NotLocalError("known labels are set against the base's votes on the whole graph")
    if options.max_size and np.bincount(previous.labels + 1)[1:].max(initial=0) > options.max_size:
        raise NotLocalError(BEYOND_LIMITS)
    if share > MOST_CHANGED:
        raise NotLocalError(f"{min(share, 1):.0%} of the nodes changed, so a whole run is better")
    k, new = len(previous.ids), np.count_nonzero(previous.labels < 0)
    if (
        options.follows_base
        and k == request.constraints.ks[-1]
        and new * k > NEWCOMER * len(previous.labels)
    ):
        raise NotLocalError("so many new nodes may be a community, and k leaves no room for it")
    if share and request.features:
        raise NotLocalError("features are weighed and compared across the whole graph")
    if share and options.sampler and options.sampler._names_nodes:
        raise NotLocalError("the sampler names nodes of the whole graph")


def _detect_in(
    region: Region, select: Callable[[Run], Fit], request: Request, links: Source
) -> Detection:
    """The driver's result for the region's graph, from patches of the region's own nodes."""
    own, k = np.arange(len(region.nodes), dtype=np.int32), count(region.previous)
    any_k = Constraints(range(min(len(own), 1), len(own) + 1), free=True)
    # A lone node here may be the whole rest of a community.
    constraints = replace(request.constraints, lone_nodes=True)
    if k not in constraints.ks:  # The change itself must then bring an allowed k about.
        constraints = replace(constraints, ks=range(1, region.graph.n + 1))
    local = replace(
        request,
        rounds=(Round(select, any_k, is_pilot=True),),
        constraints=constraints,
        keys=Keys(request.keys.array[region.nodes], own),
        earlier_labels=region.previous,
        least_gain=NEARBY_LEAST_GAIN,
        whole=WholeGraph.of(links, region.nodes),
    )
    found = detect(region.among(links), local)
    if k == constraints.ks[-1] and has_new_community(found.fit.partition, region.previous, k):
        raise NotLocalError(BEYOND_LIMITS)
    return found
