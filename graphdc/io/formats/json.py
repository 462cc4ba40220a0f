"""Graphs in JSON: node-link, as NetworkX, d3 and VOSviewer write it, and Cytoscape's .cyjs."""

import itertools
import json
import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphdc.errors import InputError
from graphdc.io.formats.document import MAX_DEPTH, Builder, Document, Table, as_rows, too_deep
from graphdc.io.formats.looks import Looks
from graphdc.io.formats.names import are_roles
from graphdc.io.formats.plain import leaves, node_ids, plain, uniform, without
from graphdc.io.formats.tables.apoc import apoc_json

_COMMENT = re.compile(rb"(?m)^[ \t]*(?:#|//|```).*")  # Markdown's fences too.
_SPACE = re.compile(r"\s*")
_STRING = re.compile(rb'"[^"\\\n]*(?:\\.[^"\\\n]*)*"?')


@dataclass
class _Lines:
    """The line of each object, counted as the parser closes them: it gives no positions itself."""

    lines: list[int]
    by_identity: dict[int, int]

    @classmethod
    def of(cls, text: bytes) -> "_Lines":
        marks = np.frombuffer(re.sub(rb"[^\[\]{}\n]+", b"", _STRING.sub(b"", text)), "S1")
        lines = np.cumsum(marks == b"\n") + 1
        depths = np.cumsum(np.isin(marks, [b"[", b"{"]) * 1 - np.isin(marks, [b"]", b"}"]))
        if depths.max(initial=0) > MAX_DEPTH:
            raise too_deep(lines[np.argmax(depths > MAX_DEPTH)])
        return cls(lines[marks == b"}"].tolist()[::-1], {})

    def note(self, found: dict[str, Any]) -> dict[str, Any]:
        self.by_identity[id(found)] = self.lines.pop()
        return found

    def __call__(self, found: Any) -> int:
        return self.by_identity.get(id(found), 1)


def parse_json(text: bytes) -> tuple[Any, _Lines]:
    """The value, or a list of them if there are several, as in JSON Lines; and their lines."""
    text = _COMMENT.sub(b"", text)
    line_of, content, values = _Lines.of(text), text.decode(), list[Any]()
    decode, end = json.JSONDecoder(object_hook=line_of.note).raw_decode, 0
    try:
        while (end := _SPACE.match(content, end).end()) < len(content) or not values:  # type: ignore[union-attr]
            value, end = decode(content, end)
            values.append(value)
    except ValueError as error:
        where = f"line {error.lineno}: " if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(
            f"{where}the JSON is broken: {getattr(error, 'msg', error)}. Correct it there, or "
            "export the file again."
        ) from None
    return values[0] if len(values) == 1 else values, line_of


def json_values(text: bytes) -> Counter[tuple[str, str]]:
    """Each name with its value, and each comment, as often as the file has it."""
    comments = (("comments", line.decode()) for line in _COMMENT.findall(text))
    # The writer sets these anew. It keeps a node's earlier colour under another name.
    drawn = ("background-color", "graphdc_color", "target_cytoscapejs_version")
    found = (pair for pair in leaves(parse_json(text)[0]) if pair[0] not in drawn)
    return Counter([*comments, *found])


def json_graph(top: Any, line_of: _Lines) -> Document | None:
    """None if the value lists no nodes and edges."""
    try:
        if document := apoc_json(top, line_of):
            return document
        if isinstance(top, list):
            is_elements = top and all(isinstance(item.get("data"), dict) for item in top)
            return _read_cytoscape({"elements": top}, line_of) if is_elements else None
        if "elements" in top:
            return _read_cytoscape(top, line_of)
        if "nodes" in top and ("links" in top or "edges" in top):
            return _read_node_link(top, line_of)
        if "network" in top:  # VOSviewer's, whose links have no direction.
            network = {"nodes": top["network"]["items"], "links": top["network"].get("links", [])}
            return _read_node_link(network | {"directed": False}, line_of)
    except (TypeError, AttributeError, KeyError):
        pass  # Some part is not the list or the object that these formats have there.
    return None


def _key(value: Any) -> Any:
    """NetworkX writes a tuple as a list, and d3 replaces an edge's ends by their nodes."""
    if isinstance(value, dict):
        return _key(value.get("id", value.get("name", value.get("index"))))
    return tuple(map(_key, value)) if isinstance(value, list) else value


def _read_node_link(top: dict[str, Any], line_of: _Lines) -> Document:
    nodes = [node if isinstance(node, dict) else {"id": node} for node in top["nodes"]]
    links = top["links"] if "links" in top else top["edges"]
    pairs = itertools.permutations(list(links[0])[:64] if links else (), 2)
    roles = ("source", "target")
    if links and not {*roles} <= links[0].keys():
        roles = next((pair for pair in pairs if are_roles(*pair)), roles)
    ends = [[_key(link.pop(end, None)) for end in roles] for link in links]
    for field in ("id", "key", "name", "label"):
        keys = [_key(node.get(field)) for node in nodes]
        if None not in keys and (field in ("id", "key") or len(set(keys)) == len(keys)):
            break
    else:
        field, keys = "", list(range(len(nodes)))

    # In d3's older style, edges give the places of their nodes, and not their ids.
    mentioned = {end for pair in ends for end in pair}
    if not any(type(key) is int for key in keys) and mentioned <= set(range(len(nodes))):
        by_text = {str(end) for end in mentioned} <= set(keys)
        ends = [[str(end) if by_text else keys[end] for end in pair] for pair in ends]
    builder = Builder()
    for key, node in zip(keys, nodes, strict=True):
        node.pop(field, None)
        builder.node(key, line_of(node), _unnested(node))
    for pair, link in zip(ends, links, strict=True):
        builder.edge(pair, line_of(link), _unnested(link), _is_directed(link, top))
    about = top["graph"] if isinstance(top.get("graph"), dict) else {}
    return builder.document(graph_attributes=about)


def _is_directed(link: dict[str, Any], top: dict[str, Any]) -> bool | None:
    """Graphology says it of the graph in its options, or of each edge."""
    options = top["options"] if isinstance(top.get("options"), dict) else {}
    if link.get("undirected") is True or options.get("type") == "undirected":
        return False
    return top.get("directed")


def _unnested(values: dict[str, Any]) -> dict[str, Any]:
    """Graphology keeps attributes, weights among them, one level down."""
    inner = values.pop("attributes") if isinstance(values.get("attributes"), dict) else {}
    return values | inner


def _read_cytoscape(top: dict[str, Any], line_of: _Lines) -> Document:
    elements, builder = top["elements"], Builder()
    if isinstance(elements, list):
        nodes = [item for item in elements if not {"source", "target"} <= set(item["data"])]
        edges = [item for item in elements if {"source", "target"} <= set(item["data"])]
    else:
        nodes, edges = elements.get("nodes", []), elements.get("edges", [])
    for node in nodes:
        key = node["data"].pop("id", None)
        looks, width = dict(node.get("position") or {}), node["data"].pop("graphdc_size", None)
        looks |= {"size": width / 2} if type(width) in (int, float) else {}
        node["data"].pop("graphdc_color", None)
        style = node["style"] if isinstance(node.get("style"), dict) else {}
        looks |= {"colour": style["background-color"]} if "background-color" in style else {}
        builder.node(key if key is None else str(key), line_of(node["data"]), node["data"], looks)
    for edge in edges:
        ends = [str(_key(edge["data"].pop(end, None))) for end in ("source", "target")]
        builder.edge(ends, line_of(edge["data"]), edge["data"], top.get("directed", True))
    return builder.document(graph_attributes=dict(top.get("data") or {}))


def write_cyjs(document: Document, added: Table, looks: Looks) -> str:
    ids = node_ids(document)
    # Cytoscape shows `name`, and NetworkX takes its keys from `value`.
    names = {"name": document.node_attributes.get("label", ids), "value": ids}
    attributes = uniform(without(names | document.node_attributes | added, "id"), lists=True)
    nodes = []
    for key, row, colour, label, x, y, size in zip(
        ids, as_rows(attributes, len(ids)), *looks, strict=True
    ):
        # Cytoscape.js draws by `style`. The desktop program needs a style that maps columns.
        style = {"background-color": colour, "label": label}
        style |= {} if size is None else {"width": 2 * size, "height": 2 * size}
        row |= {"graphdc_color": colour} | ({} if size is None else {"graphdc_size": 2 * size})
        position = {} if x is None or y is None else {"position": {"x": x, "y": y}}
        nodes.append({"data": {"id": key} | row, **position, "style": style})
    attributes = uniform(without(document.edge_attributes, "source", "target"), lists=True)
    rows = as_rows(attributes, len(document.tails))
    edges = [
        {"data": {"source": ids[tail], "target": ids[head]} | row}
        for tail, head, row in zip(document.tails, document.heads, rows, strict=True)
    ]
    pairs = set(map(frozenset, zip(document.tails.tolist(), document.heads.tolist(), strict=True)))
    top = {
        "format_version": "1.0",
        "target_cytoscapejs_version": "~2.1",
        "directed": any(document.directions()),
        "multigraph": len(pairs) < len(edges),
        "data": plain(document.graph_attributes),
        "elements": {"nodes": nodes, "edges": edges},
    }
    # JSON has no NaN or infinity, and Cytoscape refuses them.
    return json.dumps(json.loads(json.dumps(top), parse_constant=lambda _: None), indent=1) + "\n"
