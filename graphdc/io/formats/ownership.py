"""Which node attributes a write may change, and which ids it may use. Every target goes by this.

A write to `name` owns that attribute and its companions: `<name>_confidence`, `<name>_name`,
`<name>_cover`, the levels from `<name>_0` on, and the id of a node that was skipped. graphdc wrote
them on a node if that has an id with a confidence beside it, or a skipped id.
"""

import itertools
import numbers
from collections.abc import Collection, Container, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from graphdc.errors import InputError
from graphdc.io.formats.document import Table
from graphdc.partition.labels import is_id

# A node of a community that is left unwritten keeps its id under this prefix, for later updates.
SKIPPED = "graphdc_skipped_"


def family(name: str, present: Container[Any], n_levels: int = 0) -> list[str]:
    """Those of the `present` attributes that a write of `name` and its levels sets or clears."""
    deeper = (f"{name}_{depth}" for depth in itertools.count(n_levels))
    names = [name, *(f"{name}_{part}" for part in ("confidence", "name", "cover")), SKIPPED + name]
    names += [f"{name}_{depth}" for depth in range(n_levels)]
    names += itertools.takewhile(present.__contains__, deeper)
    return [one for one in names if one in present]


def written_names(present: Collection[str]) -> list[str]:
    """The names that graphdc has written, to judge by the names of the attributes alone."""
    labelled = [name for name in present if f"{name}_confidence" in present]
    return labelled + [name.removeprefix(SKIPPED) for name in present if name.startswith(SKIPPED)]


@dataclass(frozen=True)
class Held:
    """What a target holds in the `family` of `name`, before a result is written to it.

    `inside` has each attribute's value on each node of the result, or None. `outside` has the ids
    that it holds on the target's other nodes, which the write leaves as they are.
    """

    name: str
    inside: Table
    outside: dict[str, set[int]] = field(default_factory=dict)

    def foreign(self, is_previous: bool) -> list[str]:
        """The attributes that hold a value which graphdc did not write.

        If the name `is_previous`, the user has handed the labels themselves over.
        """
        n = len(next(iter(self.inside.values()), ()))
        own = (self.name, f"{self.name}_confidence", SKIPPED + self.name)
        rows = zip(*(self.inside.get(name, [None] * n) for name in own), strict=True)
        others = [node for node, row in enumerate(rows) if not _is_written(*row)]
        return [
            name
            for name, column in self.inside.items()
            if not (is_previous and name == self.name)
            and any(column[node] is not None for node in others)
        ]

    def check(self, is_previous: bool) -> None:
        """Refuse a write that would replace or clear a value which graphdc did not write."""
        if foreign := self.foreign(is_previous):
            raise InputError(
                f"writing {self.name!r} would replace the nodes' own {foreign[0]!r}, which graphdc "
                "did not write; nothing was changed. Write under another name, or pass "
                "overwrite=True (--overwrite)."
            )

    def replaced_by(self, columns: Table, first_new: int) -> Table:
        """The columns with ids that no unrelated node holds, and None for what is to be cleared.

        Ids below `first_new` come from earlier labels. Such an id stays, unless only other nodes
        hold it. The rest rise above all that stay stored.
        """
        name, marker, fitted = self.name, SKIPPED + self.name, dict(columns)
        if taken := self.outside.get(name, set()) | self.outside.get(marker, set()):
            ids = _ids(name, columns)
            pairs = zip(ids, _ids(name, self.inside), strict=False)
            continued = {new for new, old in pairs if is_id(old) and new == old}
            kept = {one for one in {*ids} - (taken - continued) if one < first_new}
            raised = _raised({*ids} - kept, max(taken | kept))
            for one in columns.keys() & {name, marker, f"{name}_cover"}:
                fitted[one] = [_renamed(value, raised) for value in columns[one]]
        for depth in itertools.takewhile(lambda at: f"{name}_{at}" in columns, itertools.count()):
            fitted[f"{name}_{depth}"] = self.level_ids(depth, columns[f"{name}_{depth}"])
        stale = (one for one in self.inside if one not in columns)
        return fitted | {one: [None] * len(columns[name]) for one in stale}

    def level_ids(self, depth: int, ids: list[Any]) -> list[Any]:
        """A level's ids, raised above those that other nodes hold at that level."""
        first = max(self.outside.get(f"{self.name}_{depth}", ()), default=-1) + 1
        return [one if one is None else one + first for one in ids] if first else ids


def ids_among(values: Iterable[Any]) -> set[int]:
    return {int(value) for value in values if is_id(value)}


def _is_written(label: Any, confidence: Any, skipped: Any) -> bool:
    if label is None:
        return confidence is None and skipped is not None
    return is_id(label) and isinstance(confidence, float | int | numbers.Real)


def _ids(name: str, columns: Table) -> Sequence[Any]:
    """Each node's id, whether it is written as its label or was skipped."""
    pairs = itertools.zip_longest(columns.get(name, ()), columns.get(SKIPPED + name, ()))
    return [skipped if label is None else label for label, skipped in pairs]


def _raised(ids: set[int], above: int) -> dict[int, int]:
    shift = max(above + 1 - min(ids, default=0), 0)
    return {one: one + shift for one in ids}


def _renamed(value: Any, ids: dict[int, int]) -> Any:
    if isinstance(value, list):
        return [ids.get(one, one) for one in value]
    return ids.get(value, value)
