"""Earlier labels: reading them, and giving their ids to the communities that match."""

import numbers
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphdc.errors import InputError, InputTypeError
from graphdc.graph.csr import count
from graphdc.graph.keys import Keys
from graphdc.partition.match import Confusion, match
from graphdc.runtime.compiled import Ints


@dataclass(frozen=True, eq=False)
class Previous:
    """`ids` holds the distinct earlier ids in increasing order; `places` points into it."""

    ids: Ints
    places: dict[Hashable, int]

    @classmethod
    def of(cls, given: Any, attribute: Callable[[str], Mapping[Any, Any]]) -> "Previous | None":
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
        ids, places = np.unique(np.array(list(known.values()), np.int64), return_inverse=True)
        return cls(ids, dict(zip(known, places.tolist(), strict=True))) if known else None

    def on(self, keys: Keys) -> Ints:
        """Each node's place in `ids`, or -1 for a new node."""
        anchors = np.array([self.places.get(key, -1) for key in keys.array.tolist()], np.int32)
        if len(anchors) and anchors.max() < 0:
            raise InputError(
                f"previous has no node in common with the graph: it has nodes like "
                f"{next(iter(self.places))!r}, and the graph like {keys.array[:1].tolist()[0]!r}."
            )
        return anchors

    def name(self, labels: Ints, keys: Keys) -> Ints:
        """The id of each community: that of its match among the old ones, or an unused one."""
        partners = match(Confusion.of(labels, self.on(keys)), count(labels))
        fresh = self.ids[-1] + np.cumsum(partners < 0)
        return np.where(partners < 0, fresh, self.ids[partners])


def _as_id(node: Hashable, label: Any) -> int:
    number = int(label) if isinstance(label, str) and label.strip().isdecimal() else label
    if isinstance(number, numbers.Real) and 0 <= float(number) < 2**62 and number % 1 == 0:
        return int(number)  # type: ignore[call-overload, no-any-return]
    raise InputError(f"previous gives node {node!r} the id {label!r}; ids are integers from 0.")
