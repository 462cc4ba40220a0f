"""How much effort a graph of some size gets."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from graphdc.runtime.compiled import Ints
from graphdc.runtime.threads import Item, Result, thread_map

# Under this many edges, the tests against chance miss much real structure.
SMALL = 500
# Under this many, our own threads mostly wait for the GIL.
WORTH_THREADS = 40_000
# Above this many, a pass over all the edges is dear.
LARGE = 500_000
# Patches per node. More make the answer steadier, so a graph gets as many as these edges buy.
PATCH_EDGES, LEAST_COVERAGE, MOST_COVERAGE = 2_500_000, 3, 20
# Starts of Leiden with k given, so that they can vote, if these edges buy them.
START_EDGES, VOTING_STARTS = 300_000, 3
# More communities than this are small enough for a few patches to tell them apart.
MANY_COMMUNITIES = 500
# Each sweep over a store reads it again, and labels that were found on its sketch need few.
STORE_SWEEPS = 3


@dataclass(frozen=True)
class Plan:
    """The effort that one run spends."""

    coverage: float  # Patches for each node.
    saves_on_patches: bool  # Patches are dear, so draw fewer or smaller patches.
    starts: int  # Runs of Leiden after a pilot with k given.
    threaded: bool  # Whether work on the whole graph repays a second thread.
    trusts_chance_tests: bool  # A graph that passes for random is left whole.
    is_large: bool  # A pass over the edges is dear, so each stage is done once, on all cores.
    store_sweeps: int  # Sweeps over all the edges, where the other stages saw a sample.

    @classmethod
    def of(cls, n_edges: int, n_scanned: int) -> "Plan":
        """The plan for a graph of `n_edges`, of which the stages can scan `n_scanned`."""
        return cls(
            coverage=_bought(PATCH_EDGES, n_edges, LEAST_COVERAGE, MOST_COVERAGE),
            saves_on_patches=n_edges > LARGE,
            starts=VOTING_STARTS if n_edges * VOTING_STARTS <= START_EDGES else 1,
            threaded=n_edges >= WORTH_THREADS,
            trusts_chance_tests=n_scanned >= SMALL,
            is_large=n_scanned > LARGE,
            store_sweeps=STORE_SWEEPS if n_scanned < n_edges else 0,
        )

    def side_by_side(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """`work` on each item, each a pass over the graph: on a thread each, if that pays."""
        return (
            thread_map(work, items) if self.threaded and not self.is_large else [*map(work, items)]
        )


# The rest depends on the part of a graph that is at hand, and not on the run.

# Under this many linked nodes a graph is too small to divide, and each patch is all of it.
TOO_SMALL = 16
# From this many nodes, no patch holds over half of them.
HALVED = 2000
# A graph gets as many passes of tiles as these nodes buy, and more only while they tell more.
TILED_NODES, LEAST_PASSES, USUAL_PASSES, MOST_PASSES = 12_000, 1.5, 6, 12
# From this many nodes, the spectrum of a random graph has a sharp edge.
SPECTRAL_SIZE = 1000
# From this many nodes, a patch takes so long that the default base tries the likelier method first.
DEAR_PATCH = 20_000
# A test against chance has as many rewired copies as these edges buy, and none above a size.
COPY_EDGES, LEAST_COPIES, MOST_COPIES, MOST_REWIRED = 100_000, 4, 16, 200_000
# Above this many nodes a sweep has two lanes, however many cores there are: they affect the answer.
LANE_NODES = 150_000
# A sketch has about this many entries a node, or this many in all: of shards, and of a store.
SKETCH_DEGREE, LEAST_SKETCH, LEAST_STREAMED = 8, 2_000_000, 500_000
# The entries that a worker of 1.25 GiB can cluster.
WORKER_ENTRIES = 8_000_000
# Known labels spread across the whole graph while their number times the edges is within this.
SPREAD_EDGES = 200_000_000


def largest_patch(n: int) -> int:
    """The most nodes in a default patch of a graph that has n."""
    return n // 2 if n >= HALVED else n


def usual_passes(n: int) -> float:
    """The passes of tiles that a graph of n nodes affords, in halves."""
    return round(2 * _bought(TILED_NODES, n, LEAST_PASSES, USUAL_PASSES)) / 2


def rewired_copies(n_edges: int) -> int:
    """How many rewired copies a test compares a graph with."""
    copies = _bought(COPY_EDGES, n_edges, LEAST_COPIES, MOST_COPIES)
    return 0 if n_edges > MOST_REWIRED else int(copies)


def spreads_across(n_edges: int, n_labels: int) -> bool:
    """Whether each known label may spread over the whole graph, and not only its communities."""
    return n_edges * n_labels <= SPREAD_EDGES


def sweep_lanes(n: int) -> int:
    """How many pages a sweep over n nodes updates side by side."""
    return 2 if n > LANE_NODES else 1


def sketch_entries(n: int) -> int:
    """The entries in the sketch of n nodes in shards."""
    return max(SKETCH_DEGREE * n, LEAST_SKETCH)


def stream_entries(n: int) -> int:
    """The entries in the sketch of n nodes in a store, and in its cache."""
    return max(SKETCH_DEGREE * n, LEAST_STREAMED)


def subgraph_entries(degrees: Ints) -> int:
    """The most entries in a subgraph of shards. A hub's leaves, however many, add little to it."""
    sampled = int(np.minimum(degrees, SKETCH_DEGREE).sum())
    return max(min(sketch_entries(len(degrees)), WORKER_ENTRIES), sampled // 2)


def _bought(budget: int, n_edges: int, least: float, most: int) -> float:
    return min(max(budget / max(n_edges, 1), least), most)
