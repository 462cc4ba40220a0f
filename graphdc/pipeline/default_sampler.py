"""The patches of a run for which the user chose none."""

import math
from dataclasses import replace

import numpy as np

from graphdc.graph.keys import Keys
from graphdc.graph.source import Scannable, Source
from graphdc.pipeline.options import Options
from graphdc.plan import LEAST_COVERAGE, TOO_SMALL, Plan
from graphdc.samplers.sampler import Sampler
from graphdc.samplers.snowball import Snowball
from graphdc.samplers.uniform import Random

# Runs of the base on a graph that is too small to divide.
WHOLE_RUNS = 8
# A patch has room for this many nodes of each community, and at least two communities' worth.
NODES_PER_COMMUNITY = 15
LARGEST_SHARE = 0.75
# Without k, a large graph or a pilot run stops sooner if an edge is in so many patches on average.
EDGE_COVERAGE, FEWEST_PATCHES = 1.5, 6
# Any base but the default is several times slower, and one with a size limit far slower.
MOST_COVERAGE_SLOW, COVERAGE_CAPPED = 12, 8
# A patch aims at this share of the entries that its worker has room for.
CAPACITY_USED = 0.85


def default_sampler(
    source: Source, options: Options, plan: Plan, share: float, is_pilot: bool = False
) -> Sampler:
    """Snowballs of `share` of the nodes, or smaller where the base or a worker needs that.

    Those of a pilot run are the first few of those of the full one.
    """
    k, base = options.k and options.k[-1], options.base.traits
    n = int(np.count_nonzero(source.degrees))
    if n < TOO_SMALL:
        return Random(max(source.n, 1), WHOLE_RUNS)
    least = NODES_PER_COMMUNITY * max(k or 2, 2)
    size = min(max(share * n, least), LARGEST_SHARE * n)
    coverage = plan.coverage if base.name == "auto" else min(plan.coverage, MOST_COVERAGE_SLOW)
    if base.max_patch and size > base.max_patch:
        size, coverage = base.max_patch, min(coverage, COVERAGE_CAPPED)
    if 2 * source.n_edges > source.capacity:
        # Fewer nodes with all their edges show more than a sample of the edges of many.
        entries = 2 * source.n_edges * _edge_share(int(size), source.scannable(), options)
        shrunk = size * math.sqrt(CAPACITY_USED * source.capacity / max(entries, 1))
        size = min(size, max(shrunk, least))
    sampler = Snowball(int(size), math.ceil(coverage * n / size))
    if is_pilot or (options.is_plain and coverage == LEAST_COVERAGE):
        # Snowballs favour hubs and dense parts, so a few may already hold most edges.
        enough = EDGE_COVERAGE / max(_edge_share(int(size), source.scannable(), options), 1e-9)
        most = math.ceil(LEAST_COVERAGE * n / size)
        return replace(sampler, count=int(np.clip(enough, min(FEWEST_PATCHES, most), most)))
    return sampler


def _edge_share(size: int, graph: Scannable, options: Options) -> float:
    """The share of the edges in one snowball of this size."""
    trial = next(Snowball(size, 1).draw(graph, Keys.sorted([]), options.seed.rng("trial")))
    return graph.subgraph(np.sort(trial)).n_edges / max(graph.n_edges, 1)
