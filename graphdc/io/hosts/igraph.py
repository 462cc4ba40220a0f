"""igraph graphs."""

from collections.abc import Container, Hashable, Mapping
from dataclasses import dataclass
from itertools import chain, product, repeat
from typing import Any

import numpy as np

from graphdc.errors import InputError, warn
from graphdc.graph.build import build
from graphdc.graph.surroundings import HUB_SAMPLE, Neighbourhoods, Row, sampled_share
from graphdc.io.formats.document import Document
from graphdc.io.formats.weights import JUDGED_VALUES, warn_unweighted
from graphdc.io.hosts.adapter import Attributed
from graphdc.partition.labels import is_id
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.dataset import Dataset, Origin
from graphdc.pipeline.diagnostics import Diagnostics
from graphdc.runtime.compiled import Ints

# So many vertices in a row are not rewired by chance.
NEWCOMERS = 4
RENUMBERED = (
    "vertices seem to have been deleted or permuted since the run, and igraph then renumbers them. "
    "Give them names before clustering, as with g.vs['name'] = range(g.vcount())."
)


@dataclass(frozen=True, eq=False)
class Snapshot(Origin):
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

    def title(self) -> str:
        return str(self.copy["name"] or "") if "name" in self.copy.attributes() else ""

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
        if _has_usable_names(old) or not _may_be_renumbered(old, g):
            return vertex_keys(old)
        for name in ("_nx_name", "id", "label"):
            if _are_ids(old, name) and name in g.vs.attributes():
                places = dict(zip(g.vs[name], vertex_keys(g), strict=True))
                return [places.get(value, -1 - vertex) for vertex, value in enumerate(old.vs[name])]
        raise InputError(RENUMBERED)


class IgraphAdapter(Attributed):
    key_attribute = "name"

    def load(
        self, weight: Hashable | None, facts: Diagnostics, directed: bool | None = None
    ) -> Dataset:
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
        # The pipeline numbers a graph that came from NetworkX as it would the original.
        order = g.vs["_nx_name"] if _are_ids(g, "_nx_name") else None
        return Dataset.of(graph, Snapshot(g.copy(), g), not g.is_directed(), order)

    def neighbourhoods(self, weight: Hashable | None) -> Neighbourhoods:
        g, vertices = self.G, dict[Hashable, int]()
        is_named, is_weighted = "name" in g.vs.attributes(), weight in g.es.attributes()

        def edges(vertex: int, mode: str) -> Any:
            others = g.neighbors(vertex, mode)[:HUB_SAMPLE]
            keys = g.vs[others]["name"] if is_named and others else others
            if list(map(vertices.setdefault, keys, others)) != others or None in keys:
                raise InputError("some vertex names are missing or repeated; give each its own.")
            if not (is_weighted and others):
                return zip(keys, repeat(None))
            # Both lists are in the order of the neighbours.
            return zip(keys, g.es[g.incident(vertex, mode)[:HUB_SAMPLE]][weight], strict=True)

        def rows(keys: list[Hashable]) -> dict[Hashable, Row]:
            found, modes = {}, ("out", "in") if g.is_directed() else ("all",)
            for key in keys:
                if (vertex := vertices.get(key) or _vertex(g, key, is_named)) is not None:
                    share = sampled_share(*(g.degree(vertex, mode) for mode in modes))
                    found[key] = Row.of(key, *(edges(vertex, mode) for mode in modes), share=share)
            return found

        return Neighbourhoods(g.vcount(), rows)

    def attribute(self, name: str, loaded: Dataset | None = None) -> Mapping[Any, Any]:
        if name not in self.G.vs.attributes():
            return {}
        return dict(zip(vertex_keys(self.G), self.G.vs[name], strict=True))

    def attribute_names(self) -> Container[Any]:
        return list(self.G.vs.attributes())

    def column(self, name: str) -> list[Any]:
        """igraph reads a number that a file lacks as NaN."""
        return [None if type(v) is float and v != v else v for v in self.G.vs[name]]

    def set_column(self, name: str, places: list[int], values: list[Any]) -> None:
        self.G.vs[places][name] = values
        if self.G.vcount() and all(value is None for value in self.G.vs[name]):
            del self.G.vs[name]

    def result_keys(self, answer: Answer) -> list[Hashable]:
        return _result_keys(answer, self.G)


def _vertex(g: Any, key: Any, is_named: bool) -> int | None:
    """The vertex that is known by a key, if any. igraph indexes the names that are texts."""
    if not is_named:
        return int(key) if is_id(key) and key < g.vcount() else None
    try:
        return int(g.vs.find(key).index if isinstance(key, str) else g.vs["name"].index(key))
    except ValueError:
        return None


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


def _may_be_renumbered(old: Any, new: Any) -> bool:
    """Whether `new` looks like `old` after permuting vertices, or deleting others than the last.

    If as many were then added, the last places hold newcomers, which have other neighbours.
    """
    n, edges = new.vcount(), set(old.get_edgelist())
    kept = {edge for edge in new.get_edgelist() if max(edge) < old.vcount()}
    if kept == {edge for edge in edges if max(edge) < n}:
        return False
    is_permuted = sorted(old.degree()) == sorted(new.degree()) or 2 * len(kept & edges) < min(
        len(kept), len(edges)
    )
    if n < old.vcount() or is_permuted:
        return True
    last = np.flatnonzero(old.degree())[-NEWCOMERS:].tolist()
    are_new = [2 * len({*old.neighbors(v)} & {*new.neighbors(v)}) <= old.degree(v) for v in last]
    if not last or not are_new[-1]:
        return False
    # One vertex may well have been rewired; but then the new edges are not old ones, shifted.
    gained = [edge for edge in new.get_edgelist() if edge not in edges and max(edge) < last[-1]]
    shifts = list(product(range(NEWCOMERS), repeat=2))
    shifted = sum(any((u + i, v + j) in edges for i, j in shifts) for u, v in gained)
    return bool(gained) and (all(are_new) or shifted == len(gained))


def _result_keys(answer: Answer, g: Any) -> list[Hashable]:
    """The result's key for each vertex of `g`, and None for one that came later."""
    if not isinstance(answer.origin, Snapshot):
        theirs = g.vs["_nx_name"] if _are_ids(g, "_nx_name") else []
        return theirs if any(map(answer.keys.number_of.__contains__, theirs)) else vertex_keys(g)
    earlier = dict(zip(answer.origin.keys_in(g), answer.keys.in_input_order(), strict=True))
    return list(map(earlier.get, vertex_keys(g)))


def to_clustering(answer: Answer, g: Any) -> Any:
    import igraph

    nodes = _result_keys(answer, g)
    if None in nodes:
        raise InputError(
            f"vertex {nodes.index(None)} of the igraph graph was not clustered. Pass the graph of "
            "the run, or cluster this one."
        )
    places = answer.ranks[answer.keys.find(nodes, "the igraph graph")]
    weighing = modularity_params(g, answer.dataset.call.arguments.get("weight"))
    return igraph.VertexClustering(g, places.tolist(), modularity_params=weighing)


def modularity_params(g: Any, weight: Hashable | None) -> dict[str, Any]:
    """What makes igraph's modularity use the weights, of which a missing one counts 1."""
    if weight not in g.es.attributes():
        return {}
    return {"weights": [1.0 if value is None else float(value) for value in g.es[weight]]}
