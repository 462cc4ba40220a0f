"""Nested levels above and below a partition."""

from collections.abc import Iterator

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.graph.remote import Whole
from graphdc.partition.climb import climb
from graphdc.partition.contraction import contract
from graphdc.partition.fill import connect
from graphdc.partition.labels import count, parents
from graphdc.partition.modularity import modularity
from graphdc.partition.subdivide import subdivide
from graphdc.refine.chance import structure_between, structure_within
from graphdc.refine.sizes import absorb_small
from graphdc.runtime.compiled import Floats, Ints

# A coarser level keeps this share of the partition's modularity; less is one lump and some specks.
KEPT_MODULARITY = 0.5
# Halvings of the resolution: enough to span any ratio of densities in a graph.
HALVINGS = 40
# A level that fills a gap differs by this factor from its neighbours in the number of communities.
STEP = 1.2


def coarser_levels(
    graph: Whole, labels: Ints, resolution: float | None, rng: np.random.Generator
) -> list[Ints]:
    """Coarsest first. `resolution` is the one at which `labels` maximise modularity, if any."""
    if not graph.n_edges or (resolution is None and not structure_between(graph, labels, rng)):
        return []
    links, found = contract(graph, labels), list[Ints]()
    least = KEPT_MODULARITY * max(modularity(links, np.arange(links.n, dtype=np.int32)), 1e-9)
    for merged in _mergers(links, links.strengths, (resolution or 1.0) / 2, rng):
        if modularity(links, merged) < least:
            break
        found.insert(0, merged[labels])
    return found


def finer_levels(graph: Whole, labels: Ints, min_size: int, rng: np.random.Generator) -> list[Ints]:
    """Divide the communities for as long as they have structure, or once if no test can tell."""
    levels: list[Ints] = []
    while graph.n_edges:
        verdict = structure_within(graph, labels, rng)
        if not (verdict.beats_chance if verdict else not levels):
            break
        inner = graph.within(labels)
        parts = connect(inner, subdivide(inner, labels, rng))
        parts = absorb_small(inner, parts, min_size, families=labels)
        if count(parts) == count(labels):
            break
        levels += [parts] if levels else [*_between(graph, inner, labels, parts, rng), parts]
        labels = parts
    return levels


def _between(
    graph: Whole, inner: Whole, coarse: Ints, fine: Ints, rng: np.random.Generator
) -> list[Ints]:
    """Levels that fill the gap: in them the smaller communities are still whole."""
    # Components that stay whole, such as isolated nodes, would hide every ratio.
    whole = np.count_nonzero(np.bincount(parents(fine, graph.components())) == 1)
    links, masses = contract(inner, fine), np.bincount(fine, graph.strengths)
    levels = [coarse]
    for merged in reversed(list(_mergers(links, masses, float(links.n), rng))):
        before, here, after = (count(labels) - whole for labels in (levels[-1], merged, fine))
        if STEP * before <= here <= after / STEP:
            levels.append(merged[fine])
    return levels[1:]


def _mergers(
    links: CSR, masses: Floats, resolution: float, rng: np.random.Generator
) -> Iterator[Ints]:
    """Ever coarser labels for the nodes of `links`, by modularity as the resolution halves."""
    labels: Ints = np.arange(links.n, dtype=np.int32)
    for halvings in range(HALVINGS):
        if (links.tails() == links.indices).all():
            return
        alone = np.arange(links.n, dtype=np.int32)
        merged = climb(links, alone, rng, resolution / 2**halvings, masses)
        if count(merged) < links.n:
            links, masses = contract(links, merged), np.bincount(merged, masses)
            yield (labels := merged[labels])
