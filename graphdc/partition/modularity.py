"""Newman's modularity, and the resolution at which it is a likelihood."""

import numpy as np

from graphdc.graph.source import Source
from graphdc.partition.labels import sums
from graphdc.runtime.compiled import Floats, Ints

# Two parts of a community have come apart only where they would at this share of the resolution.
APART = 0.5


def modularity(
    source: Source, labels: Ints, resolution: float = 1.0, masses: Floats | None = None
) -> float:
    """The modularity of `labels`: at resolution 0, the share of the weight inside communities.

    `masses` replaces the graph's own in the null model. What they add up to beyond the graph's
    strength is that of loops, which lie inside any community.
    """
    volumes = sums(labels, source.masses if masses is None else masses)
    between = source.strengths.sum() - source.own_links(labels).sum()
    return modularity_of((total := volumes.sum().real) - between, volumes, total, resolution)


def with_loops(masses: Floats, loops: Floats | None) -> Floats:
    """The masses of modularity's null model, in which a loop has both its ends at its node."""
    return masses if loops is None else masses + 2 * loops


def modularity_of(inside: float, masses: Floats, total: float, resolution: float = 1.0) -> float:
    """Modularity from the weight inside communities, their masses, and all. Edges count twice."""
    return float(inside / total - resolution * ((masses / total) ** 2).real.sum()) if total else 0.0


def fitted_resolution(inside: float, expected: float) -> float:
    """The resolution at which modularity is a partition's likelihood (Newman 2016).

    It takes the share of the weight inside communities, and the share that chance would give.
    """
    if not 0 < expected < inside < 1:
        return 1.0
    rate_in, rate_out = inside / expected, (1 - inside) / (1 - expected)
    return float((rate_in - rate_out) / np.log(rate_in / rate_out))
