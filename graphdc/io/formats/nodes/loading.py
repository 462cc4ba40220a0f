"""From a file or an object to a table whose rows are matched to the nodes of a graph."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from graphdc.errors import InputError, InputTypeError
from graphdc.io.formats.content import read_member
from graphdc.io.formats.document import Document
from graphdc.io.formats.in_memory import is_listing
from graphdc.io.formats.json import json_graph, parse_json
from graphdc.io.formats.members import Member, naming, read_bytes, unpack
from graphdc.io.formats.names import holds, is_key_name
from graphdc.io.formats.nodes.matching import Match, Nodes, match
from graphdc.io.formats.nodes.text import match_text
from graphdc.io.formats.nodes.written import as_written
from graphdc.io.formats.packed import gunzip
from graphdc.io.formats.recognising import declared_format
from graphdc.io.formats.tables.frames import as_frame
from graphdc.io.formats.tables.records import json_frame
from graphdc.io.formats.tables.sheet import Wanted


@dataclass(frozen=True)
class NodeFile:
    """A path, with the options that were given for the edges. Its separator may be another."""

    path: str | os.PathLike[str]
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None


def matched(given: Any, nodes: Nodes) -> Match:
    """`given` is a `NodeFile`, a table, a Series, a dict by node, or a list of nodes."""
    import pandas as pd

    if isinstance(given, NodeFile):
        with naming(given.path):
            return replace(_of_file(given, nodes), file=os.fspath(given.path))
    if (frame := as_frame(given)) is not None:
        return match(frame, nodes, indexed=True) if frame is given else _match_stored(frame, nodes)
    if isinstance(given, pd.Series):
        is_ids = isinstance(given.index, pd.RangeIndex) and is_key_name(str(given.name))
        frame = given.to_frame("value" if given.name is None else given.name)
        return match(frame if is_ids else by_node(frame, given.index), nodes, indexed=not is_ids)
    if isinstance(given, Mapping):
        rows = [row if isinstance(row, Mapping) else {"value": row} for row in given.values()]
        return match(by_node(pd.DataFrame(rows), given), nodes, indexed=True)
    if is_listing(given) or getattr(given, "ndim", None) == 1:
        items = given.tolist() if hasattr(given, "tolist") else list(given)
        are_records = items and all(isinstance(item, Mapping) for item in items)
        table = items if are_records else {"node": pd.Series(items, dtype=object)}
        return match(pd.DataFrame(table), nodes, indexed=False)
    raise InputTypeError(f"nodes must be a path, a table or a list of nodes; not {given!r:.60}.")


def by_node(table: Any, nodes: Iterable[Any]) -> Any:
    """The table with an index that plainly names these nodes. Tuples do not become levels."""
    import pandas as pd

    return table.set_axis(pd.Index(list(nodes), name="node", tupleize_cols=False))


def _match_stored(frame: Any, nodes: Nodes) -> Match:
    """For a file, Polars or Arrow, where the numbers of the rows count only for want of ids."""
    import pandas as pd

    if not isinstance(frame.index, pd.RangeIndex) or frame.index.name:
        return match(frame, nodes, indexed=True)
    found = match(frame, nodes, indexed=False)
    has_ids = any(is_key_name(str(name)) for name in frame.columns)
    is_found = has_ids or (found.is_enough and not found.repeats)
    return found if is_found else match(frame, nodes, indexed=True)


def _of_file(file: NodeFile, nodes: Nodes) -> Match:
    """Of all members and readings, the first in which a column names the nodes; else the best."""
    data = read_bytes(file.path)
    if (table := as_written(gunzip(data, len(data)))) is not None:
        return Match(table, 0, nodes.places(table["node"].tolist()), nodes, typed=True)
    members = unpack(data, file.encoding)
    order = {"nodes": 0, None: 1, "notes": 2, "edges": 3}
    members = sorted((one for one in members if not one.aside), key=lambda m: order[holds(m.name)])
    tried = []
    for member in members:
        with naming(member.name):
            for found in _readings(member, file, nodes):
                if found.is_enough and not found.repeats:
                    return found
                tried.append(found)
        if holds(member.name) == "nodes":
            break
    if not tried:
        raise InputError("the table is empty. Give it a row for each node.")
    return next((found for found in tried if found.is_enough), tried[0])


def _readings(member: Member, file: NodeFile, nodes: Nodes) -> Iterator[Match]:
    if not isinstance(text := member.content, bytes):
        yield _match_stored(text, nodes)
    elif (kind := None if member.is_sheet else declared_format(text)) == "json":
        yield from _of_json(text, nodes)
    elif kind:
        yield _of_graph(read_member(member, Wanted(weight=None), ""), nodes)
    elif text.strip(b' \t\n"'):
        wanted = Wanted(header=True, separator=file.separator, decimal=file.decimal)
        yield match_text(text, member.options(wanted), nodes)


def _of_graph(document: Document, nodes: Nodes) -> Match:
    """A graph file's nodes, with their attributes."""
    import pandas as pd

    attributes = {name: own for name, own in document.node_attributes.items() if name != "node"}
    table = pd.DataFrame({"node": document.nodes} | attributes, dtype=object)
    # GML knows a node by its label, so its key may be in the name, the id or the place.
    keys = [place for place, name in enumerate(table.columns) if name in ("node", "name", "id")]
    tried = [
        Match(table, key, nodes.places(table.iloc[:, key].tolist()), nodes, False) for key in keys
    ]
    best = max(tried, key=lambda one: one.count)
    return best if best.is_enough else match(table, nodes, indexed=True)


def _of_json(text: bytes, nodes: Nodes) -> Iterator[Match]:
    top, line_of = parse_json(text)
    if document := json_graph(top, line_of):
        yield _of_graph(document, nodes)
        return
    if (frame := json_frame(top)) is not None:
        yield _match_stored(frame, nodes)
    if isinstance(top, dict):  # Its keys may be the nodes, and not the columns.
        yield matched(top, nodes)
