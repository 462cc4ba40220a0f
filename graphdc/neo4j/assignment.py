"""What is to be written to a store, and the file that keeps it when a write fails."""

import json
from collections.abc import Hashable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from graphdc.errors import InputError
from graphdc.formats.plain import plain
from graphdc.pipeline.answer import Answer, Edits

# Format 2 adds `levels` and `tree`, and is written only when there is one of those.
STORED_FORMATS = ("graphdc unwritten labels 1", "graphdc unwritten labels 2")


@dataclass(frozen=True)
class Assignment:
    """Element ids come with the `fingerprints` of their nodes.

    `levels` and `tree` each hold the ids at every level, if those are written in that form.
    """

    keys: list[Hashable]
    ids: list[int]
    confidence: list[float]
    fingerprints: list[int | None] | None
    levels: list[list[int]] = field(default_factory=list)
    tree: list[list[int]] = field(default_factory=list)

    def to_json(self) -> str:
        nested = bool(self.levels or self.tree)
        saved = {"format": STORED_FORMATS[nested], **vars(self)}
        return json.dumps({n: saved[n] for n in saved if nested or n not in ("levels", "tree")})

    @classmethod
    def from_file(cls, path: str) -> "Assignment":
        try:
            saved = json.loads(Path(path).read_bytes())
            what = cls(**saved) if saved.pop("format") in STORED_FORMATS else None
            parts = [saved[part] for part in ("keys", "ids", "confidence")]
            if what and len(set(map(len, parts + what.levels + what.tree))) == 1:
                return what
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}.") from error
        except (ValueError, TypeError, KeyError, AttributeError):
            pass
        raise InputError(f"{path} is not a file that a failed write left.")


def assignment_of(answer: Answer, levels: bool, tree: bool) -> Assignment:
    keys = answer.keys.in_input_order()
    if answer.keys.array.dtype == object:
        keys = plain(keys)
        for key in keys:
            if not isinstance(key, str | float) and not (isinstance(key, int) and abs(key) < 2**63):
                raise InputError(f"node {key!r} cannot be a Neo4j key: a number or a string.")
    known = getattr(answer.origin, "fingerprints", None)
    nested = [level.membership.tolist() for level in answer.levels] if levels or tree else []
    return Assignment(
        keys,
        answer.membership.tolist(),
        answer.confidence.tolist(),
        known and list(map(known.get, keys)),
        nested if levels else [],
        nested if tree else [],
    )


def assignment_of_edits(answer: Answer, edits: Edits) -> Assignment:
    keys, known = answer.keys.array[edits.nodes].tolist(), answer.origin.fingerprints
    ids = np.array(answer.ids, np.int64)[answer.places[edits.nodes]]
    confidence = edits.confidence
    if confidence is None:
        confidence = answer.evidence.confidence[edits.nodes] if keys else np.empty(0)
    return Assignment(keys, ids.tolist(), confidence.tolist(), known and list(map(known.get, keys)))
