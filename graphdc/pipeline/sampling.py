"""The sampler used when none is given."""

import math

import numpy as np

from graphdc.graph.source import Source
from graphdc.pipeline.options import Options
from graphdc.samplers.sampler import Sampler
from graphdc.samplers.snowball import Snowball
from graphdc.samplers.uniform import Random

# Below this many linked nodes a graph is too small to divide, and each patch is all of it.
TOO_SMALL, WHOLE_RUNS = 16, 8
# A patch has room for this many nodes of each community, and at least two communities' worth.
NODES_PER_COMMUNITY = 15
LARGEST_SHARE = 0.75
# Patches per node. More make the answer steadier, so a graph gets as many as EDGE_BUDGET buys.
LEAST_COVERAGE, MOST_COVERAGE = 3, 32
EDGE_BUDGET = 2_500_000
# Any base but the default is several times slower, and one with a size limit far slower.
MOST_COVERAGE_SLOW, COVERAGE_CAPPED = 12, 8


def default_sampler(source: Source, options: Options, share: float) -> Sampler:
    """Snowballs of `share` of the nodes, or smaller where the base is too slow for that."""
    k, base = options.k and options.k[-1], options.base.traits
    n = int(np.count_nonzero(source.degrees))
    if n < TOO_SMALL:
        return Random(max(source.n, 1), WHOLE_RUNS)
    least = NODES_PER_COMMUNITY * max(k or 2, 2)
    size = min(max(share * n, least), LARGEST_SHARE * n)
    most = MOST_COVERAGE if base.name == "auto" else MOST_COVERAGE_SLOW
    coverage = np.clip(2 * EDGE_BUDGET / source.degrees.sum(), LEAST_COVERAGE, most)
    if base.max_patch and size > base.max_patch:
        size, coverage = base.max_patch, min(coverage, COVERAGE_CAPPED)
    return Snowball(int(size), math.ceil(coverage * n / size))
