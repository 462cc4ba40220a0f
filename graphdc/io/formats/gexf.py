"""GEXF, Gephi's format, in any version and under any of the namespaces found in real files."""

from typing import Any

from graphdc.io.formats import xml
from graphdc.io.formats.document import Builder, Document, Table, as_rows
from graphdc.io.formats.looks import Looks
from graphdc.io.formats.names import hint
from graphdc.io.formats.numerals import as_number
from graphdc.io.formats.plain import node_ids, uniform, without
from graphdc.io.formats.xml import Element
from graphdc.layout.colours import of_channels

GEXF_NAMESPACE = "http://www.gexf.net/1.2draft"


class _Declared:
    """The attributes declared for nodes or for edges."""

    def __init__(self, graph: Element, kind: str) -> None:
        self.blocks = [
            block for block in graph.children("attributes") if block.get("class") == kind
        ]
        self.by_id = {
            attribute.get("id"): attribute
            for block in self.blocks
            for attribute in block.children("attribute")
        }
        self.defaults = {
            _title(attribute): xml.typed(default.text, attribute.get("type"))
            for attribute in self.by_id.values()
            for default in attribute.children("default")
        }

    def values(self, element: Element) -> dict[str, Any]:
        found: dict[str, Any] = {"label": element.get("label")} if element.get("label") else {}
        found |= self.defaults
        spells: dict[str, list[Any]] = {}
        for value in element.children("attvalues", "attvalue"):
            key = value.get("for", value.get("id", ""))
            attribute = self.by_id.get(key, Element("attribute", id=key))
            found[_title(attribute)] = xml.typed(value.get("value"), attribute.get("type"))
            spells.setdefault(_title(attribute), []).append(found[_title(attribute)])
        for name, values in spells.items():
            # A weight that changes in time is the sum of its spells.
            if hint(name) == "weight" and all(type(value) in (int, float) for value in values):
                found[name] = min(values) if min(values) < 0 else sum(values)
        return found


def _title(attribute: Element) -> str:
    return attribute.get("title") or attribute.get("id", "")


def read_gexf(text: bytes) -> Document:
    graph, builder = xml.only_graph(xml.parse(text)), Builder()
    for_nodes, for_edges = _Declared(graph, "node"), _Declared(graph, "edge")
    for node in graph.descendants("node"):
        sizes = node.children("size")
        looks = {"size": sizes[0].get("value")} if sizes else {}
        for position in node.children("position"):
            looks |= {axis: position.get(axis) for axis in "xyz" if axis in position.attrib}
        numbers = {name: as_number(value) for name, value in looks.items()}
        colours = [one.get("hex") or of_channels(one.attrib) for one in node.children("color")]
        drawn = numbers | ({"colour": colours[0]} if colours else {})
        builder.node(node.get("id"), node.line, for_nodes.values(node), drawn)
    default = graph.get("defaultedgetype", "undirected")
    for edge in graph.descendants("edge"):
        values = for_edges.values(edge)
        # Gephi titles its own column Weight where that changes in time.
        timed = any(v.get("for") == "weight" for v in edge.children("attvalues", "attvalue"))
        if timed and "Weight" in values:
            values["weight"] = values.pop("Weight")
        if "weight" in edge.attrib and not timed:
            values["weight"] = xml.typed(edge.get("weight"), "double")
        ends = edge.get("source"), edge.get("target")
        builder.edge(ends, edge.line, values, edge.get("type", default) == "directed")
    return builder.document(original=("gexf", text))


def write_gexf(document: Document, added: Table, looks: Looks) -> str:
    kind, text = document.original or ("", b"")
    root = xml.parse(text, comments=True) if kind == "gexf" else _tree(document)
    graph = xml.only_graph(root)
    nodes = graph.descendants("node")
    _set_columns(graph, "node", nodes, added)
    root.attrib.setdefault("xmlns:viz", root.get("xmlns", GEXF_NAMESPACE) + "/viz")
    for node, colour, label, x, y, size, z in zip(nodes, *looks, document.look("z"), strict=True):
        node.attrib.setdefault("label", xml.spell(label))
        for old in node.children("color"):
            node.remove(old)
        node.add("viz:color", dict(zip("rgb", bytes.fromhex(colour[1:]), strict=True)))
        if x is not None and y is not None and not node.children("position"):
            node.add("viz:position", {"x": x, "y": y, "z": z or 0.0})
        if size is not None and not node.children("size"):
            node.add("viz:size", {"value": size})
    return xml.serialise(root)


def _tree(document: Document) -> Element:
    root = Element("gexf", xmlns=GEXF_NAMESPACE, version="1.2")
    directions, ids = document.directions(), node_ids(document)
    default = "directed" if any(directions) else "undirected"
    graph = root.add("graph", {"defaultedgetype": default})

    for_nodes, for_edges = dict(document.node_attributes), dict(document.edge_attributes)
    if all(isinstance(one, str) and one for one in for_nodes.get("label", ())):
        for_nodes.pop("label", None)  # It is the node's own label.
    for_nodes = without(for_nodes, "label")
    if document.edge_keys:
        for_edges["networkx_key"] = for_edges.pop("key")  # Where NetworkX looks for it.
    parent = graph.add("nodes")
    for name in ids:
        parent.add("node", {"id": name})
    _set_columns(graph, "node", list(parent.children("node")), for_nodes)

    # Gephi takes weights and labels from the edge itself, and refuses columns of those names.
    own = {name.lower(): name for name in for_edges if name.lower() in ("weight", "label")}
    if xml.type_of(uniform(for_edges).get(own.get("weight", ""), [])) not in ("long", "double"):
        own.pop("weight", None)
    extras = as_rows({name: for_edges.pop(column) for name, column in own.items()}, len(directions))
    parent = graph.add("edges")
    for tail, head, arrow, extra in zip(
        document.tails, document.heads, directions, extras, strict=True
    ):
        edge = {"id": len(parent), "source": ids[tail], "target": ids[head], **extra}
        parent.add(
            "edge", edge | ({"type": "undirected"} if default == "directed" and not arrow else {})
        )
    _set_columns(graph, "edge", parent.children("edge"), for_edges)
    return root


def _set_columns(graph: Element, kind: str, elements: list[Element], table: Table) -> None:
    """Declare each column and fill it in, in place of any that has its name."""
    if not (table := uniform(table)):
        return
    declared, old_ids = _Declared(graph, kind), set()
    for block in declared.blocks:
        for attribute in block.children("attribute"):
            if _title(attribute) in table:
                old_ids.add(attribute.get("id"))
                block.remove(attribute)
    table = {name: column for name, column in table.items() if column.count(None) < len(column)}
    static = [block for block in declared.blocks if block.get("mode") != "dynamic"]
    block = (
        static[0] if static else graph.add("attributes", {"class": kind, "mode": "static"}, at=0)
    )
    ids, taken = {}, {"id", "label", "weight", *declared.by_id} - old_ids
    for name, column in table.items():
        # Gephi's column ids ignore case, and it has some of its own.
        ids[name] = name.lower()
        while ids[name] in taken:
            ids[name] += "_"
        taken.add(ids[name])
        block.add("attribute", {"id": ids[name], "title": name, "type": xml.type_of(column)})
    for element, row in zip(elements, as_rows(table, len(elements)), strict=True):
        values = (element.children("attvalues") or [element.add("attvalues", at=0)])[0]
        values[:] = [value for value in values if value.get("for", value.get("id")) not in old_ids]
        for name, value in row.items():
            values.add("attvalue", {"for": ids[name], "value": value})
