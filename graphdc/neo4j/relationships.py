"""The relationships at some nodes, by the store's own ids.

Rows are what costs, so a query returns one row with a long list. No list outgrows `MOST_EDGES`,
whatever a node's degree.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from graphdc.neo4j.connection import Connection, TooLarge, in_batches, in_pages
from graphdc.neo4j.cypher import any_of, quoted
from graphdc.runtime.compiled import Flags, Ints

# Relationships asked for at once, and the most that a transaction collects: a few megabytes.
PAGE_EDGES, MOST_EDGES = 80_000, 160_000
# One integer holds a relationship: the far id (48 bits at most), the near node's row, a direction.
MOST_NODES = 1 << 14
# Relationships of supernodes that are kept once read, since they come at a tenth of the speed.
MOST_KEPT = 8_000_000

_EACH = "UNWIND range(0, size($ids) - 1) AS row MATCH (a) WHERE id(a) = $ids[row]"


class Ties(NamedTuple):
    """For each relationship: its place among the nodes asked about, and the other end's id.

    `values` are the weights as stored, and empty if none were asked for.
    """

    places: Ints
    others: Ints
    inward: Flags
    values: Any

    @classmethod
    def joined(cls, parts: Iterable["Ties"]) -> "Ties":
        return cls(*map(np.concatenate, zip(_unpacked(()), *parts, strict=True)))


@dataclass(frozen=True, eq=False)
class Relationships:
    """Those of any of `types` that lead to the labels `far`, and run either way if `both`."""

    connection: Connection
    types: tuple[str, ...]
    far: str
    both: bool
    weight: str | None = None
    _kept: dict[int, Ties] = field(default_factory=dict)

    def at(self, ids: Ints, degree: float, cap: int = 0, skip: int = 0) -> Iterator[Ties]:
        """For nodes with about `degree` each, with whole nodes on each page; or at most `cap`."""

        def page(places: range) -> list[Ties]:
            found = self._page(ids[places.start : places.stop], cap, skip)
            return [ties._replace(places=ties.places + places.start) for ties in found]

        return chain.from_iterable(in_batches(page, range(len(ids)), page_nodes(degree)))

    def _page(self, ids: Ints, cap: int, skip: int) -> list[Ties]:
        if len(ids) == 1 and not cap and int(ids[0]) in self._kept:
            return [self._kept[int(ids[0])]]
        rows = f"{self._rows(cap)} LIMIT {MOST_EDGES}"
        query = f"{rows} RETURN collect(tie)" + ", collect(value)" * bool(self.weight)
        try:
            ties, *values = self.connection.read(query, ids=ids.tolist(), cap=cap, skip=skip)
            if len(ties) < MOST_EDGES:
                return [_unpacked(ties, *values)]
        except TooLarge:
            if len(ids) > 1:
                raise
        if len(ids) == 1:
            return [self._stream(int(ids[0]), cap, skip)]
        return [
            ties._replace(places=ties.places + first)
            for first, last in pairwise(self._bounds(ids, cap))
            for ties in self._page(ids[first:last], cap, skip)
        ]

    def _arrow(self, variable: str) -> str:
        return f"-[{variable}{any_of(self.types)}]-" + ("" if self.both else ">")

    def _rows(self, cap: int) -> str:
        match = f"MATCH (a){self._arrow('r')}(b{self.far})"
        if cap:
            match = f"CALL (a) {{ {match} RETURN r, b SKIP $skip LIMIT $cap }}"
        tie = f"id(b) * {2 * MOST_NODES} + row * 2" + " + toInteger(endNode(r) = a)" * self.both
        value = f", coalesce(r.{quoted(self.weight)}, 1) AS value" if self.weight else ""
        return f"{_EACH} {match} WITH {tie} AS tie{value}"

    def _bounds(self, ids: Ints, cap: int) -> list[int]:
        """Where to cut nodes that have too many relationships for one page."""
        degree = f"COUNT {{ (a){self._arrow('')}() }}"
        query = f"{_EACH} RETURN collect([row, {degree}])"
        (found,) = self.connection.read(query, ids=ids.tolist())
        degrees = np.zeros(len(ids), np.int64)
        for row, count in found:
            degrees[row] = min(count, cap or count)
        hubs = np.flatnonzero(degrees > PAGE_EDGES)
        cuts = np.flatnonzero(np.diff(np.cumsum(degrees) // PAGE_EDGES)) + 1
        bounds = sorted({0, len(ids), *cuts.tolist(), *hubs.tolist(), *(hubs + 1).tolist()})
        return bounds if len(bounds) > 2 else [0, len(ids) // 2, len(ids)]

    def _stream(self, node: int, cap: int, skip: int) -> Ties:
        """A supernode's relationships, one to a row, so that the server holds none of them."""
        query = f"{self._rows(cap)} RETURN tie" + ", value" * bool(self.weight)

        def read(tx: Any) -> Ties:
            result = tx.run(query, ids=[node], cap=cap, skip=skip)
            return Ties.joined(_unpacked(*columns) for columns in in_pages(result))

        ties = self.connection.transact(read)
        if not cap and sum(len(kept.places) for kept in list(self._kept.values())) < MOST_KEPT:
            self._kept[node] = ties
        return ties


def _unpacked(ties: Any, values: Any = ()) -> Ties:
    packed = np.fromiter(ties, np.int64, len(ties))
    others, rest = np.divmod(packed, 2 * MOST_NODES)
    values = np.fromiter(values, object, len(values))
    return Ties((rest >> 1).astype(np.int32), others, (rest & 1).astype(bool), values)


def page_nodes(degree: float) -> int:
    return int(np.clip(PAGE_EDGES / max(degree, 1), 1, MOST_NODES))
