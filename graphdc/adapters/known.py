"""Labels that the user gives for some nodes, in any of their forms."""

import os
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from graphdc.adapters.adapter import Attribute, values_of
from graphdc.errors import InputError, InputTypeError, warn
from graphdc.formats.document import typed_keys
from graphdc.formats.names import plain
from graphdc.formats.nodes.loading import NodeFile, matched
from graphdc.formats.nodes.matching import Match, Nodes, is_blank, match
from graphdc.formats.tables.frames import as_frame
from graphdc.graph.keys import Keys
from graphdc.partition.known import Known

# Among several columns, that of the labels has one of these names, the likeliest first.
LABEL_COLUMNS = ("known", "community", "class", "group", "cluster", "category", "label")


def load_labels(
    given: Any, role: str, keys: Keys, attribute: Attribute, none: int | None = -1
) -> Known | None:
    """The labels by the pipeline's node numbers, or None if there are none.

    `role` is the argument's name, for messages. In a list of labels, `none` stands for no label.
    """
    labels, places = np.full(len(keys.array), -1, np.int32), dict[Hashable, int]()
    # Numbered in the order of the nodes, so that the order of the input changes no answer.
    for node, label in sorted(_pairs(given, role, keys, attribute, none), key=lambda pair: pair[0]):
        label = label.item() if isinstance(label, np.generic) else label
        try:
            place = places.setdefault(label, len(places))
        except TypeError:
            raise InputTypeError(
                f"{role} gives node {keys.array.item(node)!r} the label {label!r:.60}; a label is "
                "one value, such as a text or a number."
            ) from None
        if labels[node] not in (-1, place):
            raise InputError(
                f"{role} gives node {keys.array.item(node)!r} two labels, "
                f"{list(places)[labels[node]]!r} and {label!r}; keep one."
            )
        labels[node] = place
    return Known(labels, list(places)) if places else None


def _pairs(
    given: Any, role: str, keys: Keys, attribute: Attribute, none: int | None
) -> list[tuple[int, Any]]:
    """The number of each node that has a label, with that label."""
    if given is None:
        return []
    if isinstance(given, str) and (stored := values_of(given, attribute)):
        given = stored
    elif isinstance(given, str) and not os.path.exists(os.path.expanduser(given)):
        raise InputError(
            f"{role} is {given!r}, but no node has that attribute, and it is no file. Check its "
            "spelling, or pass a dict from node to label."
        )
    if isinstance(given, str | os.PathLike):
        return _in_table(matched(NodeFile(given), Nodes(keys.array.tolist())), role)
    if (frame := as_frame(given)) is not None:
        # pandas numbers rows by itself, and those numbers would match any graph on 0..n-1.
        is_indexed = frame.shape[1] == 1 or frame.index.name or frame.index.dtype.kind != "i"
        return _in_table(match(frame, Nodes(keys.array.tolist()), bool(is_indexed)), role)
    given = given.labels if isinstance(getattr(given, "labels", None), Mapping) else given
    if hasattr(given, "items"):
        items = [(node, label) for node, label in given.items() if not is_blank(label)]
    else:
        items = _listed(getattr(given, "membership", given), role, keys, none)
    numbers = keys.find([node for node, _ in items], role).tolist()
    return list(zip(numbers, (label for _, label in items), strict=True))


def _listed(given: Any, role: str, keys: Keys, none: int | None) -> list[tuple[Any, Any]]:
    """From sets of nodes, or from a label for each node in the input's order."""
    given = getattr(given, "communities", given)  # As CDlib holds them.
    if isinstance(given, bytes | set | frozenset) or not hasattr(given, "__iter__"):
        raise InputTypeError(
            f"{role} must be a dict or Series from node to label, a table, a path, or the name of "
            f"a node attribute; not {given!r:.60}."
        )
    items = list(given.tolist() if hasattr(given, "tolist") else given)
    groups = (set, frozenset, Sequence, np.ndarray)
    if all(isinstance(item, groups) and not isinstance(item, str) for item in items):
        return [(node, label) for label, nodes in enumerate(items) for node in nodes]
    if len(items) != len(keys.array):
        raise InputError(
            f"{role} lists {len(items):,} values for {len(keys.array):,} nodes. Give a label for "
            "each, in the graph's order, or a dict from node to label."
        )
    pairs = zip(keys.in_input_order(), items, strict=True)
    return [(node, label) for node, label in pairs if not is_blank(label) and label != none]


def _in_table(found: Match, role: str) -> list[tuple[int, Any]]:
    table = f"{found.file}: " * bool(found.file) + f"the table of {role}"
    if not found.count:
        raise InputError(
            f"{table} names no node of the graph: {found.where} has ids like {found.ids[:3]}, and "
            f"the graph has nodes like {found.lacking(3)}. Use the graph's own ids."
        )
    labels = found.table[_label_column(found, table)].tolist()
    rows = [row for row, label in enumerate(labels) if not is_blank(label)]
    labels = [labels[row] for row in rows]
    labels = typed_keys([str(label).strip() for label in labels]) if found.typed else labels
    if strangers := [row for row in rows if found.numbers[row] < 0]:
        warn(
            f"{table} labels {len(strangers):,} ids that are no node of the graph, such as "
            f"{found.ids[strangers[0]]!r}; they were left out. Correct those ids, or remove their "
            "rows."
        )
    if found.doubt:
        warn(found.doubt)
    if found.respelt:
        warn(
            f"{table} spells nodes otherwise than the graph: {found.respelt}. Check that they are "
            "the same nodes."
        )
    pairs = zip(found.numbers[rows].tolist(), labels, strict=True)
    return [(node, label) for node, label in pairs if node >= 0]


def _label_column(found: Match, table: str) -> Any:
    others = {plain(str(name)): name for name in found.table.columns if name != found.key}
    for name in LABEL_COLUMNS if len(others) > 1 else others:
        if name in others:
            return others[name]
    raise InputError(
        f"{table} needs one column of labels beside the nodes, and has {list(others.values())}. "
        "Keep only those two columns, or name that of the labels 'label'."
    )
