"""The relationships at some nodes, by the store's own ids.

Rows are what costs, so a query returns one row with a long list. No list outgrows
`TRANSACTION_EDGES`, whatever a node's degree.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from graphdc.io.neo4j.connection import Connection, TooLarge, in_batches
from graphdc.io.neo4j.cypher import any_of, quoted
from graphdc.runtime.compiled import Flags, Floats, Ints
from graphdc.runtime.threads import checkpoint

# Relationships asked for at once, and the most that a transaction collects: a few megabytes.
PAGE_EDGES, TRANSACTION_EDGES = 80_000, 160_000
# One integer holds a relationship: the far id (48 bits at most), the near node's row, a direction.
QUERY_NODES = 1 << 14

_EACH = "UNWIND range(0, size($ids) - 1) AS row MATCH (a) WHERE id(a) = $ids[row]"


class Ties(NamedTuple):
    """For each relationship: its place among the nodes asked about, and the other end's id.

    `values` are the weights as stored, `factors` those of the types, and `tags` their layers or
    times. Each is empty if it was not asked for.
    """

    places: Ints
    others: Ints
    inward: Flags
    values: Any
    factors: Floats
    tags: Any

    @classmethod
    def joined(cls, parts: Iterable["Ties"]) -> "Ties":
        return cls(*map(np.concatenate, zip(_unpacked(()), *parts, strict=True)))


@dataclass(frozen=True, eq=False)
class Relationships:
    """Those of any of `types` that lead to the labels `far`, and run either way if `both`.

    Unless `directed`, none is marked as inward. `factors` weigh the types, and a node that lacks
    the labels `near` has none.
    """

    connection: Connection
    types: tuple[str, ...]
    far: str
    both: bool
    weight: str | None = None
    directed: bool = True
    factors: dict[str, float] = field(default_factory=dict)
    near: str = ""
    tag: str | None = None  # Cypher for a layer or a time.

    def at(self, ids: Ints, degree: float, cap: int = 0, skip: int = 0) -> Iterator[Ties]:
        """For nodes with about `degree` each, with whole nodes on each page; or at most `cap`."""

        def page(places: range) -> list[Ties]:
            found = self._page(ids[places.start : places.stop], cap, skip)
            return [ties._replace(places=ties.places + places.start) for ties in found]

        return chain.from_iterable(in_batches(page, range(len(ids)), page_nodes(degree)))

    def _page(self, ids: Ints, cap: int, skip: int) -> list[Ties]:
        if len(ids) == 1:
            return [Ties.joined(self._stretches(ids, cap, skip))]
        if len((ties := self._read(ids, cap, skip, TRANSACTION_EDGES)).places) < TRANSACTION_EDGES:
            return [ties]
        return [
            ties._replace(places=ties.places + first)
            for first, last in pairwise(self._bounds(ids, cap))
            for ties in self._page(ids[first:last], cap, skip)
        ]

    def _stretches(self, node: Ints, cap: int, skip: int) -> Iterator[Ties]:
        """One node's relationships, a stretch at a time.

        The server walks to the start of each. At a million relationships that is thirty times
        quicker than a row for each, which the driver unpacks in Python.
        """
        size, left = TRANSACTION_EDGES, cap or math.inf
        while left:
            checkpoint()
            size = int(min(size, left))
            try:
                ties = self._read(node, size, skip, size)
            except TooLarge:
                if not (size := size // 2):
                    raise
                continue
            yield ties
            skip, left = skip + size, left - size if len(ties.places) == size else 0

    def _read(self, ids: Ints, cap: int, skip: int, most: int) -> Ties:
        match = f"MATCH (a{self.near}){self._arrow('r')}(b{self.far})"
        if cap:
            match = f"CALL (a) {{ {match} RETURN r, b SKIP $skip LIMIT $cap }}"
        tie = f"id(b) * {2 * QUERY_NODES} + row * 2"
        tie += " + toInteger(endNode(r) = a)" * (self.both and self.directed)
        columns = {"tie": tie}
        if self.weight:
            columns["value"] = f"coalesce(r.{quoted(self.weight)}, 1)"
        if self.factors:
            columns["factor"] = "coalesce($factors[type(r)], 1.0)"
        if self.tag:
            columns["tag"] = f"coalesce({self.tag}, '')"
        named = ", ".join(f"{value} AS {name}" for name, value in columns.items())
        lists = ", ".join(f"collect({name})" for name in columns)
        query = f"{_EACH} {match} WITH {named} LIMIT $most RETURN {lists}"
        values = {"cap": cap, "skip": skip, "most": most, "factors": self.factors}
        found = self.connection.read(query, ids=ids.tolist(), **values)
        return _unpacked(**dict(zip(columns, found, strict=True)))

    def _arrow(self, variable: str) -> str:
        return f"-[{variable}{any_of(self.types)}]-" + ("" if self.both else ">")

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


def _unpacked(tie: Any, value: Any = (), factor: Any = (), tag: Any = ()) -> Ties:
    others, rest = np.divmod(np.fromiter(tie, np.int64, len(tie)), 2 * QUERY_NODES)
    values, factors = np.fromiter(value, object, len(value)), np.array(factor, float)
    tags = np.fromiter(tag, object, len(tag))
    return Ties(
        (rest >> 1).astype(np.int32), others, (rest & 1).astype(bool), values, factors, tags
    )


def page_nodes(degree: float) -> int:
    return int(np.clip(PAGE_EDGES / max(degree, 1), 1, QUERY_NODES))
