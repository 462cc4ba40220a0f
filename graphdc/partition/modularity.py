"""Newman's modularity, and the weights inside communities from which it is made."""

from functools import partial

import numpy as np

from graphdc.graph.csr import Rows
from graphdc.graph.passes import each_page
from graphdc.graph.remote import Scaled
from graphdc.graph.source import Source
from graphdc.runtime.compiled import Floats, Ints, hot_kernel
from graphdc.runtime.intrinsics import only_if, prefetch


def modularity(source: Source, labels: Ints, resolution: float = 1.0) -> float:
    """At resolution 0 it is the share of the weight that lies inside communities."""
    inside, volumes = own_links(source, labels).sum(), np.bincount(labels, source.strengths)
    return modularity_of(inside, volumes, source.strengths.sum(), resolution)


def modularity_of(inside: float, volumes: Floats, total: float, resolution: float = 1.0) -> float:
    """From the weight inside communities, at each one, and in all. Each edge counts twice."""
    return float(inside / total - resolution * ((volumes / total) ** 2).sum()) if total else 0.0


def fitted_resolution(inside: float, expected: float) -> float:
    """The resolution at which modularity is a partition's likelihood (Newman 2016).

    It takes the share of the weight inside communities, and the share that chance would give.
    """
    if not 0 < expected < inside < 1:
        return 1.0
    rate_in, rate_out = inside / expected, (1 - inside) / (1 - expected)
    return float((rate_in - rate_out) / np.log(rate_in / rate_out))


def own_links(source: Source, labels: Ints, values: Floats | None = None) -> Floats:
    """Each node's weight to its own community, with neighbours scaled by `values`."""
    if isinstance(source, Scaled):  # This halves the time of a pass.
        values = source.scales if values is None else source.scales * values
        unit = np.abs(values).max() or 1.0
        return unit * source.scales * own_links(source.plain, labels, values / unit)
    scales = np.empty(0, np.float32) if values is None else values.astype(np.float32)
    return np.concatenate([np.empty(0), *each_page(source, partial(_own, labels, scales))])


def _own(labels: Ints, scales: Floats, rows: Rows) -> Floats:
    sums = np.empty(len(rows.nodes))
    _sum_own(rows, labels, scales, sums)
    return sums


@hot_kernel("node entry other")
def _sum_own(rows: Rows, labels: Ints, scales: Floats, sums: Floats) -> None:
    for row in range(len(rows.nodes)):
        node, own = rows.nodes[row], 0.0
        for entry in range(rows.starts[row], rows.stops[row]):
            prefetch(labels, rows.indices, entry)
            other = rows.indices[entry]
            weight = rows.weights[entry] * (scales[other] if len(scales) else 1)
            own += only_if(labels[other] == labels[node], weight)
        sums[row] = own
