"""NetworkX graphs of all four classes."""

from collections.abc import Hashable, Mapping
from itertools import chain, islice
from operator import methodcaller
from typing import Any

import numpy as np

from graphdc.adapters.adapter import InMemory, shared_nodes
from graphdc.formats.attributes import columns, stale_levels
from graphdc.formats.document import Document, as_table
from graphdc.formats.weights import JUDGED_VALUES, warn_unweighted
from graphdc.graph.build import Graph, build
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.routes import Loaded

_values = methodcaller("values")


class NetworkXAdapter(InMemory):
    def load(self, weight: Hashable | None, facts: dict[str, Any]) -> Loaded:
        return Loaded.of(from_networkx(self.G, weight), self)

    def document(self) -> Document:
        places = {node: place for place, node in enumerate(self.G)}
        edges = list(self.G.edges(data=True))
        tails, heads = (np.array([places[edge[end]] for edge in edges], np.int32) for end in (0, 1))
        nodes = [dict(attributes) for _, attributes in self.G.nodes(data=True)]
        looks = [_take_looks(attributes) for attributes in nodes]
        tables = as_table(nodes), as_table([edge[2] for edge in edges])
        about = {str(name): value for name, value in self.G.graph.items()}
        return Document(
            list(places), tails, heads, self.G.is_directed(), *tables, about, as_table(looks)
        )

    def attribute(self, name: str, loaded: Loaded | None = None) -> Mapping[Any, Any]:
        return {node: value for node, value in self.G.nodes(data=name) if value is not None}

    def check_write(self, name: str) -> None:
        pass

    def write(self, answer: Answer, name: str, levels: bool) -> int:
        added, nodes = columns(answer, name, levels), answer.identities.get("name")
        if nodes is None or not (written := sum(map(self.G.has_node, nodes))):
            nodes, written = answer.keys.in_input_order(), shared_nodes(answer, self.G)
        depth = len(answer.levels) if levels else 0
        for node, *values in zip(nodes, *added.values(), strict=True):
            if node in self.G:
                attributes = self.G.nodes[node]
                attributes.update(zip(added, values, strict=True))
                for stale in stale_levels(name, depth, attributes):
                    del attributes[stale]
        getattr(self.G, "__networkx_cache__", {}).clear()
        return written


def from_networkx(G: Any, weight: Hashable | None) -> Graph:
    """Read the adjacency dicts with iterators that run in C; `G.edges` is several times slower.

    An undirected edge is met from both ends, and merges as two directions do.
    """
    adjacency = dict(G.adjacency())
    nodes = list(G)
    rows = [adjacency[node] for node in nodes]
    places = {node: place for place, node in enumerate(nodes)}
    degrees = np.fromiter(map(len, rows), np.int64, len(rows))
    tails = np.repeat(np.arange(len(nodes), dtype=np.int32), degrees)
    heads = np.fromiter(map(places.__getitem__, chain.from_iterable(rows)), np.int32, len(tails))
    attributes = chain.from_iterable(map(_values, rows))
    if G.is_multigraph():
        bundles = list(attributes)
        repeats = np.fromiter(map(len, bundles), np.int64, len(bundles))
        tails, heads = np.repeat(tails, repeats), np.repeat(heads, repeats)
        attributes = chain.from_iterable(map(_values, bundles))

    weights = None if weight is None else [edge.get(weight) for edge in attributes]
    if weights and all(value is None for value in weights):
        warn_unweighted(
            weight, as_table([edge[2] for edge in islice(G.edges(data=True), JUDGED_VALUES)])
        )
        weights = None
    return build(nodes, tails, heads, weights)


def _take_looks(attributes: dict[Any, Any]) -> dict[str, Any]:
    """A node's position: in `pos` by custom, and in `viz` as `nx.read_gexf` leaves it."""
    if isinstance(attributes.get("viz"), dict):
        viz = attributes.pop("viz")
        return {"size": viz.get("size"), **viz.get("position", {})}
    if isinstance(attributes.get("pos"), tuple | list | np.ndarray):
        return dict(zip("xyz", attributes["pos"], strict=False))
    return {}
