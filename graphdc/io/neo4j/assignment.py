"""What is to be written to a store, and the file that keeps it when a write fails."""

import json
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from graphdc.errors import InputError
from graphdc.io.formats.attributes import Writing
from graphdc.io.formats.plain import plain, uniform
from graphdc.pipeline.answer import Answer

# Each format has the fields of those before it, and more. Only the last is written.
STORED_FORMATS = tuple(f"graphdc unwritten labels {version}" for version in (1, 2, 3))


@dataclass(frozen=True)
class Assignment:
    """Element ids come with the `fingerprints` of their nodes.

    `levels` and `tree` each hold the ids at every level, if those are written in that form.
    Communities of under `skip_below` nodes are left out of both; `skipped` has the places in `keys`
    whose own community is that small. `more` has further properties, by what follows `<name>_`.
    A node whose `confidence` is None is written only if the store differs from the rest of its row.
    """

    keys: list[Hashable]
    ids: list[int]
    confidence: list[float | None]
    fingerprints: list[int | None] | None
    levels: list[list[int]] = field(default_factory=list)
    tree: list[list[int]] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)
    skip_below: int = 1
    compact: bool = False
    more: dict[str, list[Any]] = field(default_factory=dict)

    def to_json(self) -> str:
        return json.dumps({"format": STORED_FORMATS[-1]} | vars(self))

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
        _confidence(answer, how),
        known and list(map(known.get, keys)),
        nested if how.levels else [],
        nested if how.tree else [],
        np.flatnonzero(how.skipped(answer)).tolist(),
        how.skip_below,
        how.tree == "compact",
        _names_and_cover(answer, how),
    )


def edits_of(answer: Answer) -> Assignment:
    """Only the nodes to which an update gave new ids."""
    assert answer.edits
    nodes, confidence = answer.edits
    if confidence is None:
        confidence = answer.evidence.confidence[nodes] if len(nodes) else np.empty(0)
    ids = np.array(answer.ids, np.int64)[answer.ranks[nodes]]
    return Assignment(answer.keys.array[nodes].tolist(), ids.tolist(), [*confidence.tolist()], None)


def _names_and_cover(answer: Answer, how: Writing) -> dict[str, list[Any]]:
    if not (answer.names or how.cover):
        return {}
    arrays = replace(how, name="", levels=False).arrays(answer)
    more = {part: arrays[f"_{part}"] for part in ("name", "cover") if f"_{part}" in arrays}
    return {part: uniform(more, lists=part == "cover")[part] for part in more}


def _confidence(answer: Answer, how: Writing) -> list[float | None]:
    """Each node's; or of an update over the labels that it started from, that of its edits."""
    if not (answer.edits and how.is_previous) or how.tree:
        return list(answer.confidence.tolist())
    nodes, estimated = answer.edits
    confidence = np.full(len(answer.ranks), None)
    if len(nodes):
        confidence[nodes] = answer.evidence.confidence[nodes] if estimated is None else estimated
    return list(confidence[answer.keys.numbers].tolist())
