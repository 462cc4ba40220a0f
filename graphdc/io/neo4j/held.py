"""What a store holds under a name, before a result is written to it."""

from collections import Counter
from collections.abc import Hashable
from itertools import chain
from typing import Any

from graphdc.io.formats.ownership import Held, family
from graphdc.io.neo4j.connection import Connection, in_batches
from graphdc.io.neo4j.cypher import quoted, schema_names
from graphdc.io.neo4j.nodes import LOOKUP_BATCH
from graphdc.io.neo4j.selection import COMMUNITY, Selection
from graphdc.partition.labels import is_id

# Where the server has no room to count all ids at once, it takes some of these residues at a time.
RESIDUES = 1024


def stored_family(connection: Connection, name: str, n_levels: int = 0) -> list[str]:
    return family(name, set(schema_names(connection, "propertyKeys")), n_levels)


def read_examples(connection: Connection, selection: Selection, name: str) -> Held:
    """The values of one selected node for each combination of their types."""
    if not (names := stored_family(connection, name)):
        return Held(name, {})
    (rows,) = connection.read(
        f"MATCH (a{selection.own}) WITH {_values(names)} AS row "
        "WITH [value IN row | valueType(value)] AS types, min(row) AS example "
        "RETURN collect(example)"
    )
    return Held(name, {one: [row[at] for row in rows] for at, one in enumerate(names)})


def read_held(
    connection: Connection, selection: Selection, keys: list[Hashable], name: str, n_levels: int = 0
) -> Held:
    """The values on the nodes with these keys, and the ids on all others, whatever their label."""
    if not (names := stored_family(connection, name, n_levels)):
        return Held(name, {})
    rows = read_unique(connection, selection, keys, _values(names))
    inside = {one: [row and row[at] for row in rows] for at, one in enumerate(names)}
    with_ids = (
        one for one in names if one.removeprefix(name) not in ("_confidence", "_name", "_cover")
    )
    outside = {one: ids_outside(connection, one, inside[one]) for one in with_ids}
    return Held(name, inside, outside)


def read_unique(
    connection: Connection, selection: Selection, keys: list[Hashable], value: str, **values: Any
) -> list[Any]:
    """A Cypher expression of the node `a` for each key; None unless just one node has the key."""
    query = (
        f"UNWIND range(0, size($keys) - 1) AS row {selection.find('$keys[row]')} "
        f"RETURN collect(row), collect({value})"
    )

    def page(some: list[Hashable]) -> list[Any]:
        rows, found = connection.read(query, keys=selection.lookups(some), **values)
        times, by_row = Counter(rows), dict(zip(rows, found, strict=True))
        return [by_row[row] if times[row] == 1 else None for row in range(len(some))]

    return list(chain.from_iterable(in_batches(page, keys, LOOKUP_BATCH)))


def _values(names: list[str]) -> str:
    return f"[{', '.join(f'a.{quoted(name)}' for name in names)}]"


def ids_outside(connection: Connection, name: str, inside: list[Any]) -> set[int]:
    """The ids that more nodes hold than those `inside`."""
    query = f"""
        MATCH (a:!{COMMUNITY}) WITH a.{quoted(name)} AS id
        WHERE CASE WHEN id IS :: INTEGER NOT NULL | FLOAT NOT NULL
            THEN $least <= id % {RESIDUES} <= $most ELSE false END
        WITH id, count(*) AS holders RETURN collect([id, holders])"""

    def page(residues: range) -> Any:
        return connection.read(query, least=residues[0], most=residues[-1])[0]

    ours = Counter(filter(is_id, inside))
    counts = chain.from_iterable(in_batches(page, range(RESIDUES), RESIDUES))
    return {int(one) for one, holders in counts if is_id(one) and holders > ours[one]}
