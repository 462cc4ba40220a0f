"""What is to be written to a store, and the file that keeps it when a write fails."""

import json
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from graphdc.errors import InputError
from graphdc.formats.attributes import Writing
from graphdc.formats.plain import plain, uniform
from graphdc.pipeline.answer import Answer, Edits

# What each format adds to the one before. The oldest that can hold an assignment is written.
STORED_FORMATS = {
    "graphdc unwritten labels 1": ("keys", "ids", "confidence", "fingerprints"),
    "graphdc unwritten labels 2": ("levels", "tree"),
    "graphdc unwritten labels 3": ("skipped", "skip_below", "compact", "more"),
}


@dataclass(frozen=True)
class Assignment:
    """Element ids come with the `fingerprints` of their nodes.

    `levels` and `tree` each hold the ids at every level, if those are written in that form.
    Communities of under `skip_below` nodes are left out of both; `skipped` has the places in `keys`
    whose own community is that small. `more` has further properties, by what follows `<name>_`.
    """

    keys: list[Hashable]
    ids: list[int]
    confidence: list[float]
    fingerprints: list[int | None] | None
    levels: list[list[int]] = field(default_factory=list)
    tree: list[list[int]] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)
    skip_below: int = 1
    compact: bool = False
    more: dict[str, list[Any]] = field(default_factory=dict)

    def to_json(self) -> str:
        is_newest = self.skip_below > 1 or self.compact or self.more
        version = 3 if is_newest else 2 if self.levels or self.tree else 1
        formats = list(STORED_FORMATS)[:version]
        parts = {name: getattr(self, name) for one in formats for name in STORED_FORMATS[one]}
        return json.dumps({"format": formats[-1]} | parts)

    @classmethod
    def from_file(cls, path: str) -> "Assignment":
        try:
            saved = json.loads(Path(path).read_bytes())
            what = cls(**saved) if saved.pop("format") in STORED_FORMATS else None
            parts = [saved[part] for part in ("keys", "ids", "confidence")]
            if (
                what
                and len(set(map(len, [*parts, *what.levels, *what.tree, *what.more.values()]))) == 1
            ):
                return what
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}.") from error
        except (ValueError, TypeError, KeyError, AttributeError):
            pass
        raise InputError(
            f"{path} is not a file that a failed write left. Give --resume the "
            "graphdc-unwritten-*.json file that the error named."
        )


def assignment_of(answer: Answer, how: Writing) -> Assignment:
    keys = answer.keys.in_input_order()
    if answer.keys.array.dtype == object:
        keys = plain(keys)
        for key in keys:
            if not isinstance(key, str | float) and not (isinstance(key, int) and abs(key) < 2**63):
                raise InputError(f"node {key!r} cannot be a Neo4j key: a number or a string.")
    known = getattr(answer.origin, "fingerprints", None)
    nested = (
        [level.membership.tolist() for level in answer.levels] if how.levels or how.tree else []
    )
    return Assignment(
        keys,
        answer.membership.tolist(),
        answer.confidence.tolist(),
        known and list(map(known.get, keys)),
        nested if how.levels else [],
        nested if how.tree else [],
        np.flatnonzero(how.skipped(answer)).tolist(),
        how.skip_below,
        how.tree == "compact",
        _names_and_cover(answer, how),
    )


def _names_and_cover(answer: Answer, how: Writing) -> dict[str, list[Any]]:
    if not (answer.names or how.cover):
        return {}
    arrays = replace(how, name="", levels=False).arrays(answer)
    more = {part: arrays[f"_{part}"] for part in ("name", "cover") if f"_{part}" in arrays}
    return {part: uniform(more, lists=part == "cover")[part] for part in more}


def assignment_of_edits(answer: Answer, edits: Edits, skip_below: int) -> Assignment:
    """The nodes with a new id, and those whose community has grown or shrunk past `skip_below`."""
    small = answer.sizes[answer.places] < skip_below
    nodes = np.union1d(edits.nodes, np.flatnonzero(small != edits.skipped))
    confidence = np.zeros(len(nodes))
    if edits.confidence is not None and small[np.setdiff1d(nodes, edits.nodes)].all():
        confidence[np.searchsorted(nodes, edits.nodes)] = edits.confidence
    elif len(nodes):
        confidence = answer.evidence.confidence[nodes]
    keys, known = answer.keys.array[nodes].tolist(), answer.origin.fingerprints
    return Assignment(
        keys,
        np.array(answer.ids, np.int64)[answer.places[nodes]].tolist(),
        confidence.tolist(),
        known and list(map(known.get, keys)),
        skipped=np.flatnonzero(small[nodes]).tolist(),
        skip_below=skip_below,
    )
