"""The part of a store that is the graph, as pieces of Cypher, and the check that it exists."""

from dataclasses import dataclass
from typing import Any

from graphdc.errors import InputError, InputTypeError
from graphdc.neo4j.connection import Connection

# Names listed in an error.
SHOWN = 30


def quoted(name: str) -> str:
    """A name as Cypher text. Escapes such as \\u0060 are decoded even between backticks."""
    return "`" + name.replace("\\", "\\u005C").replace("`", "``") + "`"


def checked_name(role: str, name: Any) -> str:
    if not isinstance(name, str) or not name or "\0" in name:
        raise InputTypeError(f"{role} must be a name, not {name!r}.")
    return name


def checked_names(role: str, names: Any) -> tuple[str, ...]:
    if names is None:
        return ()
    several = isinstance(names, list | tuple | set | frozenset) and names
    return tuple(sorted({checked_name(role, name) for name in (names if several else [names])}))


@dataclass(frozen=True)
class Selection:
    """Nodes with any of `labels`, and relationships of any of `types`; all, if none are given."""

    labels: tuple[str, ...]
    types: tuple[str, ...]
    key: str | None

    def node(self, variable: str) -> str:
        return f"({variable}{_any_of(self.labels)})"

    @property
    def relationship(self) -> str:
        return f"[r{_any_of(self.types)}]"

    def key_of(self, variable: str) -> str:
        return f"{variable}.{quoted(self.key)}" if self.key else f"elementId({variable})"

    def find(self, key: str) -> str:
        """A clause that binds `a` to the node with this key."""
        return f"MATCH {self.node('a')} WHERE {self.key_of('a')} = {key}"

    def check(self, connection: Connection) -> None:
        """Ask only the schema, so that this is quick in a store of any size."""
        _check_known("label", self.labels, schema_names(connection, "labels"))
        _check_known("relationship type", self.types, schema_names(connection, "relationshipTypes"))
        if self.key is None:
            return
        _check_known("property", (self.key,), schema_names(connection, "propertyKeys"))
        if not self.labels:
            raise InputError("a key is found through an index on a label; give label= (--label).")
        indexes = connection.transact(lambda tx: tx.run("SHOW RANGE INDEXES").data())
        states = {
            index["labelsOrTypes"][0]: index["state"]
            for index in indexes
            if index["entityType"] == "NODE" and index["properties"] == [self.key]
        }
        for label in self.labels:
            if label not in states:
                raise InputError(
                    f"the key {self.key!r} has no index on {label!r}. Make one with: CREATE "
                    f"CONSTRAINT FOR (n:{quoted(label)}) REQUIRE n.{quoted(self.key)} IS UNIQUE"
                )
            if states[label] != "ONLINE":
                raise InputError(
                    f"the index of {self.key!r} on {label!r} is {states[label].lower()}; wait "
                    "for it with: CALL db.awaitIndexes()"
                )


def schema_names(connection: Connection, procedure: str) -> list[str]:
    return connection.transact(lambda tx: sorted(tx.run(f"CALL db.{procedure}()").value()))


def _any_of(names: tuple[str, ...]) -> str:
    return ":" + "|".join(map(quoted, names)) if names else ""


def _check_known(role: str, names: tuple[str, ...], known: list[str]) -> None:
    for name in names:
        if name not in known:
            listed = ", ".join(map(repr, known[:SHOWN])) + ", ..." * (len(known) > SHOWN)
            raise InputError(f"the database has no {role} {name!r}; it has: {listed or 'none'}.")
