"""The patches of a run for which the user chose none."""

import math
from dataclasses import replace

import numpy as np

from graphdc.bases.bethe import suits_spectrum
from graphdc.graph.csr import CSR
from graphdc.graph.keys import Keys
from graphdc.graph.source import Scannable, Source
from graphdc.partition.leiden import multilevel
from graphdc.pipeline.options import Options
from graphdc.plan import HALVED, LEAST_COVERAGE, TOO_SMALL, Plan, largest_patch
from graphdc.samplers.sampler import Sampler
from graphdc.samplers.snowball import Snowball
from graphdc.samplers.tiles import Tiles
from graphdc.samplers.uniform import Random

# Runs of the base on a graph that is too small to divide.
WHOLE_RUNS = 8
# A patch has room for this many nodes of each community, and at least two communities' worth.
NODES_PER_COMMUNITY = 15
LARGEST_SHARE = 0.75
# Without k, a large graph or a pilot run stops sooner if an edge is in so many patches on average.
EDGE_COVERAGE, FEWEST_PATCHES = 1.5, 6
# Where patches are dear and k is free, none has more than this share of the nodes.
DEAR_SHARE = 0.25
# A spectrum shows a few large blocks best in a few patches, which keep more of each node's edges.
FEW_SHARE, FEW_COVERAGE = 1 / 3, 1.3
# Larger tiles come closer to the base's answer on the whole graph, but a slow base pays dearly.
LEAST_TILE, CAUTIOUS_TILE, COMMUNITIES_PER_TILE = 2500, 5000, 4
# With k, a tile has so many pieces for each community. Smaller pieces would keep too few edges.
PIECES_PER_COMMUNITY, SMALLEST_PIECE = 10, 4
# A base with a limit on size is far slower than any other.
MOST_PASSES_CAPPED = 8
# A patch aims at this share of the entries that its worker has room for.
CAPACITY_USED = 0.85


def default_snowballs(
    source: Source, options: Options, plan: Plan, share: float, is_pilot: bool = False
) -> Sampler:
    """For the default base: snowballs of `share` of the nodes, or smaller if a worker needs that.

    Those of a pilot run are the first few of those of the full one.
    """
    n, least = int(np.count_nonzero(source.degrees)), _least_size(options)
    if n < TOO_SMALL:
        return Random(max(source.n, 1), WHOLE_RUNS)
    coverage = plan.coverage
    if plan.saves_on_patches and not options.k:
        share = min(share, DEAR_SHARE)
    elif plan.saves_on_patches and _has_few_blocks(source, options):
        share, coverage = FEW_SHARE, FEW_COVERAGE
    size = min(max(share * n, least), LARGEST_SHARE * n, largest_patch(source.n))
    if 2 * source.n_edges > source.capacity:
        # Fewer nodes with all their edges show more than a sample of the edges of many.
        entries = 2 * source.n_edges * _edge_share(int(size), source.scannable(), options)
        shrunk = size * math.sqrt(CAPACITY_USED * source.capacity / max(entries, 1))
        size = min(size, max(shrunk, least))
    sampler = Snowball(int(size), math.ceil(coverage * n / size))
    if is_pilot or (options.is_plain and plan.saves_on_patches):
        # Snowballs favour hubs and dense parts, so a few may already hold most edges.
        enough = EDGE_COVERAGE / max(_edge_share(int(size), source.scannable(), options), 1e-9)
        most = math.ceil(LEAST_COVERAGE * n / size)
        return replace(sampler, count=int(np.clip(enough, min(FEWEST_PATCHES, most), most)))
    return sampler


def default_tiles(
    source: Source, options: Options, plan: Plan, share: float, n_whole: int
) -> Sampler:
    """For a chosen base: tiles of `source`, which may be part of a graph of `n_whole` nodes.

    With k, each is a fair sample of the graph. Without, each is made of whole communities.
    """
    if n_whole < TOO_SMALL:
        return Random(max(source.n, 1), WHOLE_RUNS)
    n, passes, limit = source.n, plan.passes, options.base.traits.max_patch
    size = max(share * n, LEAST_TILE, _least_size(options))
    if size > CAUTIOUS_TILE and options.base.traits.needs_k is None and not options.k:
        # Nothing is known of this base, so it gets no more than the graph's communities need.
        needed = COMMUNITIES_PER_TILE * _typical_community(source, options)
        size = min(size, max(needed, CAUTIOUS_TILE))
    # A small graph's tiles are as large as those of the smallest graph that is halved.
    size = min(size, n, LARGEST_SHARE * n_whole, largest_patch(max(n_whole, HALVED)))
    if limit and size > limit:
        size, passes = limit, min(passes, MOST_PASSES_CAPPED)
    if 2 * source.n_edges > source.capacity:
        size = min(size, CAPACITY_USED * n * source.capacity / (2 * source.n_edges))
    size = max(int(size), 1)
    tiles = Tiles(size, math.ceil(passes * n / size))
    if not options.k:
        return tiles
    piece = size // (PIECES_PER_COMMUNITY * options.k[-1])
    return replace(tiles, largest_piece=max(piece, SMALLEST_PIECE))


def _has_few_blocks(source: Source, options: Options) -> bool:
    """Whether the graph is in memory, and the default base will cluster it by the spectrum."""
    k, rng = options.k[-1] if options.k else 0, options.seed.rng("trial")
    return isinstance(source, CSR) and suits_spectrum(source, k, rng)


def _least_size(options: Options) -> int:
    return NODES_PER_COMMUNITY * max(options.k[-1] if options.k else 2, 2)


def _typical_community(source: Source, options: Options) -> float:
    """The size of the median node's community, by Louvain."""
    labels = multilevel(source.scannable().estimate(), options.seed.rng("trial"))
    return float(np.median(np.bincount(labels)[labels]))


def _edge_share(size: int, graph: Scannable, options: Options) -> float:
    """The share of the edges in one snowball of this size."""
    trial = next(Snowball(size, 1).draw(graph, Keys.sorted([]), options.seed.rng("trial")))
    return graph.subgraph(np.sort(trial)).n_edges / max(graph.n_edges, 1)
