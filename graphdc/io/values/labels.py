"""Labels in any form that a user may give them. Every argument that takes labels is read here."""

import os
from collections.abc import Hashable, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphdc.errors import InputError, InputTypeError, warn
from graphdc.graph.keys import key_array
from graphdc.io.formats.nodes.labels import is_written_table, labels_in, table_of_labels
from graphdc.io.formats.nodes.loading import NodeFile
from graphdc.io.formats.nodes.matching import Nodes, is_blank
from graphdc.io.formats.ownership import SKIPPED
from graphdc.io.formats.tables.frames import as_frame
from graphdc.io.formats.writing import check_is_file
from graphdc.io.hosts.adapter import Attribute, values_of
from graphdc.io.hosts.igraph import Snapshot, vertex_keys
from graphdc.io.saved.loading import if_saved
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.dataset import Dataset


class Labelling(NamedTuple):
    """The `nodes` that have a label, once each, and their `labels`. Both are `key_array`s.

    The nodes need not be the graph's. `table` names the table that they came from, if any, and
    `skipped` has its rows that graphdc left without an id. `is_stored` if they are an attribute,
    and `has_more` if the table is the user's and has other columns too.
    """

    nodes: NDArray[Any]
    labels: NDArray[Any]
    table: str | None = None
    skipped: Sequence[Hashable] = ()
    is_stored: bool = False
    has_more: bool = False


def read_labels(
    given: Any, role: str, graph: Dataset, attribute: Attribute, none: int | None = None
) -> Labelling:
    """The labels that a node attribute, a file, a table, a result or any collection holds.

    `role` is the argument's name, for messages. In a list of labels, `none` stands for no label.
    """
    if isinstance(given, str):
        ids, skipped = graph.origin.ids_in(given), values_of(SKIPPED + given, attribute)
        if ids is not None and not skipped and (has := ids >= 0).any():
            return Labelling(graph.keys.array[has], ids[has], is_stored=True)
        if stored := skipped | values_of(given, attribute):
            return as_labels(stored, role)._replace(is_stored=True)
        check_is_file(given, role)
    given = if_saved(given)
    table = NodeFile(given) if isinstance(given, str | os.PathLike) else as_frame(given)
    if table is not None:
        return _of_table(table, role, Nodes(graph.keys.array.tolist()))
    if answer := getattr(given, "_answer", None):
        return Labelling(nodes_now(answer, graph), np.array(answer.ids, np.int64)[answer.ranks])
    return as_labels(given, role, graph.keys.in_input_order, none)


def as_labels(given: Any, role: str, order: Any = None, none: int | None = None) -> Labelling:
    """The labels in a dict or Series, in sets of nodes, in a list, or in another library's result.

    A list has a label for each of the nodes that `order()` returns; by default 0, 1, and so on.
    """
    given = given.labels if isinstance(getattr(given, "labels", None), Mapping) else given
    if hasattr(given, "membership"):  # As igraph holds them.
        is_named = "name" in getattr(getattr(given, "graph", None), "vertex_attributes", list)()
        names = vertex_keys(given.graph) if is_named and order else []
        is_by_name = names and not set(names).isdisjoint(order())
        given = dict(zip(names, given.membership, strict=True)) if is_by_name else given.membership
    given = getattr(given, "communities", given)  # As CDlib holds them.
    if hasattr(given, "items"):
        labels = given.values() if isinstance(given, Mapping) else given.tolist()
        return _labelling(list(given.keys()), list(labels), role)
    if isinstance(given, str | bytes) or not hasattr(given, "__iter__"):
        raise _unusable(given, role)
    items = list(given.tolist() if hasattr(given, "tolist") else given)
    nodes = order() if order else list(range(len(items)))
    if _are_node_sets(items, could_be_labels=len(items) == len(nodes)):
        labels = [label for label, members in enumerate(items) for _ in members]
        return _labelling([node for members in items for node in members], labels, role)
    if isinstance(given, Set):
        raise _unusable(given, role)
    if len(items) != len(nodes):
        raise InputError(
            f"{role} lists {len(items):,} values for {len(nodes):,} nodes. Give a list with a "
            "label for each, in the graph's order, or a dict from node to label."
        )
    return _labelling(nodes, [None if one == none else one for one in items], role)


def nodes_now(answer: Answer, graph: Dataset) -> NDArray[Any]:
    """The key in `graph` of each node of an earlier answer; igraph may have renumbered them."""
    if isinstance(answer.origin, Snapshot) and isinstance(graph.origin, Snapshot):
        return key_array(answer.origin.keys_in(graph.origin.copy))[answer.keys.order]
    return answer.keys.array


def _of_table(given: Any, role: str, nodes: Nodes) -> Labelling:
    found = table_of_labels(given, nodes)
    table = f"{found.file}: " * bool(found.file) + f"the table of {role}"
    keys, labels, skipped = labels_in(found, table)
    if found.respelt:
        warn(
            f"{table} spells nodes otherwise than the graph: {found.respelt}. Check that they are "
            "the same nodes."
        )
    has_more = found.table.shape[1] > 2 and not is_written_table(found.table)
    return _labelling(keys, labels, role)._replace(table=table, skipped=skipped, has_more=has_more)


def _are_node_sets(items: list[Any], could_be_labels: bool) -> bool:
    """Whether the items are communities. Tuples or frozen sets that overlap may be labels."""
    groups = Set, Sequence, np.ndarray
    if not all(isinstance(item, groups) and not isinstance(item, str | bytes) for item in items):
        return False
    if could_be_labels and all(isinstance(item, tuple | frozenset) for item in items):
        return sum(map(len, items)) == len(set().union(*items))
    return True


def _labelling(nodes: list[Any], labels: list[Any], role: str) -> Labelling:
    """The nodes whose label is not blank. It is an error if one has two, or an unusable one."""
    try:
        if set(map(type, labels)) == {int} and len(set(nodes)) == len(nodes):
            return Labelling(key_array(nodes), key_array(labels))
        found: dict[Hashable, Hashable] = {}
        for node, label in zip(nodes, labels, strict=True):
            label = label.item() if isinstance(label, np.generic) else label
            if not isinstance(label, Hashable):
                raise InputTypeError(
                    f"{role} gives node {node!r} the label {label!r:.60}; a label is one value, "
                    "such as a text or a number."
                )
            if not is_blank(label) and found.setdefault(node, label) != label:
                raise InputError(
                    f"{role} gives node {node!r} two labels, {found[node]!r} and {label!r}; keep "
                    "one."
                )
    except InputError:
        raise
    except TypeError:
        raise _unusable(nodes, role) from None
    return Labelling(key_array(list(found)), key_array(list(found.values())))


def _unusable(given: Any, role: str) -> InputTypeError:
    return InputTypeError(
        f"{role} must be a dict or Series from node to label, a result, a list of labels or of "
        f"sets of nodes, a table, a path, or the name of a node attribute; not {given!r:.60}."
    )
