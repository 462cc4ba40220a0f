"""Earlier labels: reading them, and giving their ids to the communities that match."""

import numbers
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphdc.errors import InputError, InputTypeError
from graphdc.graph.keys import Keys
from graphdc.partition.labels import count
from graphdc.partition.match import Confusion, match
from graphdc.runtime.compiled import Ints


@dataclass(frozen=True, eq=False)
class Previous:
    """The distinct earlier `ids`, rising; and each node's place among them, or -1 if it is new."""

    ids: Ints
    anchors: Ints

    @classmethod
    def of(cls, given: Any, keys: Keys, attribute: Callable[[str], Any]) -> "Previous | None":
        if given is None:
            return None
        labels = attribute(given) if isinstance(given, str) else getattr(given, "labels", given)
        if not hasattr(labels, "items"):
            raise InputTypeError(
                "previous must be an earlier result, a dict from node to id, or the name of a "
                f"node attribute; not a {type(given).__name__}."
            )
        known = {
            node: _as_id(node, label)
            for node, label in labels.items()
            if label is not None and label == label
        }
        if not known and isinstance(given, str):
            raise InputError(f"no node has the attribute {given!r}; on a first run, omit previous.")
        earlier = np.array([known.get(key, -1) for key in keys.array.tolist()], np.int64)
        if known and len(earlier) and earlier.max() < 0:
            raise InputError(
                f"previous has no node in common with the graph: it has nodes like "
                f"{next(iter(known))!r}, and the graph like {keys.array[:1].tolist()[0]!r}."
            )
        ids = np.unique(list(known.values()))
        anchors = np.where(earlier < 0, -1, np.searchsorted(ids, earlier)).astype(np.int32)
        return cls(ids, anchors) if known else None

    def name(self, labels: Ints) -> Ints:
        """The id of each community: that of its match among the old ones, or an unused one."""
        partners = match(Confusion.of(labels, self.anchors), count(labels))
        fresh = self.ids[-1] + np.cumsum(partners < 0)
        return np.where(partners < 0, fresh, self.ids[partners])


def _as_id(node: Hashable, label: Any) -> int:
    number = int(label) if isinstance(label, str) and label.strip().isdecimal() else label
    if isinstance(number, numbers.Real) and 0 <= float(number) < 2**62 and number % 1 == 0:
        return int(number)  # type: ignore[call-overload, no-any-return]
    raise InputError(f"previous gives node {node!r} the id {label!r}; ids are integers from 0.")
