"""igraph graphs."""

from collections.abc import Hashable, Mapping
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from graphdc.adapters.adapter import InMemory, Loaded, check_overlap
from graphdc.errors import InputError, warn
from graphdc.formats.attributes import columns, stale_levels
from graphdc.formats.document import Document, warn_unweighted
from graphdc.graph.build import Graph, build
from graphdc.runtime.compiled import Ints

if TYPE_CHECKING:
    from graphdc.communities import Communities


class IgraphAdapter(InMemory):
    def load(self, weight: Hashable | None, facts: dict[str, Any]) -> Loaded:
        g = self.G
        if "name" in g.vs.attributes() and not _has_usable_names(g):
            warn("some vertex names are missing or repeated, so vertices are known by index.")
        if weight not in g.es.attributes() and g.ecount():
            warn_unweighted(weight)
        weights = g.es[weight] if weight in g.es.attributes() else None
        return Loaded.of(from_igraph(g, vertex_keys(g), weights), self)

    def document(self) -> Document:
        g, named = self.G, _has_usable_names(self.G)
        nodes = {name: g.vs[name] for name in g.vs.attributes() if name != "name" or not named}
        edges = {name: g.es[name] for name in g.es.attributes()}
        about = {name: g[name] for name in g.attributes()}
        return Document(vertex_keys(g), *edge_ends(g), g.is_directed(), nodes, edges, about)

    def attribute(self, name: str) -> Mapping[Any, Any]:
        if name not in self.G.vs.attributes():
            return {}
        return dict(zip(vertex_keys(self.G), self.G.vs[name], strict=True))

    def check_write(self, name: str) -> None:
        if name == "name":
            raise InputError("writing to 'name' would replace the vertices' names; pick another.")

    def write(self, result: "Communities", name: str, levels: bool) -> int:
        nodes = vertex_keys(self.G)
        written = len(check_overlap(result, nodes))
        stale = stale_levels(name, len(result.levels) if levels else 0, self.G.vs.attributes())
        blanks = dict.fromkeys(stale, [None] * len(result.labels))
        for attribute, column in (columns(result, name, levels) | blanks).items():
            before, values = (
                self.attribute(attribute),
                dict(zip(result.labels, column, strict=True)),
            )
            self.G.vs[attribute] = [values.get(node, before.get(node)) for node in nodes]
        for attribute in stale if written == len(nodes) else ():
            del self.G.vs[attribute]
        return written


def from_igraph(g: Any, nodes: list[Hashable], weights: Any) -> Graph:
    return build(nodes, *edge_ends(g), weights, directed=g.is_directed())


def edge_ends(g: Any) -> tuple[Ints, Ints]:
    ends = np.fromiter(chain.from_iterable(g.get_edgelist()), np.int32, 2 * g.ecount())
    return ends[0::2], ends[1::2]


def vertex_keys(g: Any) -> list[Hashable]:
    return list(g.vs["name"] if _has_usable_names(g) else range(g.vcount()))


def _has_usable_names(g: Any) -> bool:
    if "name" not in g.vs.attributes():
        return False
    try:
        return len(set(g.vs["name"]) - {None}) == len(g.vs)
    except TypeError:
        return False


def to_clustering(result: "Communities", g: Any) -> Any:
    import igraph

    nodes = vertex_keys(g)
    if "_nx_name" in g.vs.attributes() and g is not getattr(result._origin, "G", None):
        nodes = g.vs["_nx_name"]  # Where igraph.Graph.from_networkx puts the keys.
    places = result._places[result._keys.find(nodes, "the igraph graph")]
    weights = None
    if result.diagnostics["weight"] in g.es.attributes():
        weights = [1.0 if w is None else float(w) for w in g.es[result.diagnostics["weight"]]]
    return igraph.VertexClustering(g, places.tolist(), modularity_params={"weights": weights})
