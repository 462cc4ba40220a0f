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

    @property
    def marker(self) -> str:
        return SKIPPED + self.name

    def arrays(self, answer: Answer) -> dict[str, Any]:
        """Ids, confidence, and the ids at each level if asked for, in the input's node order.

        A node of a community that is too small has None.
        """
        found = {
            self.name: self._unless_small(answer, answer.membership),
            f"{self.name}_confidence": self._unless_small(answer, answer.confidence),
        }
        for depth, level in enumerate(answer.levels if self.levels else ()):
            found[f"{self.name}_{depth}"] = self._unless_small(level, level.membership)
        return found

    def attributes(self, answer: Answer, present: Container[Any]) -> dict[str, list[Any]]:
        """What a graph's nodes get. None removes what an earlier write left in `present`."""
        found, small = as_lists(self.arrays(answer)), self.skipped(answer)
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
            raise InputError(f"the graph has none of the result's nodes, such as {example!r}.")
        return int(np.count_nonzero(answer.sizes[answer.places[numbers]] >= self.skip_below))

    def _unless_small(self, answer: Answer, values: Any) -> Any:
        return _blanked(values, self.skipped(answer))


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
