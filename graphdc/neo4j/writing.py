"""Writing communities to the nodes, in batches that are safe to repeat."""

import json
import re
from collections import Counter
from collections.abc import Hashable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from graphdc.errors import InputError, StoreError, WriteError, warn
from graphdc.formats.attributes import stale_levels
from graphdc.neo4j.connection import Connection, in_batches
from graphdc.neo4j.nodes import TRAITS, fingerprint
from graphdc.neo4j.selection import Selection, checked_name, quoted, schema_names

BATCH = 20_000
# Every label stays in the store's token table for good, and no picture needs more colours.
MOST_LABELS = 1000
# The share of the nodes that may go without a label, to keep within that.
UNLABELLED = 0.05
FORMAT = "graphdc unwritten labels 1"


@dataclass(frozen=True)
class Assignment:
    """What is to be written. Element ids come with the `fingerprints` of their nodes.

    `levels` has the ids at each level, if those are written too.
    """

    keys: list[Hashable]
    ids: list[int]
    confidence: list[float]
    fingerprints: list[int | None] | None
    levels: list[list[int]] = field(default_factory=list)

    def to_json(self) -> str:
        saved = {"format": FORMAT, **asdict(self)}
        if not self.levels:
            del saved["levels"]
        return json.dumps(saved)

    @classmethod
    def from_file(cls, path: str) -> "Assignment":
        try:
            saved = json.loads(Path(path).read_bytes())
            assignment = cls(**saved) if saved.pop("format") == FORMAT else None
            parts = [saved[part] for part in ("keys", "ids", "confidence")]
            if assignment and len(set(map(len, parts + assignment.levels))) == 1:
                return assignment
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}.") from error
        except (ValueError, TypeError, KeyError, AttributeError):
            pass
        raise InputError(f"{path} is not a file that a failed write left.")


def check_property(selection: Selection, name: str) -> None:
    if selection.key in (checked_name("the property to write", name), f"{name}_confidence"):
        raise InputError(f"writing to {name!r} would overwrite the key; choose another name.")
    if any(_is_numbered(label, name) for label in selection.labels):
        raise InputError(f"writing to {name!r} would change the labels that select the graph.")


def write(
    connection: Connection, selection: Selection, what: Assignment, name: str, labelled: bool
) -> int:
    """Return how many nodes were written; `what.fingerprints` is kept up to date."""
    if selection.key is None and what.fingerprints is None:
        raise InputError("a result from elsewhere is matched by key; give the Neo4jGraph a key.")
    with_label = _with_label(what.ids) if labelled else set()
    if what.levels and _is_numbered(selection.key or "", name):
        raise InputError(f"the levels of {name!r} could overwrite the key; choose another name.")
    counts: list[int] = []

    def batch(places: range) -> None:
        count, prints = connection.transact(lambda tx: work(tx, list(places)), write=True)
        counts.append(count)
        for place, value in prints.items():
            (what.fingerprints or [])[place] = value

    def work(tx: Any, places: list[int]) -> tuple[int, dict[int, int]]:
        if selection.key is None:
            prints = _fingerprints(tx, selection, what, places)
            places = [
                place for place in prints if prints[place] == (what.fingerprints or [])[place]
            ]
        columns = {
            part: [getattr(what, part)[p] for p in places] for part in ("keys", "ids", "confidence")
        }
        levels = [[level[place] for place in places] for level in what.levels]
        labels = [[f"{name}_{one}"] * (one in with_label) for one in columns["ids"] if labelled]
        count = tx.run(query, columns, levels=levels, labels=labels, prefix=f"{name}_").single()[0]
        return count, {} if selection.key else _fingerprints(tx, selection, what, places)

    try:
        stale = any(_is_numbered(label, name) for label in schema_names(connection, "labels"))
        present = schema_names(connection, "propertyKeys") if what.levels else ()
        values = [f"$levels[{depth}][row]" for depth in range(len(what.levels))]
        values += ["null"] * len(stale_levels(name, len(values), present))
        query = _query(selection, name, values, stale, labelled)
        list(in_batches(batch, range(len(what.keys)), BATCH))
    except StoreError as error:
        raise WriteError(
            f"writing stopped after {sum(counts):,} of {len(what.keys):,} nodes: {error}",
            written=sum(counts),
        ) from error
    _report_missed(what, sum(counts), selection)
    return sum(counts)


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
            f"{left_out:,} nodes get the property alone."
        )
    return set(largest)


def _query(selection: Selection, name: str, levels: list[str], stale: bool, labelled: bool) -> str:
    """A label is ours only if it matches the node's earlier property; no other is removed."""
    community, confidence = f"a.{quoted(name)}", f"a.{quoted(name + '_confidence')}"
    earlier = f"[label IN labels(a) WHERE label = $prefix + toStringOrNull({community})]"
    nested = "".join(f", a.{quoted(f'{name}_{at}')} = {value}" for at, value in enumerate(levels))
    return f"""
        UNWIND range(0, size($keys) - 1) AS row
        {selection.find("$keys[row]")}
        WITH row, collect(a) AS found WHERE size(found) = 1
        WITH row, found[0] AS a
        {f"WITH row, a, {earlier} AS earlier REMOVE a:$(earlier)" if stale else ""}
        SET {community} = $ids[row], {confidence} = $confidence[row]{nested}
        {"SET a:$($labels[row])" if labelled else ""}
        RETURN count(a)"""


def _fingerprints(
    tx: Any, selection: Selection, what: Assignment, places: list[int]
) -> dict[int, int]:
    query = f"UNWIND $pairs AS pair {selection.find('pair[1]')} RETURN collect([pair[0], {TRAITS}])"
    found = tx.run(query, pairs=[[place, what.keys[place]] for place in places]).single()[0]
    return {place: fingerprint(traits) for place, traits in found}


def _is_numbered(text: str, name: str) -> bool:
    return bool(re.fullmatch(re.escape(name) + r"_[0-9]+", text))


def _report_missed(what: Assignment, written: int, selection: Selection) -> None:
    if what.keys and not written:
        raise WriteError(
            f"nothing was written: no node has a {selection.key or 'element id'} of the result, "
            f"such as {what.keys[0]!r}. Check the label, the key and the key's type."
        )
    if missed := len(what.keys) - written:
        why = (
            "or their key is repeated" if selection.key else "or have changed since they were read"
        )
        warn(f"{missed:,} of {len(what.keys):,} nodes were not written: they are gone, {why}.")
