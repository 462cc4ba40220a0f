"""An incremental update: the region around a change, and fresh labels for it."""

import functools

import numpy as np

from graphdc.assess.chance import Verdict, some_communities
from graphdc.graph.source import Source
from graphdc.models.automatic import Fit
from graphdc.models.level import usual_resolution
from graphdc.models.previous import Previous
from graphdc.models.region import Region
from graphdc.models.run import Run
from graphdc.objectives.objective import Objective, Partition
from graphdc.partition.known import Known
from graphdc.partition.labels import compact, count, meet, parents, sums
from graphdc.partition.leiden import leiden, multilevel
from graphdc.partition.modularity import APART, fitted_resolution, modularity
from graphdc.partition.small_components import SmallComponents
from graphdc.runtime.compiled import Floats, Ints
from graphdc.samplers.sampler import next_shell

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

EARLIER = "that of the earlier labels"
UNTESTED = Verdict(None, "not tested: the labels were updated")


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


def propose(
    region: Region, changed: Floats, objective: Objective, known: Known | None, run: Run
) -> Fit:
    """Fresh labels for the region's graph: each old community's stitched pieces, grouped again.

    New nodes are grouped among themselves. The warm start decides which of these parts stand.
    A community with a `known` label may be made of unlike parts, and stays whole.
    """
    graph, earlier_labels = region.graph, region.previous
    stitched = functools.reduce(meet, run.starts().values(), run.small.components)
    rests = np.full(graph.n - len(stitched), count(stitched), np.int32)
    labels = pieces = graph.components(meet(earlier_labels + 1, np.concatenate([stitched, rests])))
    if graph.n_edges:
        # The product of two masses in one community then holds that community's resolution.
        null = objective.null_model(graph)
        scales = np.sqrt(_resolutions(region, changed, null.resolution))
        masses = sums(pieces, null.masses * scales) + 1e-300
        links = graph.contract(pieces).within(parents(pieces, earlier_labels))
        resolution = masses.sum().real / graph.strengths.sum()
        labels = multilevel(links, run.seeds.rng("update"), resolution, masses)[pieces]
    if known:
        homes = known.restored(earlier_labels)
        is_named = np.isin(homes, homes[known.mask])
        labels = compact(np.where(is_named, count(labels) + homes, labels))
    fresh = Partition(graph, labels, objective, "an update")
    return Fit(fresh, EARLIER, UNTESTED, SmallComponents.none(graph), None if known else pieces)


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


def has_new_community(fresh: Partition, earlier_labels: Ints, k: int) -> bool:
    """Whether many new nodes keep most of their weight among themselves, beside k communities."""
    aggregate, new = fresh.aggregate, parents(fresh.labels, earlier_labels) < 0
    large = aggregate.sizes > NEWCOMER * aggregate.sizes.sum() / k
    return bool((new & large & (aggregate.inside > aggregate.volumes / 2)).any())


def is_optimal(partition: Partition, rng: np.random.Generator) -> bool:
    """Whether Leiden gains less than the objective's slack on a sample of communities."""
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
