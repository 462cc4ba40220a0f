"""The last step: from a level to labels that keep every promise made to the caller."""

from dataclasses import replace

import numpy as np

from graphdc.graph.remote import Whole, whole
from graphdc.graph.source import Source
from graphdc.partition.fill import connect
from graphdc.partition.labels import compact
from graphdc.partition.modularity import modularity, own_links
from graphdc.partition.moves import move_nodes
from graphdc.refine.finish import conform, polish
from graphdc.refine.follow import follow
from graphdc.refine.level import Level
from graphdc.refine.sizes import cap_sizes
from graphdc.refine.strays import Strays
from graphdc.refine.target import Target
from graphdc.runtime.compiled import Ints

# Each sweep over a store reads it again, and labels found on its sketch need few.
STORE_SWEEPS = 3


def settle(
    source: Source,
    core: Whole,
    strays: Strays,
    level: Level,
    anchors: Ints | None,
    target: Target,
    rng: np.random.Generator,
) -> Ints:
    """Labels true to any earlier ones in `anchors`. `core` is the graph without `strays`."""
    graph, in_core = whole(source), target.within(core.n)
    if not graph.n:
        return level.labels
    labels = level.labels if source is graph else _on_store(source, strays, level, target, rng)
    labels = _repair(core, compact(labels[strays.core]), source is not graph, in_core, rng)
    if anchors is not None:
        if target.free:
            loose = replace(target, ks=range(1, core.n + 1), min_size=1)
            labels = cap_sizes(core, labels, loose, rng)
        labels = follow(core, replace(level, labels=labels), anchors[strays.core], in_core, rng)
        labels = _repair(core, labels, True, in_core, rng)
    return cap_sizes(graph, strays.rejoin(labels, anchors), target.roomy(graph.n), rng)


def _on_store(
    source: Source, strays: Strays, level: Level, target: Target, rng: np.random.Generator
) -> Ints:
    """Labels found on the sketch, refined on all the edges."""
    if level.resolution is None or not target.refine:
        spread = compact(np.where(strays.mask, np.int32(-1), level.labels))
        # The sweeps start from a model, for which the sketch's shares save a pass.
        sketch = source.sketch()
        shares = own_links(sketch, spread) / np.maximum(sketch.strengths, 1e-300)
        return polish(source, spread, target, STORE_SWEEPS, shares * source.observed.strengths)
    return move_nodes(source, level.labels, rng, level.resolution, source.strengths)


def _repair(
    graph: Whole, labels: Ints, moved: bool, target: Target, rng: np.random.Generator
) -> Ints:
    """Restore the allowed k and the least size; and connection, if nodes have `moved`."""
    plain = target.free and target.resolution is None
    if target.free and moved:
        labels = connect(graph, labels, keep_lone=not plain)
    repaired = conform(graph, labels, target, rng)
    if plain and (moved or repaired is not labels) and modularity(graph, repaired) < 0:
        return conform(graph, graph.components(), target, rng)
    return repaired
