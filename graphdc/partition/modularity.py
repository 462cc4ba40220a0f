"""Newman's modularity, and the resolution at which it is a likelihood."""

import numpy as np

from graphdc.graph.source import Source
from graphdc.runtime.compiled import Floats, Ints

# Two parts of a community have come apart only where they would at this share of the resolution.
APART = 0.5


def modularity(source: Source, labels: Ints, resolution: float = 1.0) -> float:
    """The modularity of `labels`: at resolution 0, the share of the weight inside communities."""
    inside, volumes = source.own_links(labels).sum(), np.bincount(labels, source.strengths)
    return modularity_of(inside, volumes, source.strengths.sum(), resolution)


def modularity_of(inside: float, volumes: Floats, total: float, resolution: float = 1.0) -> float:
    """Modularity from the weight inside communities, at each, and in all. Edges count twice."""
    return float(inside / total - resolution * ((volumes / total) ** 2).sum()) if total else 0.0


def fitted_resolution(inside: float, expected: float) -> float:
    """The resolution at which modularity is a partition's likelihood (Newman 2016).

    It takes the share of the weight inside communities, and the share that chance would give.
    """
    if not 0 < expected < inside < 1:
        return 1.0
    rate_in, rate_out = inside / expected, (1 - inside) / (1 - expected)
    return float((rate_in - rate_out) / np.log(rate_in / rate_out))
