"""igraph graphs."""

from collections.abc import Hashable, Mapping
from itertools import chain
from typing import Any

import numpy as np

from graphdc.adapters.adapter import InMemory, shared_nodes
from graphdc.errors import InputError, warn
from graphdc.formats.attributes import columns, stale_levels
from graphdc.formats.document import Document
from graphdc.formats.weights import JUDGED_VALUES, warn_unweighted
from graphdc.graph.build import build
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.routes import Loaded
from graphdc.runtime.compiled import Ints


class IgraphAdapter(InMemory):
    def load(self, weight: Hashable | None, facts: dict[str, Any]) -> Loaded:
        g = self.G
        if "name" in g.vs.attributes() and not _has_usable_names(g):
            warn("some vertex names are missing or repeated, so vertices are known by index.")
        if weight not in g.es.attributes() and g.ecount():
            sample = g.es[:JUDGED_VALUES]
            warn_unweighted(weight, {name: sample[name] for name in g.es.attributes()})
        weights = g.es[weight] if weight in g.es.attributes() else None
        return Loaded.of(
            build(vertex_keys(g), *edge_ends(g), weights, directed=g.is_directed()), self
        )

    def document(self) -> Document:
        g, named = self.G, _has_usable_names(self.G)
        nodes = {name: g.vs[name] for name in g.vs.attributes() if name != "name" or not named}
        edges = {name: g.es[name] for name in g.es.attributes()}
        about = {name: g[name] for name in g.attributes()}
        return Document(vertex_keys(g), *edge_ends(g), g.is_directed(), nodes, edges, about)

    def attribute(self, name: str, loaded: Loaded | None = None) -> Mapping[Any, Any]:
        if name not in self.G.vs.attributes():
            return {}
        return dict(zip(vertex_keys(self.G), self.G.vs[name], strict=True))

    def identities(self) -> Mapping[str, Any]:
        """`igraph.Graph.from_networkx` keeps NetworkX's keys in an attribute."""
        return {"name": self.G.vs["_nx_name"]} if "_nx_name" in self.G.vs.attributes() else {}

    def check_write(self, name: str) -> None:
        if name == "name":
            raise InputError("writing to 'name' would replace the vertices' names; pick another.")

    def write(self, answer: Answer, name: str, levels: bool) -> int:
        nodes = vertex_keys(self.G)
        written = shared_nodes(answer, nodes)
        stale = stale_levels(name, len(answer.levels) if levels else 0, self.G.vs.attributes())
        blanks = dict.fromkeys(stale, [None] * len(answer.places))
        for attribute, column in (columns(answer, name, levels) | blanks).items():
            values = {**self.attribute(attribute), **answer.keys.to_dict(column)}
            self.G.vs[attribute] = list(map(values.get, nodes))
        for attribute in stale if written == len(nodes) else ():
            del self.G.vs[attribute]
        return written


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


def to_clustering(answer: Answer, g: Any) -> Any:
    import igraph

    nodes = vertex_keys(g)
    if "_nx_name" in g.vs.attributes() and g is not getattr(answer.origin, "G", None):
        nodes = g.vs["_nx_name"]  # Where igraph.Graph.from_networkx puts the keys.
    places = answer.places[answer.keys.find(nodes, "the igraph graph")]
    weighing = modularity_params(g, answer.facts["weight"])
    return igraph.VertexClustering(g, places.tolist(), modularity_params=weighing)


def modularity_params(g: Any, weight: Hashable | None) -> dict[str, Any]:
    """What makes igraph's modularity use the weights, of which a missing one counts 1."""
    if weight not in g.es.attributes():
        return {}
    return {"weights": [1.0 if value is None else float(value) for value in g.es[weight]]}
