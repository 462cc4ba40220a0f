"""A shard: some whole rows of a graph, in the form in which they are stored and sent."""

import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.graph.rows import Rows, Step
from graphdc.runtime.compiled import Floats, Ints, hot_kernel
from graphdc.runtime.intrinsics import prefetch
from graphdc.runtime.seeds import scrambled

Result = TypeVar("Result")

NO_GROUPS, NO_REACH = np.empty(0, np.int32), np.empty(0)


class Shard(NamedTuple):
    """`nodes` rise, and their rows follow each other. `weights` are `narrowed`."""

    nodes: Ints
    degrees: Ints
    indices: Ints
    weights: Floats

    @classmethod
    def of(cls, rows: Rows) -> "Shard":
        """From rows without gaps between them, as those of `filtered` are."""
        degrees = (rows.stops - rows.starts).astype(np.int32)
        return cls(rows.nodes, degrees, rows.indices.copy(), narrowed(rows.weights))

    def rows(self) -> Rows:
        """The weights stay narrow: to widen them would take as long as most kernels do."""
        # What comes from a disk or a socket may be read-only, for which kernels compile anew.
        return _gapless(*(np.require(array, None, ["W"]) for array in self))


class Shards(Protocol):
    """Where the rows are. The shards cover nodes 0..n-1 in order."""

    def send(self, work: Callable[[Rows], Result]) -> Iterator[Result]:
        """`work(rows)` for each shard, in order. It must not change the arrays that it carries."""

    def regroup(
        self, split: Callable[[Rows], list[Shard]], uses: list[Callable[[list[Shard]], Result]]
    ) -> Iterator[Result]:
        """`split` cuts a piece for each use out of each shard. Yield what the uses return."""


@dataclass
class ShardStep:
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


def narrowed(weights: Floats) -> Floats:
    """A copy, in the smallest type that loses nothing."""
    with np.errstate(all="ignore"):
        copies = (weights.astype(kind) for kind in (np.uint8, np.float32, np.float64))
        return next(copy for copy in copies if (copy == weights).all())


def _gapless(nodes: Ints, degrees: Ints, indices: Ints, weights: Floats) -> Rows:
    stops = np.cumsum(degrees, dtype=np.int64)
    return Rows(nodes, stops - degrees, stops, indices, weights)


def all_rows(graph: CSR) -> Rows:
    nodes = np.arange(graph.n, dtype=np.int32)
    return Rows(nodes, graph.indptr[:-1], graph.indptr[1:], graph.indices, graph.weights)


def some_rows(rows: Rows, wanted: Ints) -> Rows:
    """Those whose nodes are not 0 in `wanted`."""
    kept = np.flatnonzero(wanted[rows.nodes])
    return Rows(rows.nodes[kept], rows.starts[kept], rows.stops[kept], rows.indices, rows.weights)


def as_graph(n: int, rows: Rows) -> CSR:
    """A graph of n nodes that has only these rows, which have no gaps between them."""
    indptr = np.zeros(n + 1, np.int64)
    indptr[1:][rows.nodes] = rows.stops - rows.starts
    return CSR(np.cumsum(indptr, out=indptr), rows.indices, rows.weights)


def stacked(shards: Iterable[Shard]) -> Rows:
    """The rows of one shard after those of another."""
    nodes, degrees, indices, weights = zip(*shards, strict=True)
    return _gapless(
        np.concatenate(nodes),
        np.concatenate(degrees),
        np.concatenate(indices),
        np.concatenate(weights, dtype=float),
    )


def filtered(
    rows: Rows,
    groups: Ints = NO_GROUPS,
    reach: Floats = NO_REACH,
    chance: float = 1.0,
    salt: int = 0,
) -> Rows:
    """The entries inside `groups`, each kept with `chance`, or its weight times the larger `reach`.

    Both ends hash an edge alike, so shards that are filtered apart stay symmetric.
    """
    room = int((rows.stops - rows.starts).sum()) + 1
    degrees, indices = np.empty(len(rows.nodes), np.int32), np.empty(room, np.int32)
    weights = np.empty(room)
    used = _filter(rows, groups, reach, float(chance), salt, degrees, indices, weights)
    return _gapless(rows.nodes, degrees, indices[:used], weights[:used])


@hot_kernel("node entry other used first mixed")
def _filter(
    rows: Rows,
    groups: Ints,
    reach: Floats,
    chance: float,
    salt: int,
    degrees: Ints,
    indices: Ints,
    weights: Floats,
) -> int:
    used = 0
    for row in range(len(rows.nodes)):
        node, first = rows.nodes[row], used
        for entry in range(rows.starts[row], rows.stops[row]):
            other, weight, kept, limit = rows.indices[entry], rows.weights[entry], True, chance
            if len(groups):
                prefetch(groups, rows.indices, entry)
                kept = groups[other] == groups[node]
            if len(reach):
                prefetch(reach, rows.indices, entry)
                limit = weight * max(reach[node], reach[other])
            if len(reach) or chance < 1:
                mixed = (min(node, other) << np.uint64(32) | max(node, other)) + np.uint64(salt)
                kept &= bool(np.int64(scrambled(mixed) >> np.uint64(11)) < limit * 2.0**53)
            indices[used], weights[used] = other, weight
            used += kept
        degrees[row] = used - first
    return used


def scaled(scales: Floats, rows: Rows) -> Rows:
    """Each weight times a factor for either end."""
    weights = np.empty(len(rows.weights))
    _scale(rows, scales, weights)
    return rows._replace(weights=weights)


@hot_kernel("node entry other")
def _scale(rows: Rows, scales: Floats, weights: Floats) -> None:
    for row in range(len(rows.nodes)):
        node = rows.nodes[row]
        for entry in range(rows.starts[row], rows.stops[row]):
            prefetch(scales, rows.indices, entry)
            other = rows.indices[entry]
            weights[entry] = rows.weights[entry] * (scales[node] * scales[other])
