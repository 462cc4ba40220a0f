"""The hierarchy as nodes and relationships.

A tree is known by its name and by the labels of its members. The new one is built as a draft, and
takes the old one's place only when it is whole.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from graphdc.io.neo4j.connection import Connection, TooLarge, in_batches
from graphdc.io.neo4j.selection import COMMUNITY, MEMBER_OF, PART_OF

TREE_BATCH = 10_000

# Links the node `a` to the finest community in its `row`, once however often it runs.
JOIN = f"""
    WITH row, a CALL (row, a) {{
        MATCH (c:{COMMUNITY}) WHERE elementId(c) = $homes[row]
        AND NOT c IN [(a)-[:{MEMBER_OF}]->(home) | home]
        CREATE (a)-[:{MEMBER_OF}]->(c)
    }}"""


@dataclass(frozen=True)
class Tree:
    connection: Connection
    name: str
    labels: tuple[str, ...]

    def draft(self, levels: list[list[int]], skip_below: int, compact: bool) -> list[str | None]:
        """Make the communities, and return the element id of each member's finest one, if any.

        In a `compact` tree, a community with all the members of its parent is that parent.
        """
        self.discard()
        homes: list[str | None] = [None] * len(levels[0])
        home_sizes: dict[str | None, int] = {}
        for level, ids in enumerate(levels):
            parents, sizes = dict(zip(ids, homes, strict=True)), Counter(ids)
            rows = [
                {"level": level, "id": one, "size": size, "parent": parents[one]}
                for one, size in sorted(sizes.items())
                if size >= skip_below and not (compact and size == home_sizes.get(parents[one]))
            ]
            pages = in_batches(self._create, rows, TREE_BATCH, jobs=1)
            made = {one: element for page in pages for one, element in page.items()}
            home_sizes |= {element: sizes[one] for one, element in made.items()}
            homes = list(map(made.get, ids, homes))
        return homes

    def publish(self) -> None:
        self._delete("tree")
        self._repeat("draft", "WITH c LIMIT $size SET c.tree = $name REMOVE c.draft")

    def discard(self) -> None:
        self._delete("draft")

    @property
    def _identity(self) -> dict[str, Any]:
        """The parameters of `_match`."""
        return {"name": self.name, "labels": list(self.labels)}

    def _create(self, rows: list[dict[str, Any]]) -> dict[int, str]:
        """A commit that went unconfirmed is repeated, so what it made must not be made again."""
        existing = f"""{_match("draft")} AND c.level = $level AND $least <= c.id <= $most
            RETURN collect([c.id, elementId(c)])"""
        create = f"""
            UNWIND $rows AS row
            CREATE (c:{COMMUNITY} {{
                name: $name + ' ' + row.level + '.' + row.id, level: row.level, id: row.id,
                size: row.size, draft: $name, of: $labels
            }})
            WITH row, c CALL (row, c) {{
                MATCH (parent) WHERE elementId(parent) = row.parent
                CREATE (c)-[:{PART_OF}]->(parent)
            }}
            RETURN collect([c.id, elementId(c)])"""

        def work(tx: Any) -> dict[int, str]:
            span = {"level": rows[0]["level"], "least": rows[0]["id"], "most": rows[-1]["id"]}
            found = tx.run(existing, self._identity | span).single()[0]
            return dict(found or tx.run(create, self._identity, rows=rows).single()[0])

        return self.connection.transact(work, write=True)

    def _delete(self, role: str) -> None:
        """Relationships go first and in batches, since a community is a supernode."""
        self._repeat(role, "MATCH (c)-[r]-() WITH r LIMIT $size DELETE r")
        self._repeat(role, "WITH c LIMIT $size DETACH DELETE c")

    def _repeat(self, role: str, change: str) -> None:
        """Until it finds nothing more to change."""
        query, size = f"{_match(role)} {change} RETURN count(*)", TREE_BATCH

        def work(tx: Any) -> int:
            return int(tx.run(query, self._identity, size=size).single()[0])

        while True:
            try:
                if not self.connection.transact(work, write=True):
                    return
            except TooLarge:
                if (size := size // 2) < 1:
                    raise


def _match(role: str) -> str:
    return f"MATCH (c:{COMMUNITY}) WHERE c.{role} = $name AND c.of = $labels"
