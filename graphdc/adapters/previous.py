"""The arguments `previous` and `changed`, in any of their forms."""

import numbers
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphdc.errors import InputError, InputTypeError
from graphdc.graph.keys import Keys, key_array
from graphdc.partition.labels import compact
from graphdc.refine.previous import Previous
from graphdc.runtime.compiled import Ints


def load_previous(
    given: Any, changed: Any, keys: Keys, attribute: Callable[[str], Any]
) -> Previous | None:
    """The earlier labels by the pipeline's node numbers, or None if there are none."""
    if given is None:
        return None
    nodes, earlier = _columns(attribute(given) if isinstance(given, str) else given)
    if not len(nodes):
        if isinstance(given, str):
            raise InputError(f"no node has the attribute {given!r}; on a first run, omit previous.")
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
    gone = nodes[~found]
    named = _changed(() if changed is None else changed, keys, gone, isinstance(given, str))
    objective = given._answer.objective if hasattr(given, "_answer") else None
    return Previous(ids, anchors, places[~found], named, objective)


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


def _changed(given: Any, keys: Keys, gone: NDArray[Any], from_attribute: bool) -> Ints:
    """The numbers of the nodes that were named, and are still there."""
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputTypeError(f"changed must be a list of nodes, not {given!r}.")
    named = key_array([node.item() if isinstance(node, np.generic) else node for node in given])
    try:
        places = keys.places_of(named)
    except TypeError:
        raise InputTypeError("changed must be a list of nodes, and not of edges.") from None
    removed = set(gone.tolist()) if (places < 0).any() else set()
    for node in named[places < 0].tolist():
        # An attribute has no record of removed nodes, so only the key's type can be checked.
        alike = from_attribute and type(node) in map(type, keys.array[[0, -1]].tolist())
        if not (alike or node in removed):
            raise InputError(f"changed names {node!r}, which is in neither the graph nor previous.")
    return places[places >= 0]
