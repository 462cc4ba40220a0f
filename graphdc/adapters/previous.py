"""The argument `previous`, in any of its forms."""

import numbers
import os
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphdc.adapters.adapter import Attribute, values_of
from graphdc.adapters.changed import changed_nodes
from graphdc.adapters.igraph import Snapshot
from graphdc.errors import InputError, InputTypeError, warn
from graphdc.formats.attributes import SKIPPED
from graphdc.formats.nodes.labels import labels_in, read_labels
from graphdc.formats.nodes.matching import Nodes
from graphdc.formats.tables.frames import as_frame
from graphdc.formats.writing import is_written
from graphdc.graph.keys import key_array
from graphdc.partition.labels import compact
from graphdc.pipeline.routes import Loaded
from graphdc.refine.previous import Previous
from graphdc.runtime.compiled import Ints


def load_previous(
    given: Any, changed: Any, graph: Loaded, attribute: Attribute, may_differ: bool = False
) -> Previous | None:
    """The earlier labels by the pipeline's node numbers, or None if there are none.

    They must have a node in common with the graph, unless it `may_differ` entirely.
    """
    if given is None:
        return None
    keys, stored, skipped = graph.keys, dict[Any, Any](), dict[Any, Any]()
    if isinstance(given, str):
        skipped = values_of(SKIPPED + given, attribute)
        stored = skipped | (written := values_of(given, attribute))
        skipped = {node: one for node, one in skipped.items() if node not in written}
    if stored:
        given = stored
    elif isinstance(given, str | os.PathLike):
        check_is_file(given)
        given = _with_blanks_filled(read_labels(given, Nodes(keys.array.tolist())), graph)
    elif (frame := as_frame(given)) is not None:
        given = _with_blanks_filled(labels_in(frame, Nodes(keys.array.tolist())), graph)
    nodes, earlier = _columns(given, graph)
    if not len(nodes):
        return None
    found = (numbered := keys.places_of(nodes)) >= 0
    if len(keys.array) and not (found.any() or may_differ):
        raise InputError(
            "previous has no node in common with the graph: it has nodes like "
            f"{nodes[:1].tolist()[0]!r}, and the graph like {keys.array[:1].tolist()[0]!r}. Use "
            "the graph's own ids, or leave out previous."
        )
    if earlier.max() < len(earlier):  # A tenth of the time that sorting takes.
        ids, places = np.flatnonzero(np.bincount(earlier)), compact(earlier)
    else:
        ids, places = np.unique(earlier, return_inverse=True)
    anchors = np.full(len(keys.array), -1, np.int32)
    anchors[numbered[found]] = places[found]
    gone = nodes[~found]
    named = changed_nodes(() if changed is None else changed, keys, gone, bool(stored))
    answer = getattr(given, "_answer", None)
    objective = answer.objective if answer and answer.has_patches else None
    unused = answer.unused if answer else int(ids[-1]) + 1
    unwritten = np.zeros(len(anchors), bool)
    unwritten[keys.places_of(key_array(list(skipped)))] = True
    return Previous(ids, anchors, places[~found], named, objective, unwritten, unused)


def _with_blanks_filled(labels: dict[Hashable, Any], graph: Loaded) -> dict[Hashable, Any]:
    """A row without an id is of a community too small to be written. Linked ones share a new id."""
    blank = graph.keys.places_of(key_array([node for node, one in labels.items() if one is None]))
    if not len(nodes := np.sort(blank[blank >= 0])):
        return labels
    first = max((_as_id(node, one) for node, one in labels.items() if one is not None), default=-1)
    pieces = graph.source.subgraph(nodes).components() + first + 1  # type: ignore[attr-defined]
    return labels | dict(zip(graph.keys.array[nodes].tolist(), pieces.tolist(), strict=True))


def check_is_file(name: str | os.PathLike[str]) -> None:
    """Refuse a name that no node attribute has, unless it may be that of a file."""
    if isinstance(name, str) and not (is_written(name) or os.path.isfile(name)):
        raise InputError(
            f"no node has the attribute {name!r}, and there is no such file; on a first run, "
            "omit previous."
        )


def _columns(given: Any, graph: Loaded) -> tuple[NDArray[Any], Ints]:
    """The nodes that have an id, and their ids."""
    if answer := getattr(given, "_answer", None):
        nodes = answer.keys.array
        if isinstance(answer.origin, Snapshot) and isinstance(graph.origin, Snapshot):
            try:
                nodes = key_array(answer.origin.keys_in(graph.origin.live))[answer.keys.order]
            except InputError as error:
                warn(f"previous may give vertices the labels of others: {error}")
        return nodes, np.array(answer.ids, np.int64)[answer.places]
    labels = getattr(given, "labels", given)
    if not hasattr(labels, "items"):
        raise InputTypeError(
            "previous must be an earlier result, a dict from node to id, a table, a path, or the "
            f"name of a node attribute; not a {type(given).__name__}."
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
    raise InputError(
        f"previous gives node {node!r} the id {label!r}; ids are integers from 0. Renumber the "
        "earlier labels, as pandas.factorize does."
    )
