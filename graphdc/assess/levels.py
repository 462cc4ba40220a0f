"""Nested levels above and below a partition."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from graphdc.assess.chance import SAMPLED_EDGES, structure_between, structure_within
from graphdc.graph.csr import CSR
from graphdc.graph.source import Scannable
from graphdc.objectives.description_length import nats_saved_within
from graphdc.objectives.objective import Partition
from graphdc.partition.agglomerate import Agglomeration, absorb_small
from graphdc.partition.aggregate import Aggregate
from graphdc.partition.constraints import Constraints
from graphdc.partition.fill import connect
from graphdc.partition.labels import compact, count, parents, sums
from graphdc.partition.leiden import leiden
from graphdc.partition.modularity import modularity
from graphdc.partition.split import louvain_within, subdivide
from graphdc.runtime.compiled import Flags, Floats, Ints

# A coarser level keeps this share of the partition's modularity; less is one giant and tiny others.
KEPT_MODULARITY = 0.5
# Halvings of the resolution: enough to span any ratio of densities in a graph.
HALVINGS = 40
# A level that fills a gap differs by this factor from its neighbours in the number of communities.
LEVEL_RATIO = 1.2
# No level has more than this many times the communities of the one before.
LARGEST_STEP = 8


def levels(partition: Partition, constraints: Constraints, rng: np.random.Generator) -> list[Ints]:
    """Nested labels with ever more communities. Those of `partition` are among them."""
    graph, labels = partition.graph, partition.labels
    masses, resolution = partition.objective.null_model(graph)
    if constraints.max_size:
        # The first coarser level is then the partition that max_size divided.
        resolution = 2 * (resolution or 1)
    coarser = _coarser(graph, labels, masses, resolution, rng)
    found = [*coarser, *_finer(graph, labels, constraints.min_size, rng), labels]
    # Nested labels with as many communities are the same level.
    by_count = {count(level): level for level in found}
    found = [by_count[k] for k in sorted(by_count)]
    return found[:1] + [one for pair in pairwise(found) for one in _steps(graph, *pair)]


def _steps(graph: Scannable, coarse: Ints, fine: Ints) -> list[Ints]:
    """`fine`, after as many levels as keep each step from `coarse` within `LARGEST_STEP`."""
    ratio = count(fine) / count(coarse)
    if ratio <= LARGEST_STEP:
        return [fine]
    # Even steps, rounded so that none is larger than that.
    step = ratio ** (1 / math.ceil(math.log(ratio, LARGEST_STEP)))
    merge = Agglomeration(k=math.ceil(count(fine) / step), families=parents(fine, coarse))
    merged = replace(merge, unlinked=True)(merge(Aggregate.of(graph.normalised, fine)))
    return [*_steps(graph, coarse, merged.merged_into[fine]), fine]


def _coarser(
    graph: Scannable,
    labels: Ints,
    masses: Floats,
    resolution: float | None,
    rng: np.random.Generator,
) -> list[Ints]:
    """Levels above `labels`. Blocks, which have no `resolution`, have any only if they group."""
    if not graph.n_edges or (resolution is None and not structure_between(graph, labels, rng)):
        return []
    links, found = graph.contract(labels), list[Ints]()
    least = KEPT_MODULARITY * max(modularity(links, np.arange(links.n, dtype=np.int32)), 1e-9)
    for merged in _halving(links, sums(labels, masses), (resolution or 1.0) / 2, rng):
        if modularity(links, merged) < least:
            break
        found.append(merged[labels])
    return found


def _finer(graph: Scannable, labels: Ints, min_size: int, rng: np.random.Generator) -> list[Ints]:
    """Levels below `labels`: for as long as communities have structure, or one if none can tell."""
    found: list[Ints] = []
    while graph.n_edges:
        inner = graph.within(labels)
        # A test for structure is swayed by the large communities, so small ones go by themselves.
        is_component = np.bincount(labels, graph.degrees - inner.degrees) == 0
        if (parts := _parted(inner, labels, is_component, rng)) is labels:
            has_structure = structure_within(graph, labels, rng).beats_chance
            if has_structure or (has_structure is None and not found):
                parts = connect(inner, subdivide(inner, labels, rng))
            else:
                parts = _parted(inner, labels, ~is_component, rng)
        if graph.sizes(parts).min() < min_size:
            aggregate, families = Aggregate.of(inner.normalised, parts), parents(parts, labels)
            parts = absorb_small(aggregate, min_size, Agglomeration(families=families)).merged_into[
                parts
            ]
        if count(parts) == count(labels):
            break
        found += [parts] if found else [*_between(graph, inner, labels, parts, rng), parts]
        labels = parts
    return found


def _parted(inner: Scannable, labels: Ints, chosen: Flags, rng: np.random.Generator) -> Ints:
    """The labels with each small `chosen` community split, if that shortens its description."""
    edges = np.bincount(labels, inner.degrees) / 2 * chosen
    order = np.argsort(edges, kind="stable")
    are_small = np.isin(
        labels, order[(np.cumsum(edges[order]) <= SAMPLED_EDGES) & (edges[order] > 0)]
    )
    if not len(nodes := np.flatnonzero(are_small).astype(np.int32)):
        return labels
    graph, own = inner.subgraph(nodes).sketch(), compact(labels[nodes])
    parts = connect(graph, louvain_within(graph, own, rng))
    families = parents(parts, own)
    saved = nats_saved_within(Aggregate.of(graph.normalised, parts), families)
    # Of so many random communities, one may save the logarithm of their number by luck.
    pays = (saved > np.log(count(own))) & (np.bincount(families) > 1)
    parted = labels.copy()
    parted[nodes] = np.where(pays[own], count(labels) + parts, labels[nodes])
    return compact(parted) if pays.any() else labels


def _between(
    graph: Scannable, inner: Scannable, coarse: Ints, fine: Ints, rng: np.random.Generator
) -> list[Ints]:
    """Levels that fill the gap: in them the smaller communities are still whole."""
    # Components that stay whole, such as isolated nodes, would hide every ratio.
    whole = np.count_nonzero(np.bincount(parents(fine, graph.components())) == 1)
    links, masses = inner.contract(fine), np.bincount(fine, graph.strengths)
    found = [coarse]
    for merged in reversed(list(_halving(links, masses, float(links.n), rng))):
        before, here, after = (count(labels) - whole for labels in (found[-1], merged, fine))
        if LEVEL_RATIO * before <= here <= after / LEVEL_RATIO:
            found.append(merged[fine])
    return found[1:]


def _halving(
    links: CSR, masses: Floats, resolution: float, rng: np.random.Generator
) -> Iterator[Ints]:
    """Ever coarser labels for the nodes of `links`, by Leiden as the resolution halves."""
    labels: Ints = np.arange(links.n, dtype=np.int32)
    for halvings in range(HALVINGS):
        if (links.tails() == links.indices).all():
            return
        alone = np.arange(links.n, dtype=np.int32)
        merged = leiden(links, alone, rng, resolution / 2**halvings, masses)
        if count(merged) < links.n:
            links, masses = links.contract(merged), sums(merged, masses)
            yield (labels := merged[labels])
