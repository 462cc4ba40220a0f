"""Writing communities to the nodes, in batches that are safe to repeat."""

import functools
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import compress, repeat
from typing import Any

from graphdc.errors import InputError, StoreError, WriteError, warn
from graphdc.io.formats.document import Table
from graphdc.io.formats.ownership import SKIPPED, Held, family
from graphdc.io.neo4j.assignment import Assignment
from graphdc.io.neo4j.connection import CONCURRENCY, Connection, in_batches
from graphdc.io.neo4j.cypher import checked_name, quoted, schema_names
from graphdc.io.neo4j.held import read_unique
from graphdc.io.neo4j.nodes import TRAITS, fingerprint
from graphdc.io.neo4j.selection import Selection
from graphdc.io.neo4j.tree import JOIN, Tree

WRITE_BATCH = 20_000
# Every label stays in the store's token table for good, and no picture needs more colours.
MOST_LABELS = 1000
# The share of the nodes that may go without a label, to keep within that.
UNLABELLED = 0.05


def check_property(selection: Selection, name: str, n_levels: int = 0) -> None:
    """Refuse a name whose write would change which nodes are selected, or how they are known."""
    keys = [kind.key for kind in selection.kinds]
    if family(checked_name("the property to write", name), keys, n_levels):
        raise InputError(f"writing to {name!r} would overwrite the key; choose another name.")
    if any(_is_numbered(label, name) for label in selection.labels + selection.via):
        raise InputError(
            f"writing to {name!r} would change the labels that select the graph. Choose another "
            "name."
        )


@dataclass
class Writer:
    """One write of `what` to the property `name`. It keeps `what.fingerprints` up to date.

    `counts` has, for each batch, the nodes that were found and those of them that got an id.
    """

    connection: Connection
    selection: Selection
    what: Assignment
    name: str
    labelled: bool
    counts: list[list[int]] = field(default_factory=list)

    @property
    def found(self) -> int:
        return sum(found for found, _ in self.counts)

    @property
    def written(self) -> int:
        return sum(written for _, written in self.counts)

    def write(self, held: Held, first_new: int, confidence: Callable[[], list[float]]) -> int:
        """Replace what the store `held`, and return how many nodes got an id.

        `confidence()` has every node's, for any that must be written and lacks one.
        """
        what, name = self.what, self.name
        columns = held.replaced_by(_columns(what, name), first_new)
        ids = [one for one in columns[name] if one is not None]
        with_label = _with_label(ids) if self.labelled else set()
        tree = Tree(self.connection, name, self.selection.labels) if what.tree else None
        try:
            places = self._differing(columns, held, with_label)
            columns[f"{name}_confidence"] = self._confidence(columns, held, places, confidence)
            levels = [held.level_ids(depth, own) for depth, own in enumerate(what.tree)]
            homes = tree.draft(levels, what.skip_below, what.compact) if tree else None
            self._run(columns, places, with_label, homes)
            if tree:
                (tree.publish if self.found else tree.discard)()
        except StoreError as error:
            raise WriteError(
                f"writing stopped after {self.written:,} of {len(ids):,} nodes"
                f"{', with the tree unfinished' * bool(tree)}: {error}",
                written=self.written,
            ) from error
        _report_missed([what.keys[place] for place in places], self.found, self.selection)
        return self.written

    def _differing(self, columns: Table, held: Held, with_label: set[int]) -> list[int]:
        """The places of the nodes that must be written."""
        differs = [one is not None for one in self.what.confidence]
        if all(differs):
            return list(range(len(differs)))
        for name in columns.keys() - {f"{self.name}_confidence"}:
            rows = zip(differs, columns[name], held.inside.get(name, repeat(None)), strict=False)
            differs = [known or new != old for known, new, old in rows]
        if with_label:
            has_label = (
                f"coalesce($prefix + toStringOrNull(a.{quoted(self.name)}) IN labels(a), false)"
            )
            labelled = read_unique(
                self.connection, self.selection, self.what.keys, has_label, prefix=f"{self.name}_"
            )
            rows = zip(differs, columns[self.name], labelled, strict=True)
            differs = [known or (one in with_label and not has) for known, one, has in rows]
        return list(compress(range(len(differs)), differs))

    def _confidence(
        self, columns: Table, held: Held, places: list[int], compute: Callable[[], list[float]]
    ) -> list[Any]:
        """The column of confidence, with a value at all `places` that get an id."""
        name, column = f"{self.name}_confidence", list(columns[f"{self.name}_confidence"])
        ids, computed = columns[self.name], functools.cache(compute)
        old_ids, old = (held.inside.get(one, [None] * len(ids)) for one in (self.name, name))
        for place in places:
            if column[place] is None and ids[place] is not None:
                is_kept = old_ids[place] == ids[place] and old[place] is not None
                column[place] = old[place] if is_kept else computed()[place]
        return column

    def _run(
        self, columns: Table, places: list[int], with_label: set[int], homes: list[Any] | None
    ) -> None:
        """With `homes`, each node is also linked to that community of a tree."""
        query, prefix = self._query(list(columns), bool(with_label), bool(homes)), f"{self.name}_"
        by_place = {f"column{at}": column for at, column in enumerate(columns.values())}
        table: dict[str, Any] = by_place | {"keys": self.what.keys, "homes": homes or []}

        def work(some: list[int], tx: Any) -> tuple[list[int], dict[int, list[int]]]:
            if self.selection.key is None:
                now, known = self._fingerprints(tx, some), self.what.fingerprints or []
                some = [place for place in now if known[place] in now[place]]
            values = {name: own and [own[place] for place in some] for name, own in table.items()}
            values["keys"] = self.selection.lookups(values["keys"])
            ids = values["column0"] if with_label else []
            labels = [[f"{prefix}{one}"] * (one in with_label) for one in ids]
            count = list(tx.run(query, values, labels=labels, prefix=prefix).single())
            return count, {} if self.selection.key else self._fingerprints(tx, some)

        def batch(some: list[int]) -> None:
            count, prints = self.connection.transact(functools.partial(work, some), write=True)
            self.counts.append(count)
            for place, (value, _) in prints.items():
                (self.what.fingerprints or [])[place] = value

        # Two batches would wait for each other's locks on the communities.
        list(in_batches(batch, places, WRITE_BATCH, 1 if homes else CONCURRENCY))

    def _query(self, names: list[str], labelled: bool, joined: bool) -> str:
        """A label is ours only if it matches the node's earlier property; no other is removed."""
        labels = schema_names(self.connection, "labels")
        stale = any(_is_numbered(label, self.name) for label in labels)
        earlier = (
            f"[label IN labels(a) WHERE label = $prefix + toStringOrNull(a.{quoted(self.name)})]"
        )
        values = ", ".join(f"a.{quoted(name)} = $column{at}[row]" for at, name in enumerate(names))
        return f"""
            UNWIND range(0, size($keys) - 1) AS row
            {self.selection.find("$keys[row]")}
            WITH row, collect(a) AS found WHERE size(found) = 1
            WITH row, found[0] AS a
            {f"WITH row, a, {earlier} AS earlier REMOVE a:$(earlier)" if stale else ""}
            SET {values}
            {"SET a:$($labels[row])" if labelled else ""}
            {JOIN if joined else ""}
            RETURN count(a), count($column0[row])"""

    def _fingerprints(self, tx: Any, places: list[int]) -> dict[int, list[int]]:
        """Each node's fingerprint, and the one that a file of unwritten labels may have for it."""
        find = self.selection.find("row[1]")
        query = f"UNWIND $pairs AS row {find} RETURN collect([row[0], {TRAITS}])"
        pairs = [[place, self.what.keys[place]] for place in places]
        found = tx.run(query, pairs=pairs).single()[0]
        return {
            place: [fingerprint(traits), fingerprint(traits, with_companions=True)]
            for place, traits in found
        }


def _columns(what: Assignment, name: str) -> Table:
    """The values of each property, those of the ids first. None removes a property."""
    skipped = set(what.skipped)

    def only(values: list[Any], if_skipped: bool) -> list[Any]:
        return [v if (place in skipped) == if_skipped else None for place, v in enumerate(values)]

    columns = {name: only(what.ids, False), f"{name}_confidence": only(what.confidence, False)}
    columns |= {SKIPPED + name: only(what.ids, True)} if skipped else {}
    for depth, ids in enumerate(what.levels):
        sizes = Counter(ids)
        columns[f"{name}_{depth}"] = [one if sizes[one] >= what.skip_below else None for one in ids]
    return columns | {f"{name}_{part}": values for part, values in what.more.items()}


def _with_label(ids: list[int]) -> set[int]:
    """All communities; or the largest, if the rest are tiny, such as isolated nodes."""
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


def _report_missed(keys: list[Any], found: int, selection: Selection) -> None:
    if keys and not found:
        raise WriteError(
            f"nothing was written: no node has a {selection.key_name} of the result, "
            f"such as {keys[0]!r}. Check the label, the key and the key's type."
        )
    if missed := len(keys) - found:
        why = (
            "or their key is repeated" if selection.key else "or have changed since they were read"
        )
        warn(f"{missed:,} of {len(keys):,} nodes were not written: they are gone, {why}.")
