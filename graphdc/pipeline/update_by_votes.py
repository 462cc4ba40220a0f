"""An update that follows a chosen base: the driver on the whole communities that changed."""

from bisect import bisect_right
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from graphdc.graph.keys import Keys
from graphdc.graph.source import Source
from graphdc.models.previous import Previous
from graphdc.models.region import Region
from graphdc.models.update import MOST_SHARE, REGION_FANOUT, changed_shares
from graphdc.partition.labels import compact, count
from graphdc.partition.match import Contingency
from graphdc.pipeline.detect import Detection, detect
from graphdc.pipeline.request import Request, WholeGraph, rounds_for
from graphdc.runtime.compiled import Flags, Ints
from graphdc.samplers.sampler import next_shell


class Local(NamedTuple):
    """`labels` for all nodes, from what the driver `found` in a `region`."""

    labels: Ints
    found: Detection
    region: Region


def update_by_votes(
    links: Source, changed: Ints, previous: Previous, request: Request
) -> Local | None:
    """The update, or None if the votes do not decide it.

    The base is shown whole communities, since it would part the scraps of one. If it joins nodes
    that no edges join, a changed node may belong anywhere, and it is shown them all.
    """
    earlier_labels, rng = previous.labels, request.rng("update")
    new, named = earlier_labels < 0, np.isin(np.arange(links.n), changed)
    touched = named.copy()
    with request.timing("load"):
        next_shell(links, np.flatnonzero(new).astype(np.int32), touched, rng, REGION_FANOUT)
    inside = np.isin(earlier_labels, np.concatenate([earlier_labels[touched], previous.left]))
    # Of a community in which little changed, only the changed nodes may leave.
    held = ~named & (changed_shares(changed, previous)[0][earlier_labels + 1] < MOST_SHARE)
    local = _within(links, inside, held, earlier_labels, request) if inside.any() else None
    if local and not (local.found.run.votes.connected or inside.all()):
        local = _within(links, np.ones(links.n, bool), held, earlier_labels, request)
    return local if local and not local.found.partition.objective.reads_edges else None


def _within(
    links: Source, inside: Flags, held: Flags, earlier_labels: Ints, request: Request
) -> Local | None:
    """The update from the nodes `inside`, or None if no allowed k is left for them."""
    with request.timing("load"):
        region = Region.of(links, inside, earlier_labels)
    nodes, own = region.nodes, np.arange(len(region.nodes), dtype=np.int32)
    graph, outside = region.among(links), region.graph.n - len(own)
    ks = request.constraints.ks[bisect_right(request.constraints.ks, outside) :]
    left = range(ks.start - outside, ks.stop - outside, ks.step)
    constraints = replace(request.constraints, ks=left)
    if not (constraints := constraints.within(len(own))).holding(len(own)).ks:
        return None
    options = request.options.changing(k=None if constraints.free else constraints.ks)
    local = replace(
        request,
        options=options,
        rounds=rounds_for(options, request.stitcher, constraints),
        constraints=constraints,
        keys=Keys(request.keys.array[nodes], own),
        earlier_labels=compact(earlier_labels[nodes]),
        whole=WholeGraph.of(links, nodes),
    )
    found = detect(graph, local)
    labels = _holding(found.partition.labels, np.where(held[nodes], earlier_labels[nodes], -1))
    labels = found.partition.objective.reconnect(graph, labels, constraints, request.rng("update"))
    rests = count(labels) + np.arange(outside, dtype=np.int32)
    return Local(np.concatenate([labels, rests])[region.node_of], found, region)


def _holding(labels: Ints, held: Ints) -> Ints:
    """The labels, but with the communities of `held`, which has -1 for a node that may move.

    Such a node joins the community of most of the held nodes that have its label, if any do.
    """
    overlaps, homes = Contingency.of(labels, held), count(held) + np.arange(count(labels))
    firsts = np.unique(overlaps.rows, return_index=True)[1]
    homes[overlaps.rows[firsts]] = overlaps.columns[firsts]
    return compact(np.where(held >= 0, held, homes[labels]))
