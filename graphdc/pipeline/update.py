"""An update: divide and conquer only around what changed."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from graphdc.errors import InputError, InputTypeError
from graphdc.graph.csr import CSR
from graphdc.graph.keys import Keys, key_array
from graphdc.graph.source import OnDemand, Source, induced
from graphdc.partition.fill import connect
from graphdc.partition.labels import compact
from graphdc.pipeline.answer import Answer, Edits, Subject, choices
from graphdc.pipeline.conquer import Problem
from graphdc.pipeline.divide import Polling
from graphdc.pipeline.rounds import Round, Rounds
from graphdc.refine.chance import Verdict
from graphdc.refine.confidence import assess
from graphdc.refine.finish import Finished, conform
from graphdc.refine.level import Level
from graphdc.refine.previous import Previous
from graphdc.refine.region import Region
from graphdc.refine.revise import revise
from graphdc.refine.target import Target
from graphdc.runtime.compiled import Floats, Ints
from graphdc.stitch.votes import Votes

# If this share of the nodes changed, the region around them is most of the graph.
MUCH = 0.2
BEYOND_LIMITS = "no local change gives the number or the sizes of communities that were asked for"


class Local(NamedTuple):
    """The region around a change, its patches, and the labels of the region's graph."""

    region: Region
    polled: Round
    labels: Ints

    def confidence(self, nodes: Ints) -> Floats:
        """Of some of the source's nodes, from the region's edges alone."""
        region, polled, labels = self
        votes = replace(polled.problem.votes, n=region.graph.n)
        evidence = assess(region.graph, labels, labels < 0, votes, polled.problem.target.n_jobs)
        return evidence.confidence[region.places[nodes]]


def update(subject: Subject, previous: Previous | None, rounds: Rounds) -> Answer | None:
    """None if a whole run is better; the diagnostics then say why."""
    links, options, log = subject.links, rounds.options, rounds.log
    log.facts |= {"update": "whole", "update_why": "previous holds no labels"}
    if previous is None:
        return None
    with log.timing("load"):
        changed = _changed(options.changed, subject.keys, previous, options.previous)
    log.facts["changed_nodes"] = touched = len(changed) + len(previous.gone)
    why = _against(touched / max(links.n, 1), rounds) if touched else None
    log.facts["update_why"] = why or BEYOND_LIMITS
    local = _around(links, changed, previous, rounds) if touched and not why else None
    if touched and not local:
        return None
    with log.timing("refine"):
        labels = _everywhere(links, local, rounds) if local else compact(previous.anchors)
    if not _allowed(labels, rounds.target):
        return None
    log.facts |= _facts(local, labels, rounds.target)
    return _answer(subject, labels, previous, local, rounds)


def _around(links: Source, changed: Ints, previous: Previous, rounds: Rounds) -> Local | None:
    rng = rounds.options.seed.rng("update")
    with rounds.log.timing("load"):
        region = Region.around(links, changed, previous, rng)
    polled = _poll(region, rounds)
    with rounds.log.timing("refine"):
        labels = revise(region, polled.problem.pieces(), rounds.target, rng)
    return None if labels is None else Local(region, polled, labels)


def _everywhere(links: Source, local: Local, rounds: Rounds) -> Ints:
    """In memory it is cheap to see whether a community fell apart outside the region."""
    labels, target = local.labels[local.region.places], rounds.target
    if not (target.free and isinstance(links, CSR)):
        return labels
    labels = connect(links, labels, keep_lone=target.resolution is not None)
    return conform(links, labels, target, rounds.options.seed.rng("settle"))


def _answer(
    subject: Subject, labels: Ints, previous: Previous, local: Local | None, rounds: Rounds
) -> Answer:
    links, options = subject.links, rounds.options
    region = local.polled.problem if local else None
    votes = (
        region.votes.among(local.region.nodes, links.n) if local and region else Votes(links.n, [])
    )
    problem = Problem(links, votes, rounds.stitcher, rounds.target, options.seed)
    answer = Answer(problem, subject, labels, rounds.log.facts, previous)
    edited = previous.differing(np.array(answer.ids, np.int64)[answer.places])
    with rounds.log.timing("confidence"):
        confidence = local.confidence(edited) if local and isinstance(links, OnDemand) else None
    attribute = options.previous if isinstance(options.previous, str) else None
    answer.edits = Edits(attribute, edited, region, confidence)
    return answer


def _changed(given: Any, keys: Keys, previous: Previous, earlier: Any) -> Ints:
    """Those that were named and are still there, and the new ones."""
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputTypeError(f"changed must be a list of nodes, not {given!r}.")
    named = key_array([node.item() if isinstance(node, np.generic) else node for node in given])
    try:
        numbers = keys.places_of(named)
    except TypeError:
        raise InputTypeError("changed must be a list of nodes, and not of edges.") from None
    gone = set(previous.gone.tolist()) if (numbers < 0).any() else set()
    for node in named[numbers < 0].tolist():
        # An attribute has no record of removed nodes, so only the key's type can be checked.
        alike = isinstance(earlier, str) and type(node) in map(type, keys.array[[0, -1]].tolist())
        if not (alike or node in gone):
            raise InputError(f"changed names {node!r}, which is in neither the graph nor previous.")
    new = np.flatnonzero(previous.anchors < 0)
    return np.union1d(numbers[numbers >= 0], new).astype(np.int32)


def _against(share: float, rounds: Rounds) -> str | None:
    if share > MUCH:
        return f"{min(share, 1):.0%} of the nodes changed, so a whole run is better"
    if rounds.features:
        return "features are weighed and compared across the whole graph"
    if rounds.options.sampler and rounds.options.sampler._names_nodes:
        return "the sampler names nodes of the whole graph"
    return None


def _poll(region: Region, rounds: Rounds) -> Round:
    """Patches of the region alone, stitched with k left free."""
    own = np.arange(len(region.nodes), dtype=np.int32)
    graph = induced(region.graph, own)
    free = Target(range(min(graph.n, 1), graph.n + 1), 1, True, True, rounds.target.n_jobs)
    rounds = rounds._replace(keys=Keys(rounds.keys.array[region.nodes], own), target=free)
    stitcher = rounds.stitcher.quick(graph) or rounds.stitcher
    return rounds.poll(graph, rounds.sampler(graph, few=True), stitcher)


def _allowed(labels: Ints, target: Target) -> bool:
    sizes = np.bincount(labels)
    most = target.max_size or len(labels)
    return len(sizes) in target.ks and bool(((target.min_size <= sizes) & (sizes <= most)).all())


def _facts(local: Local | None, labels: Ints, target: Target) -> dict[str, Any]:
    why, patches = (
        "nothing changed",
        {"sampler": None, "min_votes": None} | Polling(Votes(0, [])).facts(),
    )
    if local:
        why = f"{len(local.region.nodes):,} nodes around the change were clustered again"
        patches = local.polled.facts
    level = Level(labels, target.resolution, "that of the earlier labels")
    return (
        patches
        | choices(Finished(labels, 0.0, "an update", {}, {}), level)
        | Verdict(True, "not tested: the labels were updated")._asdict()
        | {"update": "local", "update_why": why}
    )
