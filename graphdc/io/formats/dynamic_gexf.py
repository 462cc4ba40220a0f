"""Communities over time as a dynamic GEXF, which Gephi's timeline plays."""

import datetime
import numbers
from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from graphdc.io.formats import xml
from graphdc.io.formats.gexf import GEXF_NAMESPACE
from graphdc.io.formats.plain import distinct_texts
from graphdc.layout.colours import colour
from graphdc.layout.nodes import lay_out
from graphdc.pipeline.tracking import Tracked

# Gephi's intervals include their end, so each lasts this share of the way to the next.
LASTING = 0.999
# The radius of the drawing, in Gephi's units.
DRAWING_RADIUS = 1000


def dynamic_gexf(tracked: Tracked, name: str) -> str:
    """Nodes and edges are there in the steps that have them. Colours show the usual community."""
    steps, (kind, spans) = tracked.steps, _spans(tracked.steps.names)
    root = xml.Element(
        "gexf", {"xmlns": GEXF_NAMESPACE, "xmlns:viz": f"{GEXF_NAMESPACE}/viz"}, version="1.2"
    )
    graph = root.add(
        "graph", {"mode": "dynamic", "defaultedgetype": "undirected", "timeformat": kind}
    )
    for owner, columns in (
        ("node", {"community": (name, "integer"), "confidence": (f"{name}_confidence", "double")}),
        ("edge", {"weight": ("Weight", "double")}),
    ):
        block = graph.add("attributes", {"class": owner, "mode": "dynamic"})
        for column, (title, of) in columns.items():
            block.add("attribute", {"id": column, "title": title, "type": of})

    def add(parent: xml.Element, tag: str, own: Any, rows: list[tuple[int, dict[str, Any]]]) -> Any:
        element = parent.add(tag, own)
        values, spells = element.add("attvalues"), element.add("spells")
        for step, row in rows:
            spells.add("spell", spans[step])
            for column, value in row.items():
                values.add("attvalue", {"for": column, "value": value} | spans[step])
        return element

    texts = distinct_texts(tracked.keys.array.tolist())
    times, ids = steps.slices.tolist(), tracked.ids.tolist()
    confidence, usual = tracked.answer.evidence.confidence.round(4).tolist(), tracked.usual
    dots, parent = lay_out(steps.summed(np.ones(len(spans))), usual), graph.add("nodes")
    by_node, by_edge = defaultdict(list), defaultdict(list)
    for copy, node in enumerate(nodes := steps.nodes.tolist()):
        by_node[node].append(
            (times[copy], {"community": ids[copy], "confidence": confidence[copy]})
        )
    for node, rows in by_node.items():
        element = add(parent, "node", {"id": texts[node], "label": texts[node]}, rows)
        x, y = (DRAWING_RADIUS * dots.positions[node]).round(1).tolist()
        element.add(
            "viz:color", dict(zip("rgb", bytes.fromhex(colour(int(usual[node]))[1:]), strict=True))
        )
        element.add("viz:position", {"x": x, "y": y, "z": 0.0})
        element.add("viz:size", {"value": round(DRAWING_RADIUS * float(dots.radii[node]), 1)})
    for tail, head, weight in zip(
        *(x.tolist() for x in steps.graph.edges_and_loops()), strict=True
    ):
        by_edge[texts[nodes[tail]], texts[nodes[head]]].append((times[tail], {"weight": weight}))
    parent = graph.add("edges")
    for number, ((source, target), rows) in enumerate(by_edge.items()):
        add(parent, "edge", {"id": number, "source": source, "target": target}, rows)
    return xml.serialise(root)


def _spans(times: list[Any]) -> tuple[str, list[dict[str, Any]]]:
    """GEXF's name for the kind of time, and each step's interval. Other names count from 0."""
    are_dates = all(isinstance(time, datetime.datetime) for time in times)
    is_timed = are_dates or all(isinstance(time, numbers.Real) for time in times)
    if not (is_timed and times == sorted(times)):
        times, are_dates = list(range(len(times))), False
    gaps = [later - time for time, later in pairwise(times)]
    gaps.append(min(gaps, default=datetime.timedelta(days=1) if are_dates else 1))
    spell: Any = (lambda time: time.isoformat(timespec="milliseconds")) if are_dates else float
    spans = [
        {"start": spell(time), "end": spell(time + LASTING * gap)}
        for time, gap in zip(times, gaps, strict=False)
    ]
    return "dateTime" if are_dates else "double", spans
