"""Earlier labels: reading them, and giving their ids to the communities that match."""

import numbers
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphdc.errors import InputError, InputTypeError
from graphdc.graph.keys import Keys, key_array
from graphdc.objectives.objective import Objective
from graphdc.partition.labels import compact, count
from graphdc.partition.match import Confusion, match
from graphdc.runtime.compiled import Ints


@dataclass(frozen=True, eq=False)
class Previous:
    """The distinct earlier `ids`, rising; and each node's place among them, or -1 if it is new.

    `gone` has the keys that the graph lacks, and `left` the places of their communities.
    Only a result knows the `objective` that its labels optimise.
    """

    ids: Ints
    anchors: Ints
    gone: NDArray[Any]
    left: Ints
    objective: Objective | None

    @classmethod
    def of(cls, given: Any, keys: Keys, attribute: Callable[[str], Any]) -> "Previous | None":
        if given is None:
            return None
        nodes, earlier = _columns(attribute(given) if isinstance(given, str) else given)
        if not len(nodes):
            if isinstance(given, str):
                raise InputError(
                    f"no node has the attribute {given!r}; on a first run, omit previous."
                )
            return None
        found = (numbered := keys.places_of(nodes)) >= 0
        if len(keys.array) and not found.any():
            raise InputError(
                f"previous has no node in common with the graph: it has nodes like "
                f"{nodes[:1].tolist()[0]!r}, and the graph like {keys.array[:1].tolist()[0]!r}."
            )
        if earlier.max() < len(earlier):  # A tenth of the time that sorting takes.
            ids, places = np.flatnonzero(np.bincount(earlier)), compact(earlier)
        else:
            ids, places = np.unique(earlier, return_inverse=True)
        anchors = np.full(len(keys.array), -1, np.int32)
        anchors[numbered[found]] = places[found]
        objective = given._answer.objective if hasattr(given, "_answer") else None
        return cls(ids, anchors, nodes[~found], places[~found], objective)

    def suits(self, objective: Objective | None) -> bool:
        """Whether the labels are not known to optimise another objective than one that is given."""
        return None in (objective, self.objective) or objective == self.objective

    def differing(self, ids: Ints) -> Ints:
        """The nodes that had another id, or none."""
        return np.flatnonzero((self.anchors < 0) | (self.ids[self.anchors] != ids))

    def name(self, labels: Ints) -> Ints:
        """The id of each community: that of its match among the old ones, or an unused one."""
        partners = match(Confusion.of(labels, self.anchors), count(labels))
        fresh = self.ids[-1] + np.cumsum(partners < 0)
        return np.where(partners < 0, fresh, self.ids[partners])


def _columns(given: Any) -> tuple[NDArray[Any], Ints]:
    """The nodes that have an id, and their ids."""
    if answer := getattr(given, "_answer", None):
        return answer.keys.array, np.array(answer.ids, np.int64)[answer.places]
    labels = getattr(given, "labels", given)
    if not hasattr(labels, "items"):
        raise InputTypeError(
            "previous must be an earlier result, a dict from node to id, or the name of a "
            f"node attribute; not a {type(given).__name__}."
        )
    if isinstance(labels, dict):
        ids = key_array(list(labels.values()))
        if ids.dtype != object and 0 <= ids.min() <= ids.max() < 2**62:
            return key_array(list(labels)), ids
    known = {
        node: label if type(label) is int and 0 <= label < 2**62 else _as_id(node, label)
        for node, label in labels.items()
        if label is not None and label == label
    }
    return key_array(list(known)), np.array(list(known.values()), np.int64)


def _as_id(node: Hashable, label: Any) -> int:
    number = int(label) if isinstance(label, str) and label.strip().isdecimal() else label
    if isinstance(number, numbers.Real) and 0 <= float(number) < 2**62 and number % 1 == 0:
        return int(number)  # type: ignore[call-overload, no-any-return]
    raise InputError(f"previous gives node {node!r} the id {label!r}; ids are integers from 0.")
