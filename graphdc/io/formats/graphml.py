"""GraphML, including what yEd, Cytoscape and APOC write and the usual readers refuse."""

from typing import Any

from graphdc.errors import InputError
from graphdc.io.formats import xml
from graphdc.io.formats.document import Builder, Document, Table, as_rows
from graphdc.io.formats.looks import Looks, own_colours
from graphdc.io.formats.numerals import as_number
from graphdc.io.formats.plain import node_ids, uniform, without
from graphdc.io.formats.xml import Element
from graphdc.layout.colours import of_channels

GRAPHML_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"


class _Keys:
    """The attributes declared for one kind of element. An undeclared key is its own name."""

    def __init__(self, root: Element, kind: str) -> None:
        keys = root.descendants("key")
        own = [key for key in keys if key.get("for", "all") in (kind, "all")]
        # Old Cytoscape declares its edges' keys as being for nodes.
        self.by_id = {key.get("id"): key for key in keys + own}
        self.defaults = {
            key.get("attr.name", key.get("id", "")): xml.typed(default.text, key.get("attr.type"))
            for key in own
            for default in key.children("default")
            if not len(default)
        }

    def values(self, element: Element) -> dict[str, Any]:
        found = dict(self.defaults)
        for data in element.children("data"):
            key = self.by_id.get(data.get("key"), data)
            if len(data):
                labels = data.descendants("NodeLabel") + data.descendants("EdgeLabel")
                if labels and labels[0].text:
                    found["label"] = labels[0].text
            elif "yfiles.type" not in key.attrib:
                name = key.get("attr.name", data.get("key", ""))
                found[name] = xml.typed(data.text or "", key.get("attr.type"))
        return found


def read_graphml(text: bytes) -> Document:
    root = xml.parse(text)
    graph, builder = xml.only_graph(root), Builder()
    for hyperedge in graph.descendants("hyperedge"):
        raise InputError(
            f"line {hyperedge.line}: graphdc does not read hyperedges. Replace each by a node that "
            "is linked to its members."
        )
    node_keys, edge_keys = _Keys(root, "node"), _Keys(root, "edge")
    for node in graph.descendants("node"):
        shapes = [shape for data in node.children("data") for shape in data.descendants("Geometry")]
        looks = {axis: as_number(shape.get(axis)) for shape in shapes[:1] for axis in "xy"}
        looks |= {"colour": fills[0].get("color")} if (fills := _fills(node)) else {}
        builder.node(node.get("id"), node.line, node_keys.values(node), looks)
    default = "true" if graph.get("edgedefault") == "directed" else "false"
    for edge in graph.descendants("edge"):
        directed = edge.get("directed", default) in ("true", "1")
        ends = edge.get("source"), edge.get("target")
        builder.edge(ends, edge.line, edge_keys.values(edge), directed)
    about = _Keys(root, "graph").values(graph)
    return builder.document(graph_attributes=about, original=("graphml", text))


def write_graphml(document: Document, added: Table, looks: Looks) -> str:
    kind, text = document.original or ("", b"")
    root = xml.parse(text, comments=True) if kind == "graphml" else _tree(document)
    nodes = root.descendants("node")
    _set_columns(root, "node", nodes, _drawing(document, looks) | added)
    for node, colour in zip(nodes, looks.colours, strict=True):
        for fill in _fills(node):
            fill.set("color", colour)
    return xml.serialise(root)


def _fills(node: Element) -> list[Element]:
    """Where yEd keeps a node's colour."""
    return [fill for data in node.children("data") for fill in data.descendants("Fill")]


def _drawing(document: Document, looks: Looks) -> Table:
    """The attributes by which Gephi draws a node.

    A user's own of such a name, if it would change, moves to one with an underscore.
    """
    own, table = document.node_attributes, looks.channels()
    if any(x is not None for x in looks.x):
        table |= {"x": looks.x, "y": looks.y}
    if "size" not in own and any(size is not None for size in looks.sizes):
        table["size"] = looks.sizes
    rows = as_rows({name: own[name] for name in "rgb" if name in own}, len(document.nodes))
    is_theirs = any(own_colours(document, [of_channels(row) if row else None for row in rows]))
    misread = [name for name in "rgb" if name in own and is_theirs]
    misread += [
        name for name in "xy" if name in table and own.get(name, table[name]) != table[name]
    ]
    moved = without({name: own[name] for name in misread}, *own)
    return moved | table | ({} if "label" in own else {"label": looks.labels})


def _tree(document: Document) -> Element:
    root = Element("graphml", xmlns=GRAPHML_NAMESPACE)
    directions = document.directions()
    directed = any(directions)
    graph = root.add("graph", {"edgedefault": "directed" if directed else "undirected"})
    ids = node_ids(document)
    nodes = [graph.add("node", {"id": name}) for name in ids]
    edges = [
        graph.add(
            "edge",
            {
                "source": ids[tail],
                "target": ids[head],
                "directed": None if arrow == directed else arrow,
            },
        )
        for tail, head, arrow in zip(document.tails, document.heads, directions, strict=True)
    ]
    about = {name: [value] for name, value in document.graph_attributes.items()}
    drawn = {name: column for name, column in document.looks.items() if name != "colour"}
    _set_columns(root, "graph", [graph], about)
    _set_columns(root, "node", nodes, drawn | document.node_attributes)
    _set_columns(root, "edge", edges, document.edge_attributes)
    return root


def _set_columns(root: Element, kind: str, elements: list[Element], table: Table) -> None:
    """Declare each column and fill it in, in place of any that has its name."""
    keys, table = root.children("key"), uniform(table)
    old = [key for key in keys if key.get("attr.name", key.get("id")) in table]
    old = [key for key in old if key.get("for", "all") in (kind, "all")]
    old_ids, taken = {key.get("id") for key in old}, {key.get("id") for key in keys}
    for key in old:
        if key.get("for") == kind:  # One for all kinds may still serve the others.
            root.remove(key)
    table = {name: column for name, column in table.items() if column.count(None) < len(column)}
    prefix = root.tag.removesuffix("graphml")
    free = (f"d{number}" for number in range(len(keys) + len(table)) if f"d{number}" not in taken)
    ids = dict(zip(table, free, strict=False))
    for name, column in table.items():
        declared = {
            "id": ids[name],
            "for": kind,
            "attr.name": name,
            "attr.type": xml.type_of(column),
        }
        root.add(f"{prefix}key", declared, at=list(root).index(xml.only_graph(root)))
    for element, row in zip(elements, as_rows(table, len(elements)), strict=True):
        for data in element.children("data"):
            if data.get("key") in old_ids:
                element.remove(data)
        # The schema wants data before any nested graph.
        first = len(element.children("desc") + element.children("data"))
        for place, (name, value) in enumerate(row.items(), first):
            element.add(f"{prefix}data", {"key": ids[name]}, value, at=place)
