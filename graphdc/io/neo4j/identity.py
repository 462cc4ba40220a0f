"""Whether the ids by which edges were read still belong to the nodes that had them.

Neo4j gives the id of a deleted node to a later one, and a read takes many transactions.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from graphdc.errors import ChangedError
from graphdc.io.neo4j.connection import Connection, in_batches
from graphdc.io.neo4j.cypher import any_of
from graphdc.io.neo4j.nodes import KEY_PAGE, REUSED, Nodes, read_fingerprints, read_values
from graphdc.io.neo4j.selection import Selection
from graphdc.runtime.compiled import Flags, Ints

# Relationships of a node without a key that are enough to know it again.
WITNESSES = 8


@dataclass(frozen=True, eq=False)
class Identities:
    """Made before the edges are read. Nodes without a key have `fingerprints` and `witnesses`.

    Such a node has been replaced if its properties differ and it has none of its relationships
    left. A write to either alone is no sign of that.
    """

    connection: Connection
    selection: Selection
    nodes: Nodes
    fingerprints: dict[Hashable, int] | None = None
    witnesses: dict[Hashable, list[int]] | None = None

    @classmethod
    def of(cls, connection: Connection, selection: Selection, nodes: Nodes) -> "Identities":
        if selection.key:
            return cls(connection, selection, nodes)
        keys = nodes.keys.array.tolist()
        fingerprints = read_fingerprints(connection, selection, keys)
        return cls(
            connection,
            selection,
            nodes,
            fingerprints,
            _witnesses(connection, selection, keys, WITNESSES),
        )

    def check(self, used: Flags | None = None) -> Flags:
        """A flag for each node that is gone. `ChangedError` if another has the id of one.

        If only some ids were `used`, only those are checked.
        """
        selection, keys = self.selection, self.nodes.keys.array
        query = (
            "UNWIND range(0, size($ids) - 1) AS row OPTIONAL MATCH (a) WHERE id(a) = $ids[row] "
            f"WITH row, a WHERE NOT {selection.has('$keys[row]')} RETURN collect([row, a IS NULL])"
        )

        def page(some: Ints) -> list[tuple[int, bool]]:
            ids, lookups = self.nodes.ids[some].tolist(), selection.lookups(keys[some].tolist())
            (rows,) = self.connection.read(query, ids=ids, keys=lookups)
            return [(int(some[row]), is_gone) for row, is_gone in rows]

        nodes = np.arange(len(keys)) if used is None else np.flatnonzero(used)
        odd = dict(chain.from_iterable(in_batches(page, nodes, KEY_PAGE)))
        replaced = [keys.item(node) for node, is_gone in odd.items() if not is_gone]
        if replaced := replaced or self._replaced_without_a_key():
            raise ChangedError(f"{len(replaced):,} nodes, such as {replaced[0]!r}, {REUSED}")
        gone = np.zeros(len(keys), bool)
        gone[list(odd)] = True
        return gone

    def _replaced_without_a_key(self) -> list[Hashable]:
        if not (self.fingerprints and self.witnesses):
            return []
        now = read_fingerprints(self.connection, self.selection, list(self.fingerprints))
        edited = [key for key in now if now[key] != self.fingerprints[key]]
        witnesses = _witnesses(self.connection, self.selection, edited, WITNESSES**3)
        pairs = ((key, {*self.witnesses.get(key, ())}, {*witnesses[key]}) for key in witnesses)
        return [key for key, old, new in pairs if old != new and old.isdisjoint(new)]


def _witnesses(
    connection: Connection, selection: Selection, keys: list[Hashable], most: int
) -> dict[Hashable, list[int]]:
    """For each node, a number for each of some selected relationships, from its id and far end."""
    match = f"MATCH (a)-[r{any_of(selection.types)}]-(b{selection.far})"
    marks = f"COLLECT {{ {match} RETURN id(r) * 31 + id(b) LIMIT {most} }}"
    return read_values(connection, selection, keys, marks)
