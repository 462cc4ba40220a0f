"""Pages of adjacency rows, in which every kernel reads a graph, and passes over those pages."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from graphdc.graph.aggregation import summed_by_label
from graphdc.plan import sweep_lanes
from graphdc.runtime.compiled import Floats, Ints, hot_kernel
from graphdc.runtime.intrinsics import only_if, prefetch
from graphdc.runtime.threads import thread_map, thread_stream
from graphdc.runtime.workers import Runner, Work

# Rows handed to a kernel at once: a few hundredths of a second, so Ctrl-C is never kept waiting.
PAGE_NODES = 1 << 15
# Sweeps have converged once fewer than this share of the nodes move.
CONVERGED = 0.002


class Rows(NamedTuple):
    """A page of adjacency rows: `nodes[i]` is linked to `indices[starts[i]:stops[i]]`."""

    nodes: Ints
    starts: Ints
    stops: Ints
    indices: Ints
    weights: Floats


# It changes the values of the page's own nodes, and the totals; and returns how many nodes moved.
Step = Callable[[Rows, Ints, Floats], int]


class Job(NamedTuple):
    """`prepare` makes a task of the subgraph on `nodes`, which rise."""

    nodes: Ints
    prepare: Callable[[Any], Any]


class Paged(ABC):
    """The passes of a `Source` whose rows come to this process, a page at a time."""

    is_read = True
    directed = False
    loops: Floats | None = None

    @property
    def masses(self: Any) -> Floats:
        return self.strengths  # type: ignore[no-any-return]

    @property
    def capacity(self) -> float:
        return math.inf

    @abstractmethod
    def rows(self, nodes: Ints | None = None) -> Iterator[Rows]: ...

    @abstractmethod
    def subgraph(self, nodes: Ints) -> Any: ...

    def expect(self, labels: Ints) -> None:  # noqa: B027
        """Only a source that has not read its edges has any use for this."""

    def sizes(self, labels: Ints) -> Ints:
        return np.bincount(labels)

    def own_links(self, labels: Ints, values: Floats | None = None) -> Floats:
        n_jobs = None if len(labels if values is None else values) > PAGE_NODES else 1
        sums = thread_stream(own_links_of(labels, values), self.rows(), n_jobs)
        return np.concatenate([np.empty(0), *sums])

    def multiplier(self, labels: Ints) -> Callable[[Floats], Floats]:
        return partial(self.own_links, labels)

    def sweep(self, step: Step, values: Ints, totals: Floats) -> int:
        def run(work: tuple[Ints, Rows]) -> tuple[int, Floats]:
            own = totals.copy()
            return step(work[1], work[0], own), own - totals

        lanes = [values, *(values.copy() for _ in range(sweep_lanes(len(values)) - 1))]
        pages, moved = self.rows(), 0
        while works := list(zip(lanes, pages, strict=False)):
            for n_moved, change in thread_map(run, works):
                moved += n_moved
                totals += change
            for (lane, rows), other in itertools.product(works, lanes):
                if other is not lane:
                    page = slice(rows.nodes[0], rows.nodes[-1] + 1)
                    other[page] = lane[page]
        return moved

    def pages_of_sums(self, labels: Ints) -> Iterator[Any]:
        return map(partial(sums_of_page, labels), self.rows())

    def map_subgraphs(self, work: Work, jobs: Iterable[Job], run: Runner) -> Iterator[Any]:
        def task(job: Job) -> Any:
            return job.prepare(self.subgraph(job.nodes))

        return run(work, (partial(task, job) for job in jobs))


def batches(sizes: Floats, usual: int) -> Ints:
    """A number for each run of items whose sizes add up to about `usual`. A large one is alone."""
    large, before = sizes > usual // 4, np.cumsum(sizes) - sizes
    opens = (np.diff(before // usual, prepend=-1) > 0) | large | np.roll(large, 1)
    return np.asarray(np.cumsum(opens) - 1)


def sums_of_page(labels: Ints, rows: Rows) -> Any:
    """One table of `Source.pages_of_sums`."""
    degrees = rows.stops - rows.starts
    entries = np.arange(degrees.sum()) + np.repeat(rows.stops - np.cumsum(degrees), degrees)
    tails = np.repeat(rows.nodes, degrees)
    return summed_by_label(tails, rows.indices[entries], rows.weights[entries], labels)


def own_links_of(labels: Ints, values: Floats | None) -> Callable[[Rows], Floats]:
    """`Source.own_links` for one page, as a function that can be sent to a worker."""
    scales = np.empty(0, np.float32) if values is None else values.astype(np.float32, copy=False)
    return partial(_own, labels, scales)


def _own(labels: Ints, scales: Floats, rows: Rows) -> Floats:
    sums = np.empty(len(rows.nodes))
    _sum_own(rows, labels, scales, sums)
    return sums


@hot_kernel("node entry other")
def _sum_own(rows: Rows, labels: Ints, scales: Floats, sums: Floats) -> None:
    """Without `labels` every edge counts, and without `scales` each by its weight alone."""
    for row in range(len(rows.nodes)):
        node, own = rows.nodes[row], 0.0
        for entry in range(rows.starts[row], rows.stops[row]):
            other, weight = rows.indices[entry], rows.weights[entry]
            if len(scales):
                prefetch(scales, rows.indices, entry)
                weight *= scales[other]
            if len(labels):
                prefetch(labels, rows.indices, entry)
                weight = only_if(labels[other] == labels[node], weight)
            own += weight
        sums[row] = own
