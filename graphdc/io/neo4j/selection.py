"""The part of a store that is the graph, as pieces of Cypher, and the check that it exists."""

import contextlib
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from graphdc.errors import InputError, InputTypeError, real_number, whole_number
from graphdc.io.neo4j.connection import Connection
from graphdc.io.neo4j.cypher import (
    any_of,
    check_known,
    checked_name,
    checked_names,
    indexed_properties,
    quoted,
    schema_names,
)

# What `tree=True` writes. No selection takes it for data unless it is asked for by name.
COMMUNITY, MEMBER_OF, PART_OF = "GraphdcCommunity", "GRAPHDC_MEMBER_OF", "GRAPHDC_PART_OF"
KEY_FOR_EACH = "key={'Person': 'name', 'Movie': 'title'} (--key Person=name --key Movie=title)"


@dataclass(frozen=True)
class Kind:
    """Nodes that match `labels`, and are known by one property, or else by element id."""

    labels: str
    key: str | None
    prefix: str = ""

    @property
    def value(self) -> str:
        """The key of the node `a`."""
        return f"a.{quoted(self.key)}" if self.key else "elementId(a)"

    def named(self, values: list[Any]) -> list[Hashable]:
        return [f"{self.prefix}{value}" for value in values] if self.prefix else values

    def values_of(self, name: Any) -> list[Any]:
        """The values that would give a node this name. "Film:1984" has two."""
        if not isinstance(name, str) or not name.startswith(self.prefix):
            return []
        text = name.removeprefix(self.prefix)
        for number in (int, float):
            with contextlib.suppress(ValueError):
                if str(value := number(text)) == text and (number is float or abs(value) < 2**63):
                    return [text, value]
        return [text]


@dataclass(frozen=True)
class Selection:
    """Nodes with any of `labels`, and relationships of any of `types`; all, if none are given.

    With `via`, the relationships lead to nodes with any of those labels, and count unless more
    than `max_shared` share one. With `query`, its rows are the edges. `factors` weigh the types.
    """

    labels: tuple[str, ...]
    types: tuple[str, ...]
    key: str | dict[str, str] | None
    via: tuple[str, ...] = ()
    query: str | None = None
    parameters: dict[str, Any] | None = None
    factors: dict[str, float] = field(default_factory=dict)
    max_shared: int | None = None

    @classmethod
    def of(
        cls, label: Any, relationship: Any, key: Any, via: Any, query: Any, parameters: Any
    ) -> "Selection":
        labels = checked_names("label", label)
        if isinstance(key, Mapping) and key:
            key = {checked_name("label", one): checked_name("key", key[one]) for one in key}
            labels = labels or tuple(sorted(key))
            if odd := sorted(key.keys() ^ set(labels)):
                raise InputError(f"{odd[0]!r} must be in both label and key, or in neither.")
        elif key is not None:
            checked_name("key", key)
        types, shared = checked_names("relationship", relationship), checked_names("via", via)
        if shared and (not labels or {*shared} & {*labels}):
            raise InputError(
                "via= (--via) names what the nodes of label= (--label) share, so give both, with "
                "different labels: label='Person', via='Movie'."
            )
        _check_query(query, parameters, {"relationship": types, "via": shared})
        return cls(labels, types, key, shared, query, parameters and dict(parameters))

    def weighing(self, type_weights: Any, max_shared: Any) -> "Selection":
        """The selection with these two options of `Neo4jGraph`, checked."""
        if max_shared is not None and not self.via:
            raise InputError(
                "max_shared= (--max-shared) is for the nodes of via= (--via); give both."
            )
        if not isinstance(type_weights, Mapping | None):
            raise InputTypeError("type_weights must be a dict from relationship type to number.")
        factors = {
            checked_name("a type in type_weights", name): real_number(f"the weight of {name}", x, 0)
            for name, x in (type_weights or {}).items()
        }
        if factors and self.query:
            raise InputError("query= returns the weights itself; leave out type_weights=.")
        if self.types and (odd := sorted(factors.keys() - set(self.types))):
            raise InputError(
                f"type_weights= names {odd[0]!r}, which relationship= does not select. Add it to "
                "relationship=, or remove its factor."
            )
        most = None if max_shared is None else whole_number("max_shared", max_shared)
        return replace(self, factors=factors, max_shared=most)

    @cached_property
    def kinds(self) -> list[Kind]:
        """A node with several of the labels in `key` is of the first kind."""
        if not isinstance(self.key, dict):
            return [Kind(self.own, self.key)]
        labels = list(map(quoted, self.key))
        return [
            Kind(":" + "&!".join([labels[place], *labels[:place]]), key, f"{label}:")
            for place, (label, key) in enumerate(self.key.items())
        ]

    @property
    def own(self) -> str:
        """The labels of the graph's nodes, as they follow a variable."""
        return any_of(self.labels) or f":!{COMMUNITY}"

    @property
    def far(self) -> str:
        """The labels at the other end of a relationship."""
        return any_of(self.via) or self.own

    @property
    def relationship(self) -> str:
        return f"[r{any_of(self.types)}]"

    @property
    def keys(self) -> dict[str, str]:
        """The key property of each label; empty if nodes are known by element id."""
        return dict.fromkeys(self.labels, self.key) if isinstance(self.key, str) else self.key or {}

    @property
    def key_name(self) -> str:
        """For messages."""
        return " or ".join(dict.fromkeys(kind.key or "element id" for kind in self.kinds))

    def lookups(self, keys: list[Hashable]) -> list[Any]:
        """What `find` needs for each key."""
        if not isinstance(self.key, dict):
            return keys
        return [[kind.values_of(key) for kind in self.kinds] for key in keys]

    def has(self, lookup: str) -> str:
        """Whether the node `a` is the one of a lookup."""
        if not isinstance(self.key, dict):
            return f"coalesce(a{self.own} AND {self.kinds[0].value} = {lookup}, false)"
        tests = (f"a{k.labels} AND {k.value} IN {lookup}[{at}]" for at, k in enumerate(self.kinds))
        return f"coalesce({' OR '.join(tests)}, false)"

    def find(self, lookup: str) -> str:
        """Clauses that bind `a` to the node of a lookup, which may depend on `row`."""
        if not isinstance(self.key, dict):
            return f"MATCH (a{self.own}) WHERE {self.kinds[0].value} = {lookup}"
        searches = (
            f"MATCH (a{kind.labels}) WHERE {kind.value} IN {lookup}[{place}] RETURN a"
            for place, kind in enumerate(self.kinds)
        )
        return f"CALL (row) {{ {' UNION ALL '.join(searches)} }}"

    def check(self, connection: Connection) -> None:
        """Ask only the schema, so that this is quick in a store of any size."""
        check_known("label", self.labels + self.via, schema_names(connection, "labels"))
        types = *self.types, *self.factors
        check_known("relationship type", types, schema_names(connection, "relationshipTypes"))
        if self.key is None:
            return
        known = schema_names(connection, "propertyKeys")
        check_known("property", tuple(kind.key or "" for kind in self.kinds), known)
        if not self.labels:
            raise InputError("a key is found through an index on a label; give label= (--label).")
        states = indexed_properties(connection)
        for label, key in self.keys.items():
            if (label, key) not in states:
                several = len(self.labels) > 1 and isinstance(self.key, str)
                raise InputError(
                    f"the key {key!r} has no index on {label!r}. Make one with: CREATE "
                    f"CONSTRAINT FOR (n:{quoted(label)}) REQUIRE n.{quoted(key)} IS UNIQUE"
                    + f"\nOr give each label its own key: {KEY_FOR_EACH}."
                    * several
                )
            if states[label, key] != "ONLINE":
                raise InputError(
                    f"the index of {key!r} on {label!r} is {states[label, key].lower()}; wait "
                    "for it with: CALL db.awaitIndexes()"
                )


def _check_query(query: Any, parameters: Any, excluded: dict[str, tuple[str, ...]]) -> None:
    if query is None:
        if parameters is not None:
            raise InputError("parameters= (--parameters) is for query= (--query); give both.")
        return
    if not isinstance(query, str) or not query.strip():
        raise InputTypeError(f"query must be Cypher text, not {query!r}.")
    named = isinstance(parameters, Mapping) and all(isinstance(name, str) for name in parameters)
    if parameters is not None and not named:
        raise InputTypeError("parameters must be a dict from names to values.")
    for name, given in excluded.items():
        if given:
            raise InputError(f"query= chooses the edges itself; leave out {name}= (--{name}).")
