"""The argument `previous`, and the earlier labels of `compare`, by the pipeline's node numbers."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphdc.errors import InputError, NoLabelsError
from graphdc.graph.keys import key_array
from graphdc.io.formats.inputs import files_of
from graphdc.io.hosts.adapter import Attribute
from graphdc.io.values.changed import changed_nodes
from graphdc.io.values.labels import Labelling, read_labels
from graphdc.models.previous import Previous
from graphdc.partition.labels import ID_LIMIT, compact, is_id
from graphdc.pipeline.call import InputFile
from graphdc.pipeline.dataset import Dataset
from graphdc.runtime.compiled import Ints


class IfWritten(str):
    """The name of an attribute that the same job writes, so that its first run finds none."""


def load_previous(
    given: Any, changed: Any, graph: Dataset, attribute: Attribute, files: list[InputFile]
) -> Previous | None:
    """The earlier ids, or None if there are none. Some must be of nodes of the graph.

    A file that holds more than labels joins the `files` that a write must spare.
    """
    if given is None:
        return None
    try:
        found, keys = read_labels(given, "previous", graph, attribute), graph.keys
    except NoLabelsError:
        if isinstance(given, IfWritten):
            return None
        raise
    files += files_of(previous=given) if found.has_more else []
    if not (previous := _previous(found, _as_ids(found), changed, graph)):
        return None
    if len(keys.array) and (previous.labels < 0).all():
        raise InputError(
            "previous has no node in common with the graph: it has nodes like "
            f"{found.nodes[:1].tolist()[0]!r}, and the graph like {keys.array[:1].tolist()[0]!r}. "
            "Use the graph's own ids, or leave out previous."
        )
    if not (answer := getattr(given, "_answer", None)):
        return previous
    objective = answer.objective if answer.has_patches else None
    return replace(previous, objective=objective, unused=answer.unused)


def load_earlier(given: Any, graph: Dataset, attribute: Attribute) -> Previous | None:
    """Any labels to compare with, on any nodes. Those that are no ids stand in for them."""
    found = read_labels(given, "earlier", graph, attribute)
    try:
        return _previous(found, _as_ids(found), None, graph)
    except InputError:
        places: dict[Hashable, int] = {}
        ids = np.array([places.setdefault(label, len(places)) for label in found.labels.tolist()])
    earlier = _previous(found._replace(skipped=()), ids, None, graph)
    return earlier and replace(earlier, ids=key_array(list(places)))


def _previous(found: Labelling, earlier: Ints, changed: Any, graph: Dataset) -> Previous | None:
    """`earlier` has the id of each node that was `found`."""
    numbers = graph.keys.places_of(found.nodes)
    gone = found.nodes[numbers < 0]
    if len(skipped := np.sort(graph.keys.places_of(key_array(found.skipped)))):
        # These were in communities too small to be written. Linked ones share a new id.
        pieces = graph.links.subgraph(skipped).components()  # type: ignore[attr-defined]
        numbers = np.append(numbers, skipped)
        earlier = np.append(earlier, pieces + earlier.max(initial=-1) + 1)
    if not len(earlier):
        return None
    if earlier.max() < len(earlier):  # A tenth of the time that sorting takes.
        ids, places = np.flatnonzero(np.bincount(earlier)), compact(earlier)
    else:
        ids, places = np.unique(earlier, return_inverse=True)
    earlier_labels = np.full(len(graph.keys.array), -1, np.int32)
    earlier_labels[numbers[numbers >= 0]] = places[numbers >= 0]
    named = changed_nodes(() if changed is None else changed, graph.keys, gone, found.is_stored)
    return Previous(ids, earlier_labels, places[numbers < 0], named, None, int(ids[-1]) + 1)


def _as_ids(found: Labelling) -> NDArray[np.int64]:
    labels = found.labels
    if labels.dtype != object and 0 <= labels.min() <= labels.max() < ID_LIMIT:
        return labels
    return np.array(list(map(_as_id, found.nodes.tolist(), labels.tolist())), np.int64)


def _as_id(node: Hashable, label: Any) -> int:
    try:
        number = float(label) if isinstance(label, str) and not label.isdecimal() else int(label)
    except (TypeError, ValueError, OverflowError):
        number = -1
    if is_id(number) and (isinstance(label, str) or number == label):
        return int(number)
    raise InputError(
        f"previous gives node {node!r} the id {label!r}; ids are integers from 0. Renumber the "
        "earlier labels, as pandas.factorize does."
    )
