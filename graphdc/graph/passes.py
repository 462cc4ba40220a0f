"""A pass of a kernel over all rows, wherever they are."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

from graphdc.graph.csr import Rows
from graphdc.graph.remote import Remote
from graphdc.graph.source import Source
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.threads import thread_map

Result = TypeVar("Result")
# It changes the values of the page's own nodes, and the totals; and says how many nodes moved.
Step = Callable[[Rows, Ints, Floats], int]

# In a large graph, pages are revised side by side on separate copies of the values. The number
# is fixed, since the answer must not depend on the machine's cores.
LANES, LANE_NODES = 2, 150_000
# Passes stop once fewer than this share of nodes move.
SETTLED = 0.002


def each_page(source: Source, work: Callable[[Rows], Result]) -> Iterator[Result]:
    """`work(rows)` for one page after another. It must be picklable, and change nothing."""
    return source.send(work) if isinstance(source, Remote) else map(work, source.rows())


def revise(source: Source, step: Step, values: Ints, totals: Floats, n_jobs: int = 1) -> int:
    """Update `values` and `totals` in place, and return how many nodes moved.

    Pages that run side by side see each other's changes only afterwards. All shards do.
    """
    moved = 0
    if isinstance(source, Remote):
        for nodes, revised, change, n_moved in source.send(partial(_tried, step, values, totals)):
            values[nodes] = revised
            totals += change
            moved += n_moved
        return moved

    def run(work: tuple[Ints, Rows]) -> tuple[int, Floats]:
        own = totals.copy()
        return step(work[1], work[0], own), own - totals

    lanes = [values, *(values.copy() for _ in range(LANES - 1 if source.n > LANE_NODES else 0))]
    pages = source.rows()
    while works := list(zip(lanes, pages, strict=False)):
        for n_moved, change in thread_map(run, works, min(n_jobs, len(works))):
            moved += n_moved
            totals += change
        for (lane, rows), other in itertools.product(works, lanes):
            if other is not lane:
                page = slice(rows.nodes[0], rows.nodes[-1] + 1)
                other[page] = lane[page]
    return moved


def _tried(step: Step, values: Ints, totals: Floats, rows: Rows) -> tuple[Ints, Ints, Floats, int]:
    """A worker keeps `values` for its next shard, which must not see this one's changes."""
    before, own = values[rows.nodes], totals.copy()
    try:
        moved = step(rows, values, own)
        return rows.nodes, values[rows.nodes], own - totals, moved
    finally:
        values[rows.nodes] = before
