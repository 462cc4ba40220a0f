"""APOC's exports of a Neo4j database, which list its nodes and its relationships together."""

from dataclasses import replace
from typing import Any

import numpy as np

from graphdc.io.formats.document import Builder, Document, Table
from graphdc.io.formats.tables.cells import as_values
from graphdc.io.formats.tables.sheet import Sheet

CSV_COLUMNS = {"_id", "_start", "_end"}


def apoc_json(top: Any, line_of: Any) -> Document | None:
    """The graph of any of its four forms of JSON; None if the value is something else."""
    if isinstance(top, dict) and top.keys() == {"nodes", "rels"}:
        top = [x for part in top.values() for x in (part.values() if type(part) is dict else part)]
    if not isinstance(top, list) or not all(isinstance(item, dict) for item in top):
        return None
    if not top or not all(item.get("type") in ("node", "relationship") for item in top):
        return None
    nodes = [item for item in top if item["type"] == "node"]
    links = [item for item in top if item["type"] == "relationship"]
    builder = Builder()
    # An export of relationships alone has their nodes only within them.
    for node in [*nodes, *(link[end] for link in links for end in ("start", "end"))]:
        if str(node["id"]) not in builder.places:
            labels = {"labels": ":".join(node.get("labels") or ()) or None}
            builder.node(str(node["id"]), line_of(node), labels | (node.get("properties") or {}))
    for link in links:
        ends = [str(link[end]["id"]) for end in ("start", "end")]
        properties = {"type": link.get("label")} | (link.get("properties") or {})
        builder.edge(ends, line_of(link), properties, True)
    return builder.document()


def apoc_table(sheet: Sheet) -> Document | None:
    """The graph of its CSV, where a row with an `_id` is a node; None for any other table."""
    columns = dict(zip(sheet.names, sheet.columns, strict=True))
    if not columns.keys() >= CSV_COLUMNS or not len(sheet):
        return None
    is_link = ~(columns["_start"].blank & columns["_end"].blank)
    if is_link.all():
        return None
    nodes, links = np.flatnonzero(~is_link & ~columns["_id"].blank), np.flatnonzero(is_link)

    def ids(name: str, rows: Any) -> list[str]:
        return [str(cell).strip().removesuffix(".0") for cell in columns[name].cells[rows]]

    def attributes(rows: Any) -> Table:
        """A property of both nodes and relationships has two columns of one name."""
        filled = (one for one in sheet.columns if not one.blank[rows].all())
        return {
            one.name.removeprefix("_"): as_values(one.cells[rows])
            if sheet.separator
            else one.cells[rows]
            for one in filled
            if one.name not in CSV_COLUMNS
        }

    builder, line_of = Builder(), sheet.take(links).line_of
    for key in ids("_id", nodes):
        builder.node(key, 1)
    for ends in zip(ids("_start", links), ids("_end", links), strict=True):
        for key in ends:
            if key not in builder.places and key not in ("", "None", "nan"):
                builder.node(key, 1)
        builder.edge(ends, 1, {}, True)
    more = [None] * (len(builder.places) - len(nodes))
    return replace(
        builder.document(),
        node_attributes={name: [*own.tolist(), *more] for name, own in attributes(nodes).items()},
        edge_attributes=attributes(links),
        line_of=line_of,
    ).saying("an export of APOC")
