"""Users' names as Cypher text, and the names that a database has."""

from typing import Any

from graphdc.errors import InputError, InputTypeError
from graphdc.io.neo4j.connection import Connection

# Names listed in an error.
SHOWN_NAMES = 30


def quoted(name: str) -> str:
    """A name as Cypher text. Escapes such as \\u0060 are decoded even between backticks."""
    return "`" + name.replace("\\", "\\u005C").replace("`", "``") + "`"


def any_of(names: tuple[str, ...]) -> str:
    return ":" + "|".join(map(quoted, names)) if names else ""


def checked_name(role: str, name: Any) -> str:
    if not isinstance(name, str) or not name or "\0" in name:
        raise InputTypeError(f"{role} must be a name, not {name!r}.")
    return name


def checked_names(role: str, names: Any) -> tuple[str, ...]:
    if names is None:
        return ()
    several = isinstance(names, list | tuple | set | frozenset) and names
    return tuple(sorted({checked_name(role, name) for name in (names if several else [names])}))


def schema_names(connection: Connection, procedure: str) -> list[str]:
    return connection.transact(
        lambda session: sorted(session.run(f"CALL db.{procedure}()").value())
    )


def check_known(role: str, names: tuple[str, ...], known: list[str]) -> None:
    for name in names:
        if name not in known:
            listed = ", ".join(map(repr, known[:SHOWN_NAMES])) + ", ..." * (
                len(known) > SHOWN_NAMES
            )
            raise InputError(f"the database has no {role} {name!r}; it has: {listed or 'none'}.")


def indexed_properties(connection: Connection) -> dict[tuple[str, str], str]:
    """The state of each index that can find a node by a label and one property."""
    indexes = connection.transact(lambda session: session.run("SHOW RANGE INDEXES").data())
    return {
        (index["labelsOrTypes"][0], index["properties"][0]): index["state"]
        for index in indexes
        if index["entityType"] == "NODE" and len(index["properties"]) == 1
    }
