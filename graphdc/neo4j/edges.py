"""Reading relationships. Rows are what costs, so each query returns one row of long lists."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import chain, repeat
from typing import Any, NamedTuple

import numpy as np

from graphdc.graph.build import checked_weights
from graphdc.graph.keys import Keys
from graphdc.neo4j.connection import Connection, in_batches
from graphdc.neo4j.selection import Selection
from graphdc.runtime.compiled import Floats, Ints

# Relationships asked for at once: a few megabytes on either side.
PAGE_EDGES = 60_000
MOST_NODES = 20_000


class Links(NamedTuple):
    """From the nodes asked about to their neighbours, as node numbers."""

    nodes: Ints
    others: Ints
    weights: Floats

    @classmethod
    def joined(cls, parts: "Iterator[Links] | list[Links]") -> "Links":
        empty = cls(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))
        return cls(*map(np.concatenate, zip(empty, *parts, strict=True)))


def neighbour_lists(selection: Selection, arrow: str, item: str, capped: bool) -> str:
    """A query for some keys that exist, and a list of `item` over each one's relationships."""
    before, after = {"out": ("-", "->"), "in": ("<-", "-"), "both": ("-", "-")}[arrow]
    pattern = f"(a){before}{selection.relationship}{after}{selection.node('b')}"
    items = f"[{pattern} | {item}]"
    if capped:
        items = f"COLLECT {{ MATCH {pattern} RETURN {item} SKIP $skip LIMIT $cap }}"
    return f"UNWIND $keys AS key {selection.find('key')} RETURN collect(key), collect({items})"


@dataclass(frozen=True, eq=False)
class EdgeReader:
    """Neighbours that are not among `keys`, such as nodes added meanwhile, are left out."""

    connection: Connection
    selection: Selection
    keys: Keys
    weight: str | None

    def links(self, nodes: Ints, arrow: str, degree: float, cap: int = 0, skip: int = 0) -> Links:
        """The relationships of nodes with about `degree` each; with `cap`, at most so many."""
        item = self.selection.key_of("b")
        item = f"[{item}, r[$weight]]" if self.weight else item
        query = neighbour_lists(self.selection, arrow, item, bool(cap))

        def page(some: Ints) -> Links:
            keys = self.keys.array[some].tolist()
            found = self.connection.read(query, keys=keys, weight=self.weight, cap=cap, skip=skip)
            return self._numbered(*found)

        return Links.joined(in_batches(page, nodes, page_nodes(degree)))

    def _numbered(self, keys: list[Hashable], lists: list[list[Any]]) -> Links:
        nodes = np.repeat(self._numbers(keys), list(map(len, lists)))
        ends = list(chain.from_iterable(lists))
        weights: Floats = np.ones(len(ends))
        if self.weight:
            values, ends = [pair[1] for pair in ends], [pair[0] for pair in ends]
            key_of = self.keys.array[nodes].item
            weights = checked_weights(values, lambda at: f"edge ({key_of(at)!r}, {ends[at]!r})")
        others = self._numbers(ends)
        known = others >= 0
        return Links(nodes[known], others[known], weights[known])

    def _numbers(self, keys: list[Any]) -> Ints:
        try:
            return np.fromiter(map(self.keys.number_of.get, keys, repeat(-1)), np.int32, len(keys))
        except TypeError:  # A node added meanwhile has a list for a key.
            return self._numbers([None if isinstance(key, list) else key for key in keys])


def page_nodes(degree: float) -> int:
    return int(np.clip(PAGE_EDGES / max(degree, 1), 1, MOST_NODES))
