"""Earlier labels, from any table or graph file that a run wrote."""

import csv
import io
import os
from collections.abc import Hashable
from typing import Any

import numpy as np

from graphdc.errors import InputError
from graphdc.formats.attributes import SKIPPED
from graphdc.formats.content import read_member
from graphdc.formats.document import typed_keys
from graphdc.formats.members import Member, naming, read_bytes, unpack
from graphdc.formats.nodes.loading import NodeFile, frame_of_nodes, matched
from graphdc.formats.nodes.matching import Nodes, is_blank
from graphdc.formats.recognising import declared_format
from graphdc.formats.tables.sheet import Wanted


def read_labels(path: str | os.PathLike[str], nodes: Nodes) -> dict[Hashable, Any]:
    """Each node's id, or None if it was left unwritten.

    A name that is no node any more stays as it was written.
    """
    with naming(path):
        member, *_ = unpack(read_bytes(path)) or [Member("", bytes)]
        if not isinstance(text := member.content, bytes):
            return labels_in(text, nodes)
        if declared_format(text):
            document = read_member(member, Wanted(weight=None), "")
            # GML knows a node by its label, so its key may be in the name, the id or the place.
            table = frame_of_nodes(document).assign(place=range(len(document.nodes)))
            return labels_in(table, nodes, ("name", "node", "id", "place"))
        if (table := _as_written(text)) is not None:
            return labels_in(table, nodes)
    found = matched(NodeFile(path), nodes)
    with naming(path):
        return labels_in(found.table, nodes, (found.key,))


def labels_in(table: Any, nodes: Nodes, keys: tuple[Any, ...] = ()) -> dict[Hashable, Any]:
    """The labels in a table, whose nodes are in the best of the columns `keys`, or in its own."""
    names = {str(name).strip().lower(): name for name in table.columns}
    keys = keys or tuple(names[name] for name in ("node", "id") if name in names)[:1]
    if "share" in names:  # Of a node's memberships, the largest comes last.
        table = table.iloc[np.argsort(table[names["share"]].to_numpy(float), kind="stable")]
    choices = [table[key].tolist() for key in keys if key in table] or [table.index.tolist()]
    ids, places = max(
        ((ids, nodes.places(ids)) for ids in choices), key=lambda one: len({*one[1]} - {-1})
    )
    labels = table[column := _label_column(names, keys)].astype(object)
    if (marker := f"{SKIPPED}{column}") in table:
        labels = labels.where(labels.notna(), table[marker])
    # A table that we wrote has two empty cells for a node that was skipped. Other blanks are new.
    sure = names.get(f"{column}_confidence", names.get("confidence")) if len(keys) < 2 else None
    skipped = [False] * len(ids) if sure is None else map(is_blank, table[sure].tolist())
    found = {}
    for one, place, label, is_skipped in zip(ids, places, labels.tolist(), skipped, strict=True):
        if is_skipped or not is_blank(label):
            node = nodes.keys[place] if place >= 0 else _as_removed(one, nodes)
            found[node] = None if is_blank(label) else label
    return found


def _as_removed(name: Any, nodes: Nodes) -> Any:
    """The key that a node had, so that `changed` can still name it."""
    if nodes.keys and type(nodes.keys[0]) is int:
        return typed_keys([name])[0]
    return str(name) if nodes.keys and type(nodes.keys[0]) is str else name


def _label_column(names: dict[str, Any], keys: tuple[Any, ...]) -> Any:
    """The column that has a confidence beside it, or "community", or the one after the nodes."""
    sure = [name for name in names if f"{name}_confidence" in names]
    if "community" in names and ("community" in sure or "confidence" in names or not sure):
        return names["community"]
    others = [name for name in names.values() if name not in keys]
    if len(sure) == 1 or (not sure and others and len(keys) < 2):
        return names[sure[0]] if sure else others[0]
    raise InputError(
        f"it holds several labellings ({', '.join(sure)}); pass one of them as a dict."
        if sure
        else "it holds no earlier labels; they are in a column or attribute named 'community'."
    )


def _as_written(text: bytes) -> Any:
    """The table, if it is as graphdc writes it. No line is a comment then, and no space padding."""
    import pandas as pd

    content = text.decode()
    if not content.startswith(("node,", "node\t")):
        return None
    try:
        header, *rows = csv.reader(io.StringIO(content), delimiter=content[4])
    except csv.Error:
        return None
    rows = [(row + [""] * len(header))[: len(header)] for row in rows if row]
    return pd.DataFrame(rows, columns=header, dtype=object).loc[:, ~pd.Index(header).duplicated()]
