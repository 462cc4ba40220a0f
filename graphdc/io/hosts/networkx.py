"""NetworkX graphs of all four classes."""

from collections.abc import Container, Hashable, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from operator import methodcaller
from typing import Any

import numpy as np

from graphdc.graph.build import Graph, build
from graphdc.graph.surroundings import HUB_SAMPLE, Neighbourhoods, Row, sampled_share
from graphdc.io.formats.document import Document, as_table
from graphdc.io.formats.weights import JUDGED_VALUES, warn_unweighted
from graphdc.io.hosts.adapter import Attributed
from graphdc.io.hosts.igraph import Snapshot
from graphdc.layout.colours import of_channels
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.dataset import Dataset, Origin
from graphdc.pipeline.diagnostics import Diagnostics
from graphdc.runtime.compiled import Ints

_values = methodcaller("values")


@dataclass(frozen=True, eq=False)
class Captured(Origin):
    """The nodes and edges as they were clustered. Their dicts of attributes are still the graph's.

    An undirected edge is listed from both ends. Only a multigraph has `edge_keys`.
    """

    nodes: dict[Hashable, dict[Any, Any]]
    tails: Ints
    heads: Ints
    edges: list[dict[Any, Any]]
    directed: bool
    about: dict[Any, Any]
    edge_keys: list[Hashable]

    def title(self) -> str:
        return str(self.about.get("name") or "")

    @classmethod
    def of(cls, G: Any) -> "Captured":
        """By iterators over the adjacency dicts; `G.edges` is several times slower."""
        adjacency, nodes = dict(G.adjacency()), dict(G.nodes(data=True))
        rows = [adjacency[node] for node in nodes]
        places = {node: place for place, node in enumerate(nodes)}
        degrees = np.fromiter(map(len, rows), np.int64, len(rows))
        tails = np.repeat(np.arange(len(nodes), dtype=np.int32), degrees)
        heads = np.fromiter(
            map(places.__getitem__, chain.from_iterable(rows)), np.int32, len(tails)
        )
        edges, keys = list(chain.from_iterable(map(_values, rows))), []
        if G.is_multigraph():
            repeats = np.fromiter(map(len, edges), np.int64, len(edges))
            tails, heads = np.repeat(tails, repeats), np.repeat(heads, repeats)
            keys = list(chain.from_iterable(edges))
            edges = list(chain.from_iterable(map(_values, edges)))
        return cls(nodes, tails, heads, edges, G.is_directed(), G.graph, keys)

    def graph(self, weight: Hashable | None, directed: bool | None) -> Graph:
        weights = None if weight is None else [edge.get(weight) for edge in self.edges]
        if weights and all(value is None for value in weights):
            once = np.flatnonzero(self.directed | (self.tails <= self.heads))[:JUDGED_VALUES]
            warn_unweighted(weight, as_table([self.edges[edge] for edge in once.tolist()]))
            weights = None
        directed = directed if directed or self.directed else None  # Both ends list an edge.
        return build(list(self.nodes), self.tails, self.heads, weights, directed=directed)

    def document(self) -> Document:
        once = np.flatnonzero(self.directed | (self.tails <= self.heads))
        nodes = [dict(attributes) for attributes in self.nodes.values()]
        looks = [_take_looks(attributes) for attributes in nodes]
        tables = as_table(nodes), as_table([self.edges[edge] for edge in once.tolist()])
        about = {str(name): value for name, value in self.about.items()}
        ends = self.tails[once], self.heads[once]
        keys = [self.edge_keys[edge] for edge in once.tolist()] if self.edge_keys else []
        return Document(
            list(self.nodes), *ends, self.directed, *tables, about, as_table(looks), edge_keys=keys
        )

    def attribute(self, name: str) -> Mapping[Any, Any]:
        return {node: own[name] for node, own in self.nodes.items() if own.get(name) is not None}


class NetworkXAdapter(Attributed):
    def load(
        self, weight: Hashable | None, facts: Diagnostics, directed: bool | None = None
    ) -> Dataset:
        captured = Captured.of(self.G)
        return Dataset.of(captured.graph(weight, directed), captured, not captured.directed)

    def neighbourhoods(self, weight: Hashable | None) -> Neighbourhoods:
        G = self.G
        directions, is_multiple = (
            [G._succ, G._pred] if G.is_directed() else [G._adj],
            G.is_multigraph(),
        )

        def edges(neighbours: Any) -> list[tuple[Hashable, Any]]:
            some: Any = islice(neighbours.items(), HUB_SAMPLE)
            if is_multiple:
                some = ((other, one) for other, several in some for one in several.values())
            return [(other, attributes.get(weight)) for other, attributes in some]

        def row(node: Hashable) -> Row:
            own = [adjacency[node] for adjacency in directions]
            return Row.of(node, *map(edges, own), share=sampled_share(*map(len, own)))

        return Neighbourhoods(len(G), lambda some: {node: row(node) for node in some if node in G})

    def attribute(self, name: str, loaded: Dataset | None = None) -> Mapping[Any, Any]:
        return {node: value for node, value in self.G.nodes(data=name) if value is not None}

    def attribute_names(self) -> Container[Any]:
        return set(chain.from_iterable(self.G.nodes.values()))

    def column(self, name: str) -> list[Any]:
        return [attributes.get(name) for attributes in self.G.nodes.values()]

    def set_column(self, name: str, places: list[int], values: list[Any]) -> None:
        nodes = list(self.G.nodes.values())
        for place, value in zip(places, values, strict=True):
            if value is None:
                nodes[place].pop(name, None)
            else:
                nodes[place][name] = value
        getattr(self.G, "__networkx_cache__", {}).clear()

    def result_keys(self, answer: Answer) -> list[Hashable]:
        """A result for an igraph graph that was made from this one knows the nodes by index."""
        names = answer.identities.get("name") if isinstance(answer.origin, Snapshot) else None
        if names is None or not any(map(self.G.has_node, names)):
            return list(self.G)
        return list(map(dict(zip(names, answer.keys.in_input_order(), strict=True)).get, self.G))


def _take_looks(attributes: dict[Any, Any]) -> dict[str, Any]:
    """A node's position: in `pos` by custom, and in `viz` as `nx.read_gexf` leaves it."""
    if isinstance(attributes.get("viz"), dict):
        viz = attributes.pop("viz")
        drawn = {"size": viz.get("size"), **viz.get("position", {})}
        return drawn | ({"colour": of_channels(viz["color"])} if "color" in viz else {})
    if isinstance(attributes.get("pos"), tuple | list | np.ndarray):
        return dict(zip("xyz", attributes["pos"], strict=False))
    return {}
