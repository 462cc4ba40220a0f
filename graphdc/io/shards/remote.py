"""A graph whose rows stay in shards on other machines. A stage sends its kernel to them.

Only values for nodes and a sample of the edges are held here. `Scannable` documents the methods.
"""

import operator
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial, reduce
from typing import Any, NamedTuple, TypeVar

import numpy as np
import scipy.sparse as sp

from graphdc.graph.csr import CSR, normalising_scales, overdispersion
from graphdc.graph.rows import Job, Paged, Rows, Step, own_links_of
from graphdc.io.shards.bridges import Forest
from graphdc.io.shards.shard import (
    Shard,
    Shards,
    ShardStep,
    all_rows,
    as_graph,
    filtered,
    scaled,
    some_rows,
    stacked,
)
from graphdc.io.shards.subgraphs import on_subgraphs
from graphdc.plan import SKETCH_DEGREE, sketch_entries, subgraph_entries
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.workers import Runner, Work, packed

Result = TypeVar("Result")
View = Callable[[Rows], Rows]

# Every shard sends a table of k by k, so that may have only one in so many of a sketch's entries.
# With more communities, their graph can be nearly as large as the whole.
TABLES_PER_SKETCH = 8


class Sums(NamedTuple):
    degrees: Ints
    strengths: Floats
    squares: Floats


@dataclass(frozen=True, eq=False)
class Remote(Paged):
    """The shards as seen through `views`, which change each shard's rows as they are read."""

    n: int
    shards: Shards
    views: tuple[View, ...] = ()
    loops: Floats | None = None

    def send(self, work: Callable[[Rows], Result]) -> Iterator[Result]:
        return self.shards.send(partial(_through, self.views, work))

    def regroup(
        self, split: Callable[[Rows], list[Shard]], uses: list[Callable[[list[Shard]], Result]]
    ) -> Iterator[Result]:
        return self.shards.regroup(partial(_through, self.views, split), uses)

    @cached_property
    def _sums(self) -> Sums:
        return Sums(*map(np.concatenate, zip(*self.send(_summed), strict=True)))

    @property
    def degrees(self) -> Ints:
        return self._sums.degrees

    @property
    def strengths(self) -> Floats:
        return self._sums.strengths

    @cached_property
    def n_edges(self) -> int:
        return int(self.degrees.sum()) // 2

    @property
    def fits(self) -> bool:
        """Whether the sample is the whole graph."""
        return 2 * self.n_edges <= sketch_entries(self.n)

    @property
    def normalised(self) -> "Remote":
        return self._rescaled or self

    @cached_property
    def _rescaled(self) -> "Remote | None":
        if (self.strengths == self.degrees).all() and (self._sums.squares == self.degrees).all():
            return None
        scales = normalising_scales(self.strengths, self._sums.squares)
        views: tuple[View, ...] = *self.views, partial(scaled, scales)
        return Scaled(self.n, self.shards, views, plain=self, scales=scales)

    @cached_property
    def overdispersion(self) -> float:
        return overdispersion(self.degrees) if self.normalised is self else np.inf

    @property
    def capacity(self) -> float:
        return subgraph_entries(self.degrees)

    def own_links(self, labels: Ints, values: Floats | None = None) -> Floats:
        return np.concatenate([np.empty(0), *self.send(own_links_of(labels, values))])

    def sweep(self, step: Step, values: Ints, totals: Floats) -> int:
        moved = 0
        for nodes, updated, change, n_moved in self.send(ShardStep(step, values, totals)):
            values[nodes] = updated
            totals += change
            moved += n_moved
        return moved

    def pages_of_sums(self, labels: Ints) -> Iterator[Any]:
        tables = self.send(partial(_contracted, labels.astype(np.int32, copy=False)))
        return (table.to_scipy() for table in tables)

    def map_subgraphs(self, work: Work, jobs: Iterable[Job], run: Runner) -> Iterator[Any]:
        return on_subgraphs(self, self.degrees, packed(work), jobs)

    def subgraph(self, nodes: Ints) -> "Remote":
        places = np.full(self.n, -1, np.int32)
        places[nodes] = np.arange(len(nodes))
        loops = None if self.loops is None else self.loops[nodes]
        return Remote(len(nodes), self.shards, (*self.views, partial(_renumbered, places)), loops)

    def within(self, labels: Ints) -> "Remote":
        view = partial(filtered, groups=labels.astype(np.int32))
        return Remote(self.n, self.shards, (*self.views, view))

    def components(self, labels: Ints | None = None) -> Ints:
        pieces = self.sketch().components(labels)
        if labels is None or self.fits:
            return pieces
        forest = Forest(pieces, labels)
        for offered in self.send(forest.offer):
            forest.join(offered.rows())
        return forest.sets()

    def contracts_exactly(self, k: int) -> bool:
        return TABLES_PER_SKETCH * k * k <= sketch_entries(self.n)

    def contract(self, labels: Ints) -> CSR:
        labels = labels.astype(np.int32, copy=False)
        if self.contracts_exactly(int(labels.max()) + 1):
            tables = self.send(partial(_contracted, labels))
            return CSR.from_scipy(reduce(operator.add, (table.to_scipy() for table in tables)))
        # The weight inside each community is exact, and the sample tells where the rest leads.
        inside = np.bincount(labels, self.own_links(labels))
        outside = np.maximum(np.bincount(labels, self.strengths) - inside, 1e-12 * inside)
        links = self.estimate().contract(labels)
        links = links.keeping(links.tails() != links.indices)
        scales = np.sqrt(outside / np.where(links.degrees > 0, links.strengths, 1))
        return CSR.from_scipy(_scaled(links, scales).to_scipy() + sp.diags_array(inside))

    def whole(self) -> "Remote":
        return self

    scannable = whole

    def sketch(self) -> CSR:
        """A sample of the edges that has the graph's components, and favours heavy edges."""
        return self._sample

    def estimate(self) -> CSR:
        if self.fits:
            return self._sample
        graph, reach = self._sample, self._reach()
        least = np.maximum(np.repeat(reach, graph.degrees), reach.take(graph.indices))
        least = np.reciprocal(least, out=least)
        return CSR(graph.indptr, graph.indices, np.maximum(least, graph.weights, out=least))

    def rows(
        self, nodes: Ints | None = None, cap: int | None = None, seed: int = 0
    ) -> Iterator[Rows]:
        """Rows, brought here for a sampler that needs more of them than the sketch has."""
        if cap and cap <= 2 * SKETCH_DEGREE:
            yield from self.sketch().rows(nodes)
            return
        nodes = np.arange(self.n, dtype=np.int32) if nodes is None else nodes
        pages = np.cumsum(self.degrees[nodes]) // (sketch_entries(self.n) // 2)
        for page in np.split(nodes, np.flatnonzero(np.diff(pages)) + 1) if len(nodes) else ():
            found = stacked(self.send(partial(_picked, self.n, page)))
            places = np.searchsorted(found.nodes, page)
            yield Rows(page, found.starts[places], found.stops[places], *found[3:])

    @cached_property
    def _sample(self) -> CSR:
        if self.fits:
            return as_graph(self.n, stacked(self.send(Shard.of))).with_loops(self.loops)
        thinned = partial(_through, (partial(filtered, reach=self._reach()),), Shard.of)
        graph = as_graph(self.n, stacked(self.send(thinned)))
        if not (pieces := graph.components()).any():
            return graph
        forest = Forest(pieces, None)
        return _with(graph, [forest.join(offered.rows()) for offered in self.send(forest.offer)])

    def _reach(self) -> Floats:
        """An edge is drawn with its weight times this factor at its weaker end as its chance."""
        neighbours = sketch_entries(self.n) / np.count_nonzero(self.degrees)
        return neighbours / np.where(self.degrees > 0, self.strengths, 1.0)


@dataclass(frozen=True, eq=False)
class Scaled(Remote):
    """The `plain` graph with each weight times `scales` at both ends. They share one sample."""

    plain: Remote = field(kw_only=True)
    scales: Floats = field(kw_only=True)

    def own_links(self, labels: Ints, values: Floats | None = None) -> Floats:
        # To scale the sums, and not each weight, halves the time of a pass.
        values = self.scales if values is None else self.scales * values
        unit = np.abs(values).max() or 1.0
        return unit * self.scales * self.plain.own_links(labels, values / unit)

    def sketch(self) -> CSR:
        return _scaled(self.plain.sketch(), self.scales)

    def estimate(self) -> CSR:
        return _scaled(self.plain.estimate(), self.scales)


def _scaled(graph: CSR, scales: Floats) -> CSR:
    return CSR(graph.indptr, graph.indices, scaled(scales, all_rows(graph)).weights)


def _contracted(labels: Ints, rows: Rows) -> CSR:
    links = as_graph(len(labels), rows).contract(labels)
    return CSR(links.indptr, links.indices.copy(), links.weights.copy())


def _through(views: Iterable[View], work: Callable[[Rows], Any], rows: Rows) -> Any:
    for view in views:
        rows = view(rows)
    return work(rows)


def _summed(rows: Rows) -> Sums:
    page = CSR(np.append(rows.starts, len(rows.indices)), rows.indices, rows.weights.astype(float))
    return Sums(page.degrees, page.strengths, page.row_sums(page.weights**2))


def _renumbered(places: Ints, rows: Rows) -> Rows:
    inside = (places >= 0).view(np.uint8)
    rows = filtered(some_rows(rows, inside), inside)
    return rows._replace(nodes=places.take(rows.nodes), indices=places.take(rows.indices))


def _picked(n: int, nodes: Ints, rows: Rows) -> Shard:
    wanted = np.zeros(n, np.uint8)
    wanted[nodes] = 1
    return Shard.of(filtered(some_rows(rows, wanted)))


def _with(graph: CSR, bridges: list[Shard]) -> CSR:
    if not len((rows := stacked(bridges)).indices):
        return graph
    added = as_graph(graph.n, rows).to_scipy()
    return CSR.from_scipy(graph.to_scipy() + (added + added.T))
