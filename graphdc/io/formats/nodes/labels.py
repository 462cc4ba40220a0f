"""Which column of a table of nodes holds their labels, and the label of each node in it."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from graphdc.errors import AmbiguousError, InputError
from graphdc.io.formats.document import typed_keys
from graphdc.io.formats.names import is_key_name, listed, plain
from graphdc.io.formats.nodes.loading import NodeFile, by_node, matched
from graphdc.io.formats.nodes.matching import Match, Nodes, counts_rows, is_blank, match
from graphdc.io.formats.ownership import SKIPPED

# The names that say of a column that it holds labels.
LABEL_COLUMNS = ("known", "community", "class", "group", "cluster", "category", "label")


def table_of_labels(given: Any, nodes: Nodes) -> Match:
    """A `NodeFile` or a DataFrame, with its rows matched to the nodes."""
    if isinstance(given, NodeFile):
        return matched(given, nodes)
    if given.shape[1] == 1:
        return match(by_node(given, given.index), nodes, indexed=True)
    found = match(given, nodes, indexed=True)
    # pandas numbers rows by itself, and those numbers would match any graph on 0..n-1.
    has_ids = any(is_key_name(str(name)) for name in given.columns)
    is_by_chance = counts_rows(found) and (has_ids or len(given) != len(nodes))
    return match(given, nodes, indexed=False) if is_by_chance else found


def labels_in(found: Match, table: str) -> tuple[list[Hashable], list[Any], list[Hashable]]:
    """The nodes that have a label, those labels, and the nodes that graphdc left unwritten.

    An id that is no node of the graph stands for itself. `table` is its name in messages.
    """
    frame, column = found.table, _label_column(found, table)
    labels = frame[column].tolist()
    if (marker := f"{SKIPPED}{column}") in frame:
        pairs = zip(labels, frame[marker].tolist(), strict=True)
        labels = [skipped if is_blank(label) else label for label, skipped in pairs]
    nodes = [
        found.nodes.keys[number] if number >= 0 else _as_removed(one, found.nodes)
        for one, number in zip(found.ids, found.numbers.tolist(), strict=True)
    ]
    rows = [row for row, label in enumerate(labels) if not is_blank(label)]
    if "share" in frame:  # Of a node's memberships, the largest counts.
        shares = frame["share"].to_numpy(float)
        rows = list({nodes[row]: row for row in sorted(rows, key=shares.__getitem__)}.values())
    # A table that we wrote has two empty cells for a node that was skipped. Other blanks are new.
    sure = _confidence_beside(column, frame)
    unsure: Any = [] if sure is None else np.flatnonzero(list(map(is_blank, frame[sure].tolist())))
    skipped = [nodes[row] for row in unsure if is_blank(labels[row]) and found.numbers[row] >= 0]
    labels = [labels[row] for row in rows]
    labels = typed_keys([str(label).strip() for label in labels]) if found.typed else labels
    return [nodes[row] for row in rows], labels, skipped


def is_written_table(frame: Any) -> bool:
    """Whether it has labels with their confidence beside them, as graphdc writes them."""
    return any(_confidence_beside(name, frame) is not None for name in frame.columns)


def _as_removed(name: Any, nodes: Nodes) -> Any:
    """The key that a node had, so that `changed` can still name it."""
    if nodes.keys and type(nodes.keys[0]) is int:
        return typed_keys([name])[0]
    return str(name) if nodes.keys and type(nodes.keys[0]) is str else name


def _confidence_beside(column: Any, frame: Any) -> Any:
    """The column with the confidence in these labels, as graphdc writes it; or None."""
    names = [f"{column}_confidence"]
    if plain(str(column)) == "community":
        names += [name for name in frame.columns if plain(str(name)) == "confidence"]
    return next((name for name in names if name in frame), None)


def _label_column(found: Match, table: str) -> Any:
    """The only column beside the nodes, the one that graphdc wrote, or the one named as labels."""
    frame = found.table
    others = [name for place, name in enumerate(frame.columns) if place != found.column]
    written = [name for name in others if _confidence_beside(name, frame) is not None]
    named = [name for name in others if plain(str(name)) in LABEL_COLUMNS]
    # Gephi's column Label holds captions, which differ from node to node.
    named = [
        name
        for name in named
        if len(named) == 1 or plain(str(name)) != "label" or not frame[name].astype(str).is_unique
    ]
    ours = [name for name in written if plain(str(name)) == "community"]
    choices = ours or written or named or others
    if len(choices) == 1:
        return choices[0]
    if not choices:
        raise InputError(f"{table} holds no labels; they belong in a column named 'community'.")
    raise AmbiguousError(
        f"{table} needs one column of labels beside the nodes, and has "
        f"{listed(list(map(str, choices)))}. Keep only that column and the nodes, or pass it as "
        "a dict."
    )
