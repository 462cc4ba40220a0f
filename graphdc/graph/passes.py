"""A pass of a kernel over all rows, wherever they are."""

import itertools
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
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
        for nodes, revised, change, n_moved in source.send(_Trial(step, values, totals)):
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


@dataclass
class _Trial:
    """The step on one shard after another, none of which sees the changes of the others."""

    step: Step
    values: Ints
    totals: Floats
    # One for each thread, since to copy all values for each shard would take longer than the step.
    copies: dict[int, Ints] = field(default_factory=dict)

    def __call__(self, rows: Rows) -> tuple[Ints, Ints, Floats, int]:
        if (values := self.copies.pop(thread := threading.get_ident(), None)) is None:
            values = self.values.copy()
        moved = self.step(rows, values, totals := self.totals.copy())
        revised, values[rows.nodes] = values[rows.nodes], self.values[rows.nodes]
        self.copies[thread] = values
        return rows.nodes, revised, totals - self.totals, moved
