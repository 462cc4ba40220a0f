"""The labels that an update read with the nodes, so that its write need not read them again."""

from dataclasses import dataclass

from graphdc.io.neo4j.connection import Connection
from graphdc.io.neo4j.cypher import quoted
from graphdc.io.neo4j.held import stored_family
from graphdc.io.neo4j.selection import Selection
from graphdc.runtime.compiled import Ints

# A prime whose square stays within 64 bits.
MODULUS = 2**31 - 1


@dataclass(frozen=True, eq=False)
class Earlier:
    """The `labels` in the property `name` of the nodes with these store `ids`; -1 for none."""

    name: str
    labels: Ints
    ids: Ints
    selection: Selection

    def is_all_that_is_held(self, connection: Connection, selection: Selection) -> bool:
        """Whether the nodes still hold just these ids, each with a confidence and nothing more.

        The server sends only a checksum.
        """
        name, confidence = self.name, f"{self.name}_confidence"
        if selection != self.selection:
            return False
        others = [one for one in stored_family(connection, name) if one not in (name, confidence)]
        is_plain = " AND ".join(
            [
                f"label IS :: INTEGER AND (label IS NULL) = (a.{quoted(confidence)} IS NULL)",
                *(f"a.{quoted(other)} IS NULL" for other in others),
            ]
        )
        mark = f"((id(a) * 48271 + 1) % {MODULUS}) * ((label + 1) % {MODULUS}) % {MODULUS}"
        n, plain, checksum = connection.read(
            f"MATCH (a{selection.own}) WITH a, a.{quoted(name)} AS label "
            f"WITH CASE WHEN {is_plain} THEN coalesce({mark}, 0) END AS mark "
            "RETURN count(*), count(mark), sum(mark)"
        )
        marks = (self.ids * 48271 + 1) % MODULUS * ((self.labels + 1) % MODULUS) % MODULUS
        return bool(n == plain == len(self.labels) and checksum == marks.sum())
