"""The node attributes that an answer is written as, and those that give nodes a caption."""

import itertools
from collections.abc import Callable, Container, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphdc.errors import InputError
from graphdc.pipeline.answer import Answer
from graphdc.runtime.compiled import Flags

# A node of a community that is left unwritten keeps its id under this prefix, for later updates.
SKIPPED = "graphdc_skipped_"


@dataclass(frozen=True)
class Writing:
    """The options of `Communities.write`."""

    name: str = "community"
    levels: bool = False
    tree: bool | str = False
    skip_below: int = 1
    exact_names: bool = False
    cover: bool = False
    layout: bool = True

    @property
    def marker(self) -> str:
        return SKIPPED + self.name

    def arrays(self, answer: Answer, lists: bool = True) -> dict[str, Any]:
        """Ids, confidence, any names, and the cover and levels if asked for, in the input's order.

        A node of a community that is too small has None. `lists` says if the target can hold them.
        """
        found = {
            self.name: self._unless_small(answer, answer.membership),
            f"{self.name}_confidence": self._unless_small(answer, answer.confidence),
        }
        if answer.names:
            found[f"{self.name}_name"] = self._unless_small(answer, names_by_node(answer))
        if self.cover:
            covers = (ids if lists else ";".join(map(str, ids)) for ids in self.covers(answer))
            found[f"{self.name}_cover"] = np.fromiter((ids or None for ids in covers), object)
        for depth, level in enumerate(answer.levels if self.levels else ()):
            found[f"{self.name}_{depth}"] = self._unless_small(level, level.membership)
        return found

    def covers(self, answer: Answer) -> list[list[int]]:
        """For each node, the ids of its communities that are large enough, its own first."""
        members, numbers = answer.cover[answer.keys.numbers].tocoo(), answer.keys.numbers
        order = np.lexsort((members.col, members.col != answer.places[numbers][members.row]))
        order = order[answer.sizes[members.col[order]] >= self.skip_below]
        found: list[list[int]] = [[] for _ in numbers]
        for row, place in zip(
            members.row[order].tolist(), members.col[order].tolist(), strict=True
        ):
            found[row].append(answer.ids[place])
        return found

    def attributes(
        self, answer: Answer, present: Container[Any], lists: bool = True
    ) -> dict[str, list[Any]]:
        """What a graph's nodes get. None removes what an earlier write left in `present`."""
        found, small = as_lists(self.arrays(answer, lists)), self.skipped(answer)
        if small.any() or self.marker in present:
            found[self.marker] = _blanked(answer.membership, ~small).tolist()
        stale = stale_levels(self.name, len(answer.levels) if self.levels else 0, present)
        return found | {name: [None] * len(small) for name in stale}

    def skipped(self, answer: Answer) -> Flags:
        """Whether each node's community is too small to be written, in the input's order."""
        return np.asarray(answer.sizes < self.skip_below)[answer.places[answer.keys.numbers]]

    def count(self, answer: Answer, nodes: Iterable[Hashable]) -> int:
        """How many of `nodes` get a label."""
        numbers = [answer.keys.number_of[node] for node in nodes if node in answer.keys.number_of]
        if answer.k and not numbers:  # The keys are then of another kind.
            example = answer.keys.in_input_order()[0]
            raise InputError(
                f"the graph has none of the result's nodes, such as {example!r}. Write to the "
                "graph that was clustered, or to one with the same node ids."
            )
        return int(np.count_nonzero(answer.sizes[answer.places[numbers]] >= self.skip_below))

    def _unless_small(self, answer: Answer, values: Any) -> Any:
        return _blanked(values, self.skipped(answer))


def names_by_node(answer: Answer) -> Any:
    """The name of each node's community, or None, in the input's order."""
    names = np.fromiter(map(answer.names.get, answer.ids), object, answer.k)
    return names[answer.places[answer.keys.numbers]]


def _blanked(values: Any, blank: Flags) -> Any:
    return np.where(blank, np.array(None), values) if blank.any() else values


def as_lists(table: dict[str, Any]) -> dict[str, list[Any]]:
    return {name: column.tolist() for name, column in table.items()}


def stale_levels(name: str, n_levels: int, present: Container[Any]) -> list[str]:
    """What an earlier, deeper hierarchy left: the names that follow ours without a gap."""
    deeper = (f"{name}_{depth}" for depth in itertools.count(n_levels))
    return list(itertools.takewhile(present.__contains__, deeper)) if n_levels else []


def captioner(answer: Answer) -> Callable[[Hashable], str]:
    """Files often number their nodes, and keep the names that people know in an attribute."""
    attribute: Any = getattr(answer.origin, "attribute", lambda name: {})
    captions = attribute("label") or attribute("name") or attribute("_nx_name")

    def display(node: Hashable) -> str:
        caption = captions.get(node)
        named = isinstance(caption, str) and caption not in ("", str(node))
        return f"{caption} ({node})" if named else str(node)

    return display
