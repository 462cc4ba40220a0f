"""Writing communities to the nodes, in batches that are safe to repeat."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from graphdc.errors import InputError, StoreError, WriteError, warn
from graphdc.formats.attributes import SKIPPED, stale_levels
from graphdc.neo4j.assignment import Assignment
from graphdc.neo4j.connection import CONCURRENCY, Connection, in_batches
from graphdc.neo4j.cypher import checked_name, quoted, schema_names
from graphdc.neo4j.nodes import TRAITS, fingerprint
from graphdc.neo4j.selection import Selection
from graphdc.neo4j.tree import JOIN, Tree

WRITE_BATCH = 20_000
# Every label stays in the store's token table for good, and no picture needs more colours.
MOST_LABELS = 1000
# The share of the nodes that may go without a label, to keep within that.
UNLABELLED = 0.05


def check_property(selection: Selection, name: str) -> None:
    written = checked_name("the property to write", name), f"{name}_confidence"
    if any(kind.key in written for kind in selection.kinds):
        raise InputError(f"writing to {name!r} would overwrite the key; choose another name.")
    if any(_is_numbered(label, name) for label in selection.labels + selection.via):
        raise InputError(
            f"writing to {name!r} would change the labels that select the graph. Choose another "
            "name."
        )


def write(
    connection: Connection, selection: Selection, what: Assignment, name: str, labelled: bool
) -> int:
    """Return how many nodes were written; `what.fingerprints` is kept up to date."""
    if selection.key is None and what.fingerprints is None:
        raise InputError("a result from elsewhere is matched by key; give the Neo4jGraph a key.")
    if what.levels and any(_is_numbered(kind.key or "", name) for kind in selection.kinds):
        raise InputError(f"the levels of {name!r} could overwrite the key; choose another name.")
    if any(kind.key == f"{name}_{part}" for kind in selection.kinds for part in what.more):
        raise InputError(f"writing to {name!r} would overwrite the key; choose another name.")
    columns = _columns(what)
    ids = [one for one in columns["ids"] if one is not None]
    batches = _Batches(
        connection, selection, what, columns, name, _with_label(ids) if labelled else None
    )
    tree = Tree(connection, name, selection.labels) if what.tree else None
    try:
        batches.run(tree.draft(what.tree, what.skip_below, what.compact) if tree else None)
        if tree:
            (tree.publish if batches.found else tree.discard)()
    except StoreError as error:
        raise WriteError(
            f"writing stopped after {batches.written:,} of {len(ids):,} nodes"
            f"{', with the tree unfinished' * bool(tree)}: {error}",
            written=batches.written,
        ) from error
    _report_missed(what, batches.found, selection)
    return batches.written


def _columns(what: Assignment) -> dict[str, list[Any]]:
    """The values of each property, by the query's names for them. None removes a property."""
    skipped = set(what.skipped)

    def only(values: list[Any], if_skipped: bool) -> list[Any]:
        return [v if (place in skipped) == if_skipped else None for place, v in enumerate(values)]

    columns = {"ids": only(what.ids, False), "confidence": only(what.confidence, False)}
    columns["skipped"] = only(what.ids, True) if skipped else []
    for depth, ids in enumerate(what.levels):
        sizes = Counter(ids)
        columns[f"level{depth}"] = [one if sizes[one] >= what.skip_below else None for one in ids]
    return columns | {f"more{at}": values for at, values in enumerate(what.more.values())}


@dataclass
class _Batches:
    """`with_label` holds the communities that get a label, if any do.

    `counts` has, for each batch, the nodes that were found and those of them that got an id.
    """

    connection: Connection
    selection: Selection
    what: Assignment
    columns: dict[str, list[Any]]
    name: str
    with_label: set[int] | None
    counts: list[list[int]] = field(default_factory=list)

    @property
    def found(self) -> int:
        return sum(found for found, _ in self.counts)

    @property
    def written(self) -> int:
        return sum(written for _, written in self.counts)

    def run(self, homes: list[str | None] | None) -> None:
        """With `homes`, each node is also linked to that community of a tree."""
        query = self._query(joined=homes is not None)

        def batch(places: range) -> None:
            count, prints = self.connection.transact(
                lambda tx: self._work(tx, query, list(places), homes), write=True
            )
            self.counts.append(count)
            for place, value in prints.items():
                (self.what.fingerprints or [])[place] = value

        # Two batches would wait for each other's locks on the communities.
        list(
            in_batches(batch, range(len(self.what.keys)), WRITE_BATCH, 1 if homes else CONCURRENCY)
        )

    def _work(
        self, tx: Any, query: str, places: list[int], homes: list[str | None] | None
    ) -> tuple[list[int], dict[int, int]]:
        what, keyed, prefix = self.what, self.selection.key is not None, f"{self.name}_"
        if not keyed:
            prints, known = self._fingerprints(tx, places), what.fingerprints or []
            places = [place for place in prints if prints[place] == known[place]]
        columns: dict[str, Any] = self.columns | {"keys": what.keys, "homes": homes or []}
        values = {name: own and [own[place] for place in places] for name, own in columns.items()}
        values["keys"], chosen = self.selection.lookups(values["keys"]), self.with_label
        labels = [[f"{prefix}{one}"] * (one in chosen) for one in values["ids"]] if chosen else []
        count = list(tx.run(query, values, labels=labels, prefix=prefix).single())
        return count, {} if keyed else self._fingerprints(tx, places)

    def _query(self, joined: bool) -> str:
        """A label is ours only if it matches the node's earlier property; no other is removed."""
        name, depth = self.name, len(self.what.levels)
        stale = any(_is_numbered(label, name) for label in schema_names(self.connection, "labels"))
        present = schema_names(self.connection, "propertyKeys")
        levels = [f"$level{at}[row]" for at in range(depth)]
        levels += ["null"] * len(stale_levels(name, depth, present))
        community, confidence = f"a.{quoted(name)}", f"a.{quoted(name + '_confidence')}"
        earlier = f"[label IN labels(a) WHERE label = $prefix + toStringOrNull({community})]"
        nested = "".join(f", a.{quoted(f'{name}_{at}')} = {one}" for at, one in enumerate(levels))
        for at, part in enumerate(self.what.more):
            nested += f", a.{quoted(f'{name}_{part}')} = $more{at}[row]"
        if self.what.skipped or SKIPPED + name in present:
            nested += f", a.{quoted(SKIPPED + name)} = $skipped[row]"
        return f"""
            UNWIND range(0, size($keys) - 1) AS row
            {self.selection.find("$keys[row]")}
            WITH row, collect(a) AS found WHERE size(found) = 1
            WITH row, found[0] AS a
            {f"WITH row, a, {earlier} AS earlier REMOVE a:$(earlier)" if stale else ""}
            SET {community} = $ids[row], {confidence} = $confidence[row]{nested}
            {"SET a:$($labels[row])" if self.with_label else ""}
            {JOIN if joined else ""}
            RETURN count(a), count($ids[row])"""

    def _fingerprints(self, tx: Any, places: list[int]) -> dict[int, int]:
        find = self.selection.find("row[1]")
        query = f"UNWIND $pairs AS row {find} RETURN collect([row[0], {TRAITS}])"
        pairs = [[place, self.what.keys[place]] for place in places]
        found = tx.run(query, pairs=pairs).single()[0]
        return {place: fingerprint(traits) for place, traits in found}


def _with_label(ids: list[int]) -> set[int]:
    """All communities; or the largest, if the rest are specks such as isolated nodes."""
    sizes = Counter(ids)
    largest = dict(sizes.most_common(MOST_LABELS))
    if (left_out := len(ids) - sum(largest.values())) > UNLABELLED * len(ids):
        raise WriteError(
            f"{len(sizes):,} communities are too many for a label each (the limit is "
            f"{MOST_LABELS:,}); nothing was written. Write the property alone."
        )
    if left_out:
        warn(
            f"only the {MOST_LABELS:,} largest of {len(sizes):,} communities get a label; "
            f"{left_out:,} nodes get the property alone. Select those by the property."
        )
    return set(largest)


def _is_numbered(text: str, name: str) -> bool:
    return bool(re.fullmatch(re.escape(name) + r"_[0-9]+", text))


def _report_missed(what: Assignment, found: int, selection: Selection) -> None:
    if what.keys and not found:
        raise WriteError(
            f"nothing was written: no node has a {selection.key_name} of the result, "
            f"such as {what.keys[0]!r}. Check the label, the key and the key's type."
        )
    if missed := len(what.keys) - found:
        why = (
            "or their key is repeated" if selection.key else "or have changed since they were read"
        )
        warn(f"{missed:,} of {len(what.keys):,} nodes were not written: they are gone, {why}.")
