"""The passes of `Tiles`: how large the tiles are, where each pass lays them, and when to stop."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.graph.source import Source
from graphdc.partition.fill import fill_in
from graphdc.partition.information import entropy
from graphdc.partition.labels import count
from graphdc.partition.leiden import leiden, multilevel
from graphdc.partition.modularity import fitted_resolution, modularity
from graphdc.partition.rand import adjusted_rand
from graphdc.partition.split import split
from graphdc.pipeline.division import CAPACITY_USED, LARGEST_SHARE, Division
from graphdc.pipeline.patches import Clusterer
from graphdc.pipeline.time_limit import begin_small, size_in_time
from graphdc.plan import HALVED, MOST_PASSES, USUAL_PASSES, largest_patch, usual_passes
from graphdc.runtime.compiled import Flags, Floats, Ints
from graphdc.samplers.tiles import Tile, Tiles, grown, members, packed
from graphdc.stitch.agreement import pairs_between_patches
from graphdc.stitch.median import median_partition
from graphdc.stitch.scale import PROBE_SHARE, Scale
from graphdc.stitch.votes import Votes

# A tile has room for so many of the graph's typical communities. In a tile below the least size
# no base saves time, and a smaller graph's tiles may hold more than their usual share of it.
COMMUNITIES_PER_TILE, LEAST_TILE, USUAL_TILE = 16, 1000, 3000
# With k, a tile has so many pieces for each community. Smaller pieces would keep too few edges.
PIECES_PER_COMMUNITY, SMALLEST_PIECE = 10, 4
# The paths that connect such pieces may multiply the number of tiles by this much.
MOST_DETOUR = 2
# The quick partition's resolution varies, so that passes differ. Higher ones shatter faint blocks.
RESOLUTIONS = (1.0, 3.0)
# An edge that a tile has held draws its ends into another tile by this share of its weight.
SEEN = 0.1
# The answer has settled if a pass changes it by less than this share of the patches' own
# disagreement, or by less than this at all. Both are measured as 1 - ARI.
SETTLED_SHARE, LEAST_CHANGE = 0.1, 0.002
# Communities have grown if their entropy fell by this much, which is a fifth in size.
GROWN = 0.2
# The least passes if one may miss much: tiles are gathered at random, fail, or cut communities.
MIXED_PASSES = 4
# Small patches that show how the base's clusters depend on size, and the least clusters in each.
SCALE_PROBES, PROBED_CLUSTERS = 4, 3


def in_tiles(tiles: Tiles, cluster: Clusterer) -> tuple[Votes, Tiles]:
    """The votes of all passes, and the `Tiles` that would repeat them."""
    graph, division, seeds = cluster.source.scannable().estimate(), cluster.division, cluster.seeds
    layout, first = _first_pass(graph, _quick_partition(graph, seeds.rng("pieces")), tiles, cluster)

    def stitched(votes: Votes) -> Ints:
        return fill_in(graph, median_partition(votes, None, seeds.rng("median")))

    votes, passes, scale = cluster(first, len(first)), 1.0, None
    labels = stitched(votes)
    if not (division.k or division.whole):
        probes = cluster.probed(layout.probes(labels))
        clusterings = ([(one.nodes, one.labels) for one in x.patches] for x in (votes, probes))
        scale = Scale.of(graph, labels, *clusterings)
    last, usual, goal = tiles.passes or MOST_PASSES, usual_passes(graph.n), 1.0
    # Each step ends with a pass, or at the usual passes. One that falls short ran out of time.
    while passes == goal < last and cluster.seconds_left > 0:
        if passes % 1 == 0:
            patches = (
                layout.along(labels) if passes == 1 and not division.k else layout.afresh(votes)
            )
        done = int(passes)
        goal = min(done + 1, last, usual if passes < usual else last)
        start, stop = (int((share - done) * len(patches) + 0.5) for share in (passes, goal))
        votes += (new := cluster(patches[start:stop], stop - start, may_stop=True))
        reached = start + len(new.numbers)
        passes = goal if reached == stop else round(done + reached / len(patches), 6)
        if not tiles.passes:
            before, labels = labels, stitched(votes)
            if _is_enough(votes, before, labels, passes, layout):
                break
    repeated = replace(tiles, size=layout.size, passes=passes if passes % 1 else int(passes))
    return replace(votes, scale=scale), repeated


def _first_pass(
    graph: CSR, labels: Ints, tiles: Tiles, cluster: Clusterer
) -> tuple["_Layout", list[Tile]]:
    """The layout, and the tiles of its first pass. They are smaller if time is short."""
    division, checkpoint = cluster.division, cluster.division.checkpoint

    def laid(size: int) -> tuple[_Layout, list[Tile]]:
        k, seen = division.k[-1] if division.k else None, np.zeros(len(graph.indices), bool)
        layout = _Layout(graph, size, k, seen, cluster.seeds.rng("sampler"))
        return layout, layout.afresh(None) if k else layout.along(labels)

    note = f"tiles of {graph.n} nodes and {graph.n_edges} edges"
    if checkpoint and (size := checkpoint.notes.get(note)):
        return laid(size)
    layout, patches = laid(size := tiles.size or tile_size(cluster.source, labels, division))
    if division.time_limit:
        size = size_in_time(
            graph, labels, [one.nodes for one in patches], range(tiles.size or 1, size + 1), cluster
        )
    else:
        begin_small(graph, labels, patches[0].nodes, cluster)
    if checkpoint:
        checkpoint.note(**{note: size})
    return (layout, patches) if size == layout.size else laid(size)


def _quick_partition(graph: CSR, rng: np.random.Generator) -> Ints:
    """Leiden's communities, at the resolution that fits Louvain's."""
    labels = multilevel(graph, rng)
    inside = modularity(graph, labels, 0.0)
    resolution = max(1.0, fitted_resolution(inside, inside - modularity(graph, labels)))
    return leiden(graph, multilevel(graph, rng, resolution), rng, resolution, rounds=1)


def tile_size(source: Source, labels: Ints, division: Division) -> int:
    """The most nodes in a tile. Larger ones come closer to the base's answer, and cost more."""
    n, n_whole = source.n, (division.whole or source).n
    size = max(division.share * n, USUAL_TILE, division.least_size)
    if not division.k:
        size = min(size, max(COMMUNITIES_PER_TILE * _typical_size(labels), LEAST_TILE))
    # A small graph's tiles are as large as those of the smallest graph that is halved.
    size = min(size, n, LARGEST_SHARE * n_whole, largest_patch(max(n_whole, HALVED)))
    size = min(size, division.base.traits.max_patch or n)
    if 2 * source.n_edges > source.capacity:
        size = min(size, CAPACITY_USED * n * source.capacity / (2 * source.n_edges))
    return max(int(size), 1)


def _typical_size(labels: Ints) -> float:
    """The size of the median node's community."""
    return float(np.median(np.bincount(labels)[labels]))


def _is_enough(votes: Votes, before: Ints, after: Ints, passes: float, layout: "_Layout") -> bool:
    """Whether to stop, now that the latest tiles took the answer from `before` to `after`.

    It goes on while its communities grow. Otherwise a change earns more tiles if it exceeds the
    patches' own disagreement, or a share of that within the usual passes.
    """
    is_mixed = layout.k or not votes.local
    fill_tiles = 2 * _typical_size(after) > layout.size
    if passes < MIXED_PASSES and (is_mixed or fill_tiles or votes.failed):
        return False
    if entropy(np.bincount(before)) - entropy(np.bincount(after)) > GROWN:
        return False
    change, noise = 1 - adjusted_rand(before, after), 1 - pairs_between_patches(votes).ari
    share = SETTLED_SHARE if passes < (USUAL_PASSES if is_mixed else usual_passes(votes.n)) else 1
    return change <= max(share * noise, LEAST_CHANGE)


@dataclass(frozen=True, eq=False)
class _Layout:
    """Lays out the tiles of each pass. `seen` marks the entries that a tile has held."""

    graph: CSR
    size: int
    k: int | None
    seen: Flags
    rng: np.random.Generator

    def along(self, labels: Ints) -> list[Tile]:
        """Tiles of whole communities, joined where no tile has held the edges between them.

        None is laid that would show its nodes nothing new.
        """
        graph = self.graph
        if not self.seen.any():
            pieces = self._pieces(labels, self.size)
            return self._compact(pieces, np.bincount(pieces, graph.degrees + 1))
        pieces = self._pieces(labels, max(self.size // 2, 1))  # So that any two can share a tile.
        unseen = graph.row_sums(graph.weights * ~self.seen)
        return self._compact(pieces, np.bincount(pieces, unseen))

    def afresh(self, votes: Votes | None) -> list[Tile]:
        """Tiles from the pieces of a new quick partition, so that no boundary is cut every time.

        The pieces are gathered at random if the base may join nodes that are far apart. With k
        they are also small, so that each tile is a fair sample of the graph. That is given up
        where the paths that connect them are long, as on a map.
        """
        labels = multilevel(self.graph, self.rng, self.rng.uniform(*RESOLUTIONS))
        if self.k or not (votes and votes.local):
            largest = max(self.size // (PIECES_PER_COMMUNITY * (self.k or 1)), SMALLEST_PIECE)
            parts = members(self._pieces(labels, min(largest, self.size)))
            shuffled = (parts[piece] for piece in self.rng.permutation(len(parts)))
            most = MOST_DETOUR * math.ceil(self.graph.n / self.size)
            tiles = packed(self.graph, shuffled, self.size, self.size, self.rng)
            if len(mixed := list(itertools.islice(tiles, most + 1))) <= most:
                return mixed
        pieces = self._pieces(labels, self.size)
        return self._compact(pieces, 1 + self.rng.random(count(pieces)))

    def probes(self, labels: Ints) -> list[Ints]:
        """A few patches of whole communities, each far smaller than a tile."""
        pieces, size = self.graph.components(labels), int(PROBE_SHARE * self.size)
        groups = grown(self.graph, pieces, 1 + self.rng.random(count(pieces)), size)
        patches = (np.concatenate(group) for group in groups if len(group) >= PROBED_CLUSTERS)
        return list(itertools.islice((one for one in patches if 2 * len(one) > size), SCALE_PROBES))

    def _pieces(self, labels: Ints, largest: int) -> Ints:
        return split(self.graph, self.graph.components(labels), self.rng, max_size=largest)

    def _compact(self, pieces: Ints, priorities: Floats) -> list[Tile]:
        graph = self.graph
        ties = CSR(graph.indptr, graph.indices, graph.weights * np.where(self.seen, SEEN, 1))
        groups = list(map(np.concatenate, grown(ties, pieces, priorities, self.size)))
        groups.sort(key=lambda nodes: 2 * len(nodes) <= self.size)  # Scraps share the last tiles.
        least = min(max(self.size // 2, LEAST_TILE), self.size)
        tiles, tile_of = (
            list(packed(graph, groups, self.size, least, self.rng)),
            np.full(graph.n, -1),
        )
        for number, (nodes, voters) in enumerate(tiles):
            tile_of[nodes[:voters]] = number
        own = np.repeat(tile_of, graph.degrees)
        self.seen[(own == tile_of[graph.indices]) & (own >= 0)] = True
        return tiles
