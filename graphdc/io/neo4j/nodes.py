"""Reading the nodes: their keys and ids, a property, and fingerprints where there is no key."""

import functools
import hashlib
import math
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from graphdc.errors import ChangedError, InputError
from graphdc.graph.keys import Keys
from graphdc.io.formats.ownership import SKIPPED, family, written_names
from graphdc.io.neo4j.connection import Connection, TooLarge, in_batches
from graphdc.io.neo4j.cypher import quoted
from graphdc.io.neo4j.selection import KEY_FOR_EACH, MEMBER_OF, Kind, Selection
from graphdc.runtime.compiled import Ints

KEY_PAGE = 50_000
LOOKUP_BATCH = 10_000
# In place of a node's community, where it has no such property or another kind of value.
NO_ID, NOT_AN_ID = -1, -2
REUSED = (
    "were deleted or changed their key while the graph was read, and other nodes now have their "
    "ids, so edges could have been joined to the wrong ones. Run again when fewer nodes are being "
    "deleted, or on a copy of the database."
)

# The names of node `a`'s properties, the start of each that is no list, and its degree.
TRAITS = f"""[
  keys(a),
  [p IN keys(a) | CASE WHEN a[p] IS :: LIST<ANY> THEN null
    ELSE coalesce(left(toStringOrNull(a[p]), 200), '') END],
  COUNT {{ (a)--() }} - COUNT {{ (a)-[:{MEMBER_OF}]->() }}
]"""


@dataclass(frozen=True, eq=False)
class Nodes:
    """`ids` holds the store's own number for each node, in the pipeline's order.

    Edges are read by those, which spares the server a property lookup for each. Since the store
    may reuse one, they are checked afterwards, and nothing is written by them. `labels` has
    any communities that were read with them, in the input's order.
    """

    keys: Keys
    ids: Ints
    labels: list[int] = field(default_factory=list)

    @classmethod
    def of(cls, selection: Selection, keys: list[Hashable], ids: list[int]) -> "Nodes":
        if len(set(keys)) < len(keys):
            raise repeated_key(selection, Counter(keys).most_common(1)[0][0])
        if len(set(ids)) < len(ids):
            raise ChangedError(f"some nodes {REUSED}")
        numbered = Keys.sorted(keys)
        return cls(numbered, np.array(ids, np.int64)[numbered.order])

    def numbers(self, ids: Ints) -> Ints:
        """-1 for a node that is not among these."""
        if self._table is None:
            return np.asarray(self._index.get_indexer(ids), np.int32)
        return self._table.take(ids, mode="clip")

    @cached_property
    def _table(self) -> Ints | None:
        """Several times quicker than the index, where ids are dense enough for it."""
        if (size := self.ids.max(initial=0) + 2) > 16 * len(self.ids):
            return None
        table = np.full(size, -1, np.int32)
        table[self.ids] = np.arange(len(self.ids))
        return table

    @cached_property
    def _index(self) -> Any:
        import pandas as pd

        return pd.Index(self.ids)


def fingerprint(traits: list[Any], with_companions: bool = False) -> int:
    """A hash of what tells a node from a newcomer that inherits its element id.

    That is its properties, less those that graphdc writes, or failing any, its degree. A stored
    file of unwritten labels may have hashes that count the companions: levels, name and cover.
    """
    names, values, degree = traits
    ours = _written(tuple(names), with_companions)
    pairs = zip(names, values, strict=True)
    properties = [f"{name}={one}" for name, one in pairs if one is not None and name not in ours]
    digest = hashlib.blake2b(repr(sorted(properties) or degree).encode(), digest_size=6)
    return int.from_bytes(digest.digest())


@functools.lru_cache(maxsize=1 << 10)
def _written(names: tuple[str, ...], but_companions: bool) -> set[str]:
    """Those of a node's properties that graphdc wrote."""
    marks = {name for name in names if name.endswith("_confidence") or name.startswith(SKIPPED)}
    if but_companions:
        return marks | {name for name in names if f"{name}_confidence" in names}
    return marks.union(*(family(name, names) for name in written_names(names)))


def read_nodes(connection: Connection, selection: Selection, name: str | None = None) -> Nodes:
    """Every node, checked to have a key that is its own; with the property `name`, if given."""
    keys: list[Hashable] = []
    held: list[Any] = []
    ids: list[int] = []
    for kind in selection.kinds:
        before = len(keys)
        # A comparison matches one type, so numbers and strings are paged separately.
        for start in (-math.inf, "") if kind.key else ("",):
            for values, some, more in _pages(connection, kind, start, name):
                keys += kind.named(values)
                ids += some
                held += more
        counted = f"MATCH (a{kind.labels}) RETURN count(a)"
        if kind.key and connection.read(counted)[0] != len(keys) - before:
            _check_present(connection, kind)
    return replace(Nodes.of(selection, keys, ids), labels=held)


def nodes_with_ids(connection: Connection, selection: Selection, ids: list[int]) -> Nodes:
    """Those that still exist. No other node may share a key with one."""
    found: dict[int, Hashable] = {}
    for kind in selection.kinds:
        values = _keys_by_id(connection, kind, ids)
        if not all(type(value) in (int, float, str) for value in values.values()):
            raise InputError(f"the key {kind.key!r} is missing on a node of the region; set it.")
        found.update(zip(values, kind.named(list(values.values())), strict=True))
    read_values(connection, selection, list(found.values()), "true")
    return Nodes.of(selection, list(found.values()), list(found))


def repeated_key(selection: Selection, value: Any) -> InputError:
    several = len(selection.labels) > 1 and isinstance(selection.key, str)
    return InputError(
        f"the key {selection.key_name!r} is repeated: several nodes have {value!r}. Choose a "
        "property that is unique, or give no key."
        + f" To keep labels apart, give each its own key: {KEY_FOR_EACH}."
        * several
    )


def _keys_by_id(connection: Connection, kind: Kind, ids: list[int]) -> dict[int, Any]:
    query = (
        f"UNWIND $ids AS id MATCH (a{kind.labels}) WHERE id(a) = id "
        f"RETURN collect([id, {kind.value}])"
    )
    pages = in_batches(lambda some: connection.read(query, ids=some)[0], ids, LOOKUP_BATCH)
    return dict(chain.from_iterable(pages))


def _check_present(connection: Connection, kind: Kind) -> None:
    lacking, example = connection.read(
        f"MATCH (a{kind.labels}) WHERE NOT valueType({kind.value}) IN $types "
        "RETURN count(a), min(elementId(a))",
        types=["INTEGER NOT NULL", "FLOAT NOT NULL", "STRING NOT NULL"],
    )
    if lacking:
        raise InputError(
            f"the key {kind.key!r} is missing, or neither a number nor a string, on "
            f"{lacking:,} nodes, such as element {example}. Set it, or choose another key."
        )


def _pages(
    connection: Connection, kind: Kind, last: Any, name: str | None
) -> Iterator[tuple[list[Any], ...]]:
    """Each page starts at the last one's final key, so a repeat across the seam shows too."""
    size, first = KEY_PAGE, True
    label = f"a.{quoted(name or '')}"
    as_id = f"CASE WHEN {label} IS NULL THEN {NO_ID} WHEN {label} IS :: INTEGER AND {label} >= 0"
    more = f"collect({as_id} THEN {label} ELSE {NOT_AN_ID} END)" if name else "collect(null)"
    query = (
        f"MATCH (a{kind.labels}) WHERE {kind.value} >= $last "
        f"WITH {kind.value} AS key, a ORDER BY key LIMIT $size "
        f"RETURN collect(key), collect(id(a)), {more}"
    )
    while True:
        try:
            values, ids, held = connection.read(query, last=last, size=size)
        except TooLarge:
            if (size := size // 2) < 2:
                raise
            continue
        seen = not first and values[:1] == [last]
        yield values[seen:], ids[seen:], held[seen:]
        if len(values) < size or values[0] == values[-1]:
            return
        last, first = values[-1], False


def read_values(
    connection: Connection, selection: Selection, keys: list[Hashable], value: str, **values: Any
) -> dict[Hashable, Any]:
    """A Cypher expression of the node `a`, for each of these keys that still has a node."""
    query = (
        f"UNWIND range(0, size($keys) - 1) AS row {selection.find('$keys[row]')} "
        f"RETURN collect([row, {value}])"
    )

    def page(some: list[Hashable]) -> list[tuple[Hashable, Any]]:
        (rows,) = connection.read(query, keys=selection.lookups(some), **values)
        return [(some[row], answer) for row, answer in rows]

    found: dict[Hashable, Any] = {}
    for key, answer in chain.from_iterable(in_batches(page, keys, LOOKUP_BATCH)):
        if key in found:
            raise repeated_key(selection, key)
        found[key] = answer
    return found


def read_fingerprints(
    connection: Connection, selection: Selection, keys: list[Hashable]
) -> dict[Hashable, int]:
    found: dict[Hashable, int] = {}
    for first in range(0, len(keys), KEY_PAGE):
        traits = read_values(connection, selection, keys[first : first + KEY_PAGE], TRAITS)
        found.update(zip(traits, map(fingerprint, traits.values()), strict=True))
    return found
