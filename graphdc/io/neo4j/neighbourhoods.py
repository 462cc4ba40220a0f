"""The rows of a few nodes at a time, found by their keys, with no pass over the store."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from graphdc.errors import InputError
from graphdc.graph.surroundings import HUB_SAMPLE, Row
from graphdc.io.neo4j.connection import Connection, in_batches
from graphdc.io.neo4j.cypher import any_of, quoted
from graphdc.io.neo4j.nodes import LOOKUP_BATCH, read_values
from graphdc.io.neo4j.selection import Selection

# Of a film with more people, only so many are read.
CAST_SAMPLE = 200


@dataclass(frozen=True)
class RowReader:
    """`weight` is a property that exists. With `via`, nodes may be linked `directly` too."""

    connection: Connection
    selection: Selection
    weight: str | None
    directly: bool
    _casts: dict[Hashable, Row] = field(default_factory=dict)

    def rows(self, keys: list[Hashable]) -> dict[Hashable, Row]:
        """The row of each key that has a node."""
        selection = self.selection
        rows = self._read(keys, selection.own, self._key()) if self.directly else {}
        if not selection.via:
            return rows
        credits = self._read(keys, selection.far, "elementId(b)")
        self._read_casts([*{film for row in credits.values() for film in row.weights}])
        return {key: self._projected(key, credits[key], rows.get(key, Row({}))) for key in credits}

    def _projected(self, person: Hashable, credits: Row, direct: Row) -> Row:
        """The links that a person's films make, weighed as in a whole run, and the direct ones."""
        weights, total = defaultdict(float, direct.weights), sum(direct.weights.values())
        total /= direct.share
        for film in sorted(credits.weights, key=lambda film: credits.weights[film]):
            cast, own = self._casts[film], credits.weights[film]
            size = len(cast.weights) / cast.share
            if not 1 < size <= (self.selection.max_shared or size):
                continue
            factor = own * len(cast.weights) / sum(cast.weights.values()) / (size - 1)
            for other, theirs in cast.weights.items():
                if other != person:
                    weights[other] += factor * theirs
                    total += factor * theirs / cast.share / credits.share
        return Row(dict(weights), sum(weights.values()) / total if total else 1.0)

    def _read(self, keys: list[Hashable], far: str, name: str) -> dict[Hashable, Row]:
        ties, factors = self._ties(far, name, HUB_SAMPLE), self.selection.factors
        found = read_values(self.connection, self.selection, keys, ties, factors=factors)
        return {key: self._row(key, found[key], HUB_SAMPLE) for key in found}

    def _read_casts(self, films: list[Any]) -> None:
        most = max(CAST_SAMPLE, min((self.selection.max_shared or 0) + 1, HUB_SAMPLE))
        ties, factors = self._ties(self.selection.own, self._key(), most), self.selection.factors
        query = f"UNWIND $ids AS id MATCH (a) WHERE elementId(a) = id RETURN collect([id, {ties}])"
        new = [film for film in films if film not in self._casts]
        self._casts.update(dict.fromkeys(new, Row({})))  # Some may be gone.
        for (page,) in in_batches(
            lambda some: self.connection.read(query, ids=some, factors=factors), new, LOOKUP_BATCH
        ):
            self._casts.update((film, self._row(film, found, most)) for film, found in page)

    def _key(self) -> str:
        """The name of the node `b`, as Cypher."""
        cases = [(kind, f"b.{quoted(kind.key)}") for kind in self.selection.kinds if kind.key]
        if not isinstance(self.selection.key, dict):
            return cases[0][1] if cases else "elementId(b)"
        named = (f"WHEN b{kind.labels} THEN [{at}, {key}]" for at, (kind, key) in enumerate(cases))
        return f"CASE {' '.join(named)} END"

    def _ties(self, far: str, name: str, most: int) -> str:
        """Cypher for the node `a`: its degree, and some relationships that lead out and in."""
        types = any_of(self.selection.types)
        if self._is_weighted:
            weight = f"r.{quoted(self.weight)}" if self.weight else "null"
            name = f"[{name}, {weight}, coalesce($factors[type(r)], 1.0)]"
        lists = (
            f"COLLECT {{ MATCH (a){arrow}(b{far}) RETURN {name} LIMIT {most} }}"
            for arrow in (f"-[r{types}]->", f"<-[r{types}]-")
        )
        return f"[COUNT {{ (a)-[{types}]-() }}, {', '.join(lists)}]"

    @property
    def _is_weighted(self) -> bool:
        return bool(self.weight or self.selection.factors)

    def _row(self, node: Hashable, found: list[Any], most: int) -> Row:
        def edge(tie: Any) -> tuple[Hashable, Any]:
            name, weight, factor = tie if self._is_weighted else (tie, None, 1)
            if type(name) is list and isinstance(self.selection.key, dict) and name[1] is not None:
                (name,) = self.selection.kinds[name[0]].named(name[1:])
            if type(name) not in (int, float, str):
                key = self.selection.key_name
                raise InputError(f"the key {key!r} is missing on a node near {node!r}; set it.")
            if factor != 1 and isinstance(weight, int | float | None):
                weight = factor * (1 if weight is None else weight)
            return name, weight

        degree, *lists = found
        is_sampled = max(map(len, lists)) == most
        share = sum(map(len, lists)) / degree if is_sampled else 1.0
        names = [*lists[0], *lists[1]]
        if set(map(type, names)) <= {int, str} and len(plain := dict.fromkeys(names, 1.0)) == len(
            names
        ):
            plain.pop(node, None)  # The usual case needs no merging, and takes a tenth of the time.
            return Row(plain, share)
        return Row.of(node, *(map(edge, ties) for ties in lists), share=share)
