"""An update: the region around a change, and fresh labels for it."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from graphdc.assess.chance import Verdict, some_communities
from graphdc.graph.source import Scannable, Source
from graphdc.models.level import usual_resolution
from graphdc.models.previous import Previous
from graphdc.models.region import Region
from graphdc.models.run import Fit, Round, Run
from graphdc.models.warm_start import LEAST_MOVE
from graphdc.objectives.objective import Objective, Partition
from graphdc.partition.aggregate import Aggregate
from graphdc.partition.constraints import Constraints
from graphdc.partition.known import Known
from graphdc.partition.labels import compact, count, meet, parents, sums
from graphdc.partition.leiden import leiden, multilevel
from graphdc.partition.modularity import APART, fitted_resolution, modularity
from graphdc.partition.small_components import SmallComponents
from graphdc.runtime.compiled import Floats, Ints
from graphdc.samplers.sampler import next_shell
from graphdc.stitch.votes import Votes

# Neighbours that each changed node brings into the region, so that a hub cannot fill it.
REGION_FANOUT = 8
# A community is opened whole if the share of it that changed is this many times the share
# elsewhere, kept within these limits.
CONCENTRATED, LEAST_SHARE, MOST_SHARE = 2, 0.01, 0.1
# Blocks are tried for a split at a share of the resolution that fits them. It is the share of
# the block that changed, and at least this.
LEAST_CHANGED = 1 / 8
# With k given, new nodes that make up this share of an average community call for a whole run.
NEWCOMER = 0.2
# Only nodes near a known change can move, so they need less evidence than in a whole run.
NEARBY_LEAST_GAIN = 0.04

EARLIER = "that of the earlier labels"
UNTESTED = Verdict(None, "not tested: the labels were updated")
BEYOND_LIMITS = "no local change gives the number or the sizes of communities that were asked for"
OTHER_RESOLUTION = "the earlier labels are not those of this resolution or objective"


class NotLocalError(Exception):
    """A whole run is needed, for the reason in the message."""


class Subproblem(NamedTuple):
    """What the driver is to do in a `region`. `k` is for the patches alone."""

    region: Region
    round: Round
    constraints: Constraints
    k: range | None
    previous: Ints
    least_gain: float = LEAST_MOVE


class Solved(Protocol):
    """The driver's answer to a `Subproblem`."""

    votes: Votes

    @property
    def partition(self) -> Partition: ...

    @property
    def fitted(self) -> Ints:
        """The labels before the warm start."""


@dataclass(frozen=True, eq=False)
class Change:
    """What `links` has become since the `previous` labels. `solve` runs the driver on a region."""

    links: Source
    previous: Previous
    constraints: Constraints
    k: range | None
    rng: np.random.Generator
    solve: Callable[[Subproblem], Solved]

    @property
    def is_empty(self) -> bool:
        return not (len(self.previous.changed) or len(self.previous.left))


class Update(NamedTuple):
    """A partition of all nodes, with the `local` answer in a `region` if anything changed."""

    partition: Partition
    region: Region | None = None
    local: Solved | None = None


def update_by_edges(change: Change, objective: Objective) -> Update:
    """The update that optimises `objective` in the region around the change."""
    links, constraints = change.links, change.constraints
    partition = Partition(links, compact(change.previous.labels), objective, "an update")
    if change.is_empty:
        return Update(partition)
    region, shares = region_around(links, change.previous.changed, change.previous, change.rng)
    k, known = (
        count(region.previous),
        constraints.known and constraints.known.contracted(region.node_of),
    )
    # A lone node here may be the whole rest of a community. If k is not allowed as it is, the
    # change itself must bring an allowed one about.
    ks = constraints.ks if k in constraints.ks else range(1, region.graph.n + 1)
    own = replace(constraints, ks=ks, known=known, lone_nodes=True)
    round = Regroup(region, shares, objective, known)
    local = change.solve(
        Subproblem(region, round, own, change.k, region.previous, NEARBY_LEAST_GAIN)
    )
    if k == ks[-1] and _has_new_community(region, local.fitted):
        raise NotLocalError(BEYOND_LIMITS)
    partition = partition.relabelled(local.partition.labels[region.node_of])
    if links.is_read and constraints.free:
        # It is then cheap to see whether a community fell apart outside the region.
        labels = constraints.connected(partition.graph, partition.labels, constraints.lone_nodes)
        partition = partition.relabelled(labels).enforced(constraints, change.rng)
    return Update(partition, region, local)


def region_around(
    source: Source, changed: Ints, previous: Previous, rng: np.random.Generator
) -> tuple[Region, Floats]:
    """The changed nodes, some neighbours of each, and the communities on which the change centres.

    With it comes, for each node of the region's graph, the share of its community that changed.
    """
    earlier_labels, (shares, elsewhere) = previous.labels + 1, changed_shares(changed, previous)
    inside = (shares > np.clip(CONCENTRATED * elsewhere, LEAST_SHARE, MOST_SHARE))[earlier_labels]
    inside[changed] = True
    next_shell(source, changed, inside, rng, REGION_FANOUT)
    region = Region.of(source, inside, previous.labels)
    return region, shares[parents(region.node_of, earlier_labels)]


def changed_shares(changed: Ints, previous: Previous) -> tuple[Floats, Floats]:
    """For the new nodes and then each community: the share that changed in it, and elsewhere."""
    k, earlier_labels = len(previous.ids), previous.labels + 1
    left = np.bincount(previous.left + 1, minlength=k + 1)
    sizes = np.bincount(earlier_labels, minlength=k + 1) + left
    hits = np.bincount(earlier_labels[changed], minlength=k + 1) + left
    elsewhere = (hits[1:].sum() - hits) / np.maximum(sizes[1:].sum() - sizes, 1)
    return hits / np.maximum(sizes, 1), elsewhere


@dataclass(frozen=True, eq=False)
class Regroup(Round):
    """Fresh labels for a region's graph: each old community's stitched pieces, grouped again.

    New nodes are grouped among themselves. The warm start decides which of these parts stand.
    A community with a `known` label may be made of unlike parts, and stays whole. `changed` is as
    `region_around` returns it.
    """

    region: Region
    changed: Floats
    objective: Objective
    known: Known | None

    is_pilot = True

    def set_aside(self, graph: Scannable, constraints: Constraints) -> SmallComponents:
        return super().set_aside(graph, _any_k(graph))

    def fit(self, run: Run) -> Fit:
        graph, previous, known = self.region.graph, self.region.previous, self.known
        starts = replace(run, constraints=_any_k(run.small.graph)).starts().values()
        stitched = functools.reduce(meet, map(run.small.apart, starts))
        rests = np.full(graph.n - len(stitched), count(stitched), np.int32)
        labels = pieces = graph.components(meet(previous + 1, np.concatenate([stitched, rests])))
        if graph.n_edges:
            # The product of two masses in one community then holds that community's resolution.
            null = self.objective.null_model(graph)
            scales = np.sqrt(_resolutions(self.region, self.changed, null.resolution))
            masses = sums(pieces, null.masses * scales) + 1e-300
            links = graph.contract(pieces).within(parents(pieces, previous))
            resolution = masses.sum().real / null.masses.sum().real
            labels = multilevel(links, run.seeds.rng("update"), resolution, masses)[pieces]
        if known:
            homes = known.restored(previous)
            is_named = np.isin(homes, homes[known.mask])
            labels = compact(np.where(is_named, count(labels) + homes, labels))
        fresh = Partition(graph, labels, self.objective, "an update")
        return Fit(fresh, SmallComponents.none(graph), EARLIER, UNTESTED, None if known else pieces)


def _any_k(graph: Scannable) -> Constraints:
    return Constraints(range(min(graph.n, 1), graph.n + 1), free=True)


def _resolutions(region: Region, changed: Floats, resolution: float | None) -> Floats:
    """For each node, the resolution at which its community may split, or new nodes gather.

    Labels without a resolution may be of any level, so theirs is low unless much has changed.
    """
    new, graph = region.previous < 0, region.graph
    if resolution is not None:
        return np.where(new, resolution, APART * resolution)
    shares = np.bincount(region.previous + 1, graph.strengths)[1:] / graph.strengths.sum()
    fitted = fitted_resolution(min(1 - region.mixing, 0.99), shares @ shares)
    usual = APART * usual_resolution(region.mixing)
    split = np.maximum(usual, fitted * changed.clip(LEAST_CHANGED, APART))
    return np.where(new, max(fitted, 1), split)


def _has_new_community(region: Region, labels: Ints) -> bool:
    """Whether many new nodes keep most of their weight among themselves."""
    aggregate, new = Aggregate.of(region.graph, labels), parents(labels, region.previous) < 0
    large = aggregate.sizes > NEWCOMER * aggregate.sizes.sum() / count(region.previous)
    return bool((new & large & (aggregate.inside > aggregate.volumes / 2)).any())


def is_optimal(partition: Partition, rng: np.random.Generator) -> bool:
    """Whether Leiden gains less than the objective's tolerance on a sample of communities."""
    source, labels = partition.source, partition.labels
    inside = some_communities(source, labels, rng)
    if not inside.any():
        return True
    region = Region.of(source, inside, labels)
    graph, earlier = region.graph, region.previous
    masses, resolution = partition.objective.null_model(graph)
    better = leiden(graph, earlier, rng, resolution or 0.0, masses)
    old, new = (modularity(graph, one, resolution or 0.0, masses) for one in (earlier, better))
    share = source.strengths[inside].sum() / source.strengths.sum()
    return bool(new - old <= partition.objective.tolerance * abs(new) * share)
