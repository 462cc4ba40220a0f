"""A graph whose rows stay in shards on other machines. A stage sends its kernel to them.

Only values for nodes and a sample of the edges are held here. What fits or scores a partition
runs on all the edges; what merely proposes one may work on the sample.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from graphdc.graph.bridges import Forest
from graphdc.graph.csr import CSR, Rows, irregularity, observation_scales
from graphdc.graph.shard import Shard, all_rows, as_graph, scaled, sifted, some_rows, stacked
from graphdc.graph.source import Source, induced
from graphdc.runtime.compiled import Floats, Ints

Result = TypeVar("Result")
View = Callable[[Rows], Rows]

# The sample has about this many entries a node, or this many in all.
PER_NODE, LEAST_ENTRIES = 8, 2_000_000


def room(n: int) -> int:
    return max(PER_NODE * n, LEAST_ENTRIES)


class Shards(Protocol):
    """Where the rows are. The shards cover nodes 0..n-1 in order."""

    def send(self, work: Callable[[Rows], Result]) -> Iterator[Result]:
        """`work(rows)` for each shard, in order. It must not change the arrays that it carries."""

    def regroup(
        self, split: Callable[[Rows], list[Shard]], uses: list[Callable[[list[Shard]], Result]]
    ) -> Iterator[Result]:
        """`split` cuts a piece for each use out of each shard. Yield what the uses return."""


class Sums(NamedTuple):
    degrees: Ints
    strengths: Floats
    squares: Floats


@dataclass(frozen=True, eq=False)
class Remote:
    """The shards as seen through `views`, which change each shard's rows as they are read."""

    n: int
    shards: Shards
    views: tuple[View, ...] = ()

    def send(self, work: Callable[[Rows], Result]) -> Iterator[Result]:
        return self.shards.send(self.viewing(work))

    def viewing(self, work: Callable[[Rows], Result]) -> Callable[[Rows], Result]:
        return partial(_through, self.views, work)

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
        return 2 * self.n_edges <= room(self.n)

    @cached_property
    def observed(self) -> "Remote":
        if (self.strengths == self.degrees).all() and (self._sums.squares == self.degrees).all():
            return self
        scales = observation_scales(self.strengths, self._sums.squares)
        views: tuple[View, ...] = *self.views, partial(scaled, scales)
        return Scaled(self.n, self.shards, views, plain=self, scales=scales)

    @cached_property
    def irregularity(self) -> float:
        return irregularity(self.degrees) if self.observed is self else np.inf

    def within(self, labels: Ints) -> "Remote":
        """The same nodes, with only the edges inside communities; and a sample of those."""
        view = partial(sifted, groups=labels.astype(np.int32))
        return Remote(self.n, self.shards, (*self.views, view))

    def components(self, labels: Ints | None = None) -> Ints:
        pieces = self.sketch().components(labels)
        if labels is None or self.fits:
            return pieces
        forest = Forest(pieces, labels)
        for offered in self.send(forest.offer):
            forest.join(offered.rows())
        return forest.sets()

    def sketch(self) -> CSR:
        """A sample of the edges that has the graph's components, and favours heavy edges."""
        return self._sample

    def estimate(self) -> CSR:
        """The sketch, with each weight raised to stand for the edges that were left out."""
        if self.fits:
            return self._sample
        graph, reach = self._sample, self._reach()
        least = np.maximum(np.repeat(reach, graph.degrees), reach.take(graph.indices))
        least = np.reciprocal(least, out=least)
        return CSR(graph.indptr, graph.indices, np.maximum(least, graph.weights, out=least))

    def rows(
        self, nodes: Ints | None = None, cap: int | None = None, seed: int = 0
    ) -> Iterator[Rows]:
        """Bring rows here, for a sampler that needs more of them than the sketch has."""
        if cap and cap <= 2 * PER_NODE:
            yield from self.sketch().rows(nodes)
            return
        nodes = np.arange(self.n, dtype=np.int32) if nodes is None else nodes
        pages = np.cumsum(self.degrees[nodes]) // (room(self.n) // 2)
        for page in np.split(nodes, np.flatnonzero(np.diff(pages)) + 1) if len(nodes) else ():
            found = stacked(self.send(partial(_picked, self.n, page)))
            places = np.searchsorted(found.nodes, page)
            yield Rows(page, found.starts[places], found.stops[places], *found[3:])

    @cached_property
    def _sample(self) -> CSR:
        if self.fits:
            return as_graph(self.n, stacked(self.send(Shard.of)))
        thinned = partial(_through, (partial(sifted, reach=self._reach()),), Shard.of)
        graph = as_graph(self.n, stacked(self.send(thinned)))
        if not (pieces := graph.components()).any():
            return graph
        forest = Forest(pieces, None)
        return _with(graph, [forest.join(offered.rows()) for offered in self.send(forest.offer)])

    def _reach(self) -> Floats:
        """An edge is drawn with its weight times this factor at its weaker end as its chance."""
        neighbours = room(self.n) / np.count_nonzero(self.degrees)
        return neighbours / np.where(self.degrees > 0, self.strengths, 1.0)


@dataclass(frozen=True, eq=False)
class Scaled(Remote):
    """The `plain` graph with each weight times `scales` at both ends. They share one sample."""

    plain: Remote = field(kw_only=True)
    scales: Floats = field(kw_only=True)

    def sketch(self) -> CSR:
        return self._like(self.plain.sketch())

    def estimate(self) -> CSR:
        return self._like(self.plain.estimate())

    def _like(self, graph: CSR) -> CSR:
        return CSR(graph.indptr, graph.indices, scaled(self.scales, all_rows(graph)).weights)


# A graph on which a pass over all the edges is cheap enough for any stage.
Whole = CSR | Remote


def whole(source: Source) -> Whole:
    """What to stitch and refine on: all the edges, unless each pass would fetch them again."""
    return source if isinstance(source, Remote) else source.sketch()


def estimate(graph: Whole) -> CSR:
    """The graph, or a sample of it with about the same weight between any two sets of nodes."""
    return graph.estimate() if isinstance(graph, Remote) else graph


def part(graph: Whole, nodes: Ints) -> Whole:
    """The subgraph on some nodes, in rising order."""
    if not isinstance(graph, Remote):
        return induced(graph, nodes)
    places = np.full(graph.n, -1, np.int32)
    places[nodes] = np.arange(len(nodes))
    return Remote(len(nodes), graph.shards, (*graph.views, partial(_renumbered, places)))


def _through(views: Iterable[View], work: Callable[[Rows], Any], rows: Rows) -> Any:
    for view in views:
        rows = view(rows)
    return work(rows)


def _summed(rows: Rows) -> Sums:
    page = CSR(np.append(rows.starts, len(rows.indices)), rows.indices, rows.weights.astype(float))
    return Sums(page.degrees, page.strengths, page.row_sums(page.weights**2))


def _renumbered(places: Ints, rows: Rows) -> Rows:
    inside = (places >= 0).view(np.uint8)
    rows = sifted(some_rows(rows, inside), inside)
    return rows._replace(nodes=places.take(rows.nodes), indices=places.take(rows.indices))


def _picked(n: int, nodes: Ints, rows: Rows) -> Shard:
    wanted = np.zeros(n, np.uint8)
    wanted[nodes] = 1
    return Shard.of(sifted(some_rows(rows, wanted)))


def _with(graph: CSR, bridges: list[Shard]) -> CSR:
    if not len((rows := stacked(bridges)).indices):
        return graph
    added = as_graph(graph.n, rows).to_scipy()
    return CSR.from_scipy(graph.to_scipy() + (added + added.T))
