"""igraph graphs."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from itertools import chain, product
from typing import Any

import numpy as np

from graphdc.adapters.adapter import InMemory
from graphdc.errors import InputError, warn
from graphdc.formats.attributes import Writing
from graphdc.formats.document import Document
from graphdc.formats.weights import JUDGED_VALUES, warn_unweighted
from graphdc.graph.build import build
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.routes import Loaded
from graphdc.runtime.compiled import Ints

# So many vertices in a row are not rewired by chance.
NEWCOMERS = 4
RENUMBERED = (
    "vertices seem to have been deleted since the run, and igraph then renumbers the others. "
    "Give them names before clustering, as with g.vs['name'] = range(g.vcount())."
)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A copy of the graph as it was clustered, and the `live` one, which its user may edit."""

    copy: Any
    live: Any

    def document(self) -> Document:
        """Attributes that were set after the run count, as long as nothing else has changed."""
        old, new = self.copy, self.live
        is_same = vertex_keys(old) == vertex_keys(new) and old.get_edgelist() == new.get_edgelist()
        g = new if is_same else old
        named = _has_usable_names(g)
        nodes = {name: g.vs[name] for name in g.vs.attributes() if name != "name" or not named}
        edges = {name: g.es[name] for name in g.es.attributes()}
        about = {name: g[name] for name in g.attributes()}
        return Document(vertex_keys(g), *edge_ends(g), g.is_directed(), nodes, edges, about)

    def attribute(self, name: str) -> Mapping[Any, Any]:
        return IgraphAdapter(self.copy).attribute(name)

    def identities(self) -> Mapping[str, Any]:
        """`igraph.Graph.from_networkx` keeps NetworkX's keys in an attribute."""
        vertices = self.copy.vs
        return {"name": vertices["_nx_name"]} if "_nx_name" in vertices.attributes() else {}

    def keys_in(self, g: Any) -> list[Hashable]:
        """The key that each vertex now has in `g`. Deleting one renumbers those without names.

        Vertices that are gone get negative numbers.
        """
        old = self.copy
        if _has_usable_names(old) or not _may_be_renumbered(old, g, g is self.live):
            return vertex_keys(old)
        for name in ("_nx_name", "id", "label"):
            if _are_ids(old, name) and name in g.vs.attributes():
                places = dict(zip(g.vs[name], vertex_keys(g), strict=True))
                return [places.get(value, -1 - vertex) for vertex, value in enumerate(old.vs[name])]
        raise InputError(RENUMBERED)


class IgraphAdapter(InMemory):
    def load(
        self, weight: Hashable | None, facts: dict[str, Any], directed: bool | None = None
    ) -> Loaded:
        g = self.G
        if "name" in g.vs.attributes() and not _has_usable_names(g):
            warn(
                "some vertex names are missing or repeated, so vertices are known by index. Give "
                "each vertex a name of its own to get labels by name."
            )
        if weight not in g.es.attributes() and g.ecount():
            sample = g.es[:JUDGED_VALUES]
            warn_unweighted(weight, {name: sample[name] for name in g.es.attributes()})
        weights = g.es[weight] if weight in g.es.attributes() else None
        graph = build(
            vertex_keys(g), *edge_ends(g), weights, arcs=g.is_directed(), directed=directed
        )
        return Loaded.of(graph, Snapshot(g.copy(), g), not g.is_directed())

    def attribute(self, name: str, loaded: Loaded | None = None) -> Mapping[Any, Any]:
        if name not in self.G.vs.attributes():
            return {}
        return dict(zip(vertex_keys(self.G), self.G.vs[name], strict=True))

    def check_write(self, name: str) -> None:
        if name == "name":
            raise InputError("writing to 'name' would replace the vertices' names; pick another.")

    def write(self, answer: Answer, how: Writing) -> int:
        nodes, vertices = _result_keys(answer, self.G), self.G.vs
        written = how.count(answer, nodes)
        for name, column in how.attributes(answer, vertices.attributes()).items():
            old = vertices[name] if name in vertices.attributes() else [None] * len(nodes)
            vertices[name] = values = list(map(answer.keys.to_dict(column).get, nodes, old))
            if name != how.name and values and all(value is None for value in values):
                del vertices[name]
        return written


def edge_ends(g: Any) -> tuple[Ints, Ints]:
    ends = np.fromiter(chain.from_iterable(g.get_edgelist()), np.int32, 2 * g.ecount())
    return ends[0::2], ends[1::2]


def vertex_keys(g: Any) -> list[Hashable]:
    return list(g.vs["name"] if _has_usable_names(g) else range(g.vcount()))


def _has_usable_names(g: Any) -> bool:
    return _are_ids(g, "name")


def _are_ids(g: Any, attribute: str) -> bool:
    if attribute not in g.vs.attributes():
        return False
    try:
        return len(set(g.vs[attribute]) - {None}) == len(g.vs)
    except TypeError:
        return False


def _may_be_renumbered(old: Any, new: Any, is_same_object: bool) -> bool:
    """Whether `new` looks like `old` after deleting vertices other than the last.

    If as many were then added, the last places hold newcomers, which have other neighbours.
    """
    n = new.vcount()
    if n < old.vcount():
        return sorted(new.get_edgelist()) != sorted(e for e in old.get_edgelist() if max(e) < n)
    last = np.flatnonzero(old.degree())[-NEWCOMERS:].tolist() if is_same_object else []
    are_new = [2 * len({*old.neighbors(v)} & {*new.neighbors(v)}) <= old.degree(v) for v in last]
    if not last or not are_new[-1]:
        return False
    # One vertex may well have been rewired; but then the new edges are not old ones, shifted.
    edges = set(old.get_edgelist())
    gained = [edge for edge in new.get_edgelist() if edge not in edges and max(edge) < last[-1]]
    shifts = list(product(range(NEWCOMERS), repeat=2))
    shifted = sum(any((u + i, v + j) in edges for i, j in shifts) for u, v in gained)
    return bool(gained) and (all(are_new) or shifted == len(gained))


def _result_keys(answer: Answer, g: Any) -> list[Hashable]:
    """The result's key for each vertex of `g`, and None for one that came later."""
    if not isinstance(answer.origin, Snapshot):
        return vertex_keys(g)
    earlier = dict(zip(answer.origin.keys_in(g), answer.keys.in_input_order(), strict=True))
    return list(map(earlier.get, vertex_keys(g)))


def to_clustering(answer: Answer, g: Any) -> Any:
    import igraph

    if "_nx_name" in g.vs.attributes() and not isinstance(answer.origin, Snapshot):
        nodes = g.vs["_nx_name"]  # Where igraph.Graph.from_networkx puts the keys.
    else:
        nodes = _result_keys(answer, g)
    if None in nodes:
        raise InputError(
            f"vertex {nodes.index(None)} of the igraph graph was not clustered. Pass the graph of "
            "the run, or cluster this one."
        )
    places = answer.places[answer.keys.find(nodes, "the igraph graph")]
    weighing = modularity_params(g, answer.facts["weight"])
    return igraph.VertexClustering(g, places.tolist(), modularity_params=weighing)


def modularity_params(g: Any, weight: Hashable | None) -> dict[str, Any]:
    """What makes igraph's modularity use the weights, of which a missing one counts 1."""
    if weight not in g.es.attributes():
        return {}
    return {"weights": [1.0 if value is None else float(value) for value in g.es[weight]]}
