"""The node attributes that an answer is written as, and those that give nodes a caption."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphdc.io.formats.ownership import SKIPPED, Held
from graphdc.pipeline.answer import Answer
from graphdc.runtime.compiled import Flags


@dataclass(frozen=True)
class Writing:
    """The options of `Communities.write`. `is_previous` if the run was given `name` as previous."""

    name: str = "community"
    levels: bool = False
    tree: bool | str = False
    skip_below: int = 1
    exact_names: bool = False
    cover: bool = False
    layout: bool = True
    overwrite: bool = False
    is_previous: bool = False

    def arrays(self, answer: Answer) -> dict[str, Any]:
        """Ids, confidence, any names, and the cover and levels if asked for, in the input's order.

        A node of a community that is too small has None.
        """
        found = {
            self.name: self._unless_small(answer, answer.membership),
            f"{self.name}_confidence": self._unless_small(answer, answer.confidence),
        }
        if answer.names:
            found[f"{self.name}_name"] = self._unless_small(answer, names_by_node(answer))
        if self.cover:
            covers = (ids or None for ids in self.covers(answer))
            found[f"{self.name}_cover"] = np.fromiter(covers, object)
        for depth, level in enumerate(answer.levels if self.levels else ()):
            found[f"{self.name}_{depth}"] = self._unless_small(level, level.membership)
        return found

    def covers(self, answer: Answer) -> list[list[int]]:
        """For each node, the ids of its communities that are large enough, its own first."""
        members, numbers = answer.cover[answer.keys.numbers].tocoo(), answer.keys.numbers
        order = np.lexsort((members.col, members.col != answer.ranks[numbers][members.row]))
        order = order[answer.sizes[members.col[order]] >= self.skip_below]
        found: list[list[int]] = [[] for _ in numbers]
        for row, place in zip(
            members.row[order].tolist(), members.col[order].tolist(), strict=True
        ):
            found[row].append(answer.ids[place])
        return found

    def attributes(self, answer: Answer, held: Held) -> dict[str, list[Any]]:
        """What the nodes of a graph get, in place of what it `held`. None removes a value."""
        found, small = as_lists(self.arrays(answer)), self.skipped(answer)
        if small.any():
            found[SKIPPED + self.name] = _blanked(answer.membership, ~small).tolist()
        return held.replaced_by(found, answer.first_new)

    def check(self, held: Held) -> None:
        """Refuse to replace the user's own values, unless they asked for that."""
        if not self.overwrite:
            held.check(self.is_previous)

    def n_levels(self, answer: Answer) -> int:
        return len(answer.levels) if self.levels else 0

    def without_lists(self, columns: dict[str, Any]) -> dict[str, Any]:
        """The columns for a target that holds no lists: the ids of a cover are joined by ";"."""
        if not self.cover:
            return columns
        name = f"{self.name}_cover"
        return columns | {name: [ids and ";".join(map(str, ids)) for ids in columns[name]]}

    def skipped(self, answer: Answer) -> Flags:
        """Whether each node's community is too small to be written, in the input's order."""
        return np.asarray(answer.sizes < self.skip_below)[answer.ranks[answer.keys.numbers]]

    def _unless_small(self, answer: Answer, values: Any) -> Any:
        return _blanked(values, self.skipped(answer))


def names_by_node(answer: Answer) -> Any:
    """The name of each node's community, or None, in the input's order."""
    names = np.fromiter(map(answer.names.get, answer.ids), object, answer.k)
    return names[answer.ranks[answer.keys.numbers]]


def _blanked(values: Any, blank: Flags) -> Any:
    return np.where(blank, np.array(None), values) if blank.any() else values


def as_lists(table: dict[str, Any]) -> dict[str, list[Any]]:
    return {name: one if isinstance(one, list) else one.tolist() for name, one in table.items()}


def captioner(answer: Answer) -> Callable[[Hashable], str]:
    """Files often number their nodes, and keep the names that people know in an attribute."""
    attribute = answer.origin.attribute
    captions = attribute("label") or attribute("name") or attribute("_nx_name")

    def display(node: Hashable) -> str:
        caption = captions.get(node)
        named = isinstance(caption, str) and caption not in ("", str(node))
        return f"{caption} ({node})" if named else str(node)

    return display
