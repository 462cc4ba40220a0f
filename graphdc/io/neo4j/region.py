"""The region near some nodes, read without touching the rest of the store."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.errors import InputError
from graphdc.graph.build import Graph
from graphdc.io.formats.attributes import Writing
from graphdc.io.formats.document import Document
from graphdc.io.hosts.files import GraphAdapter
from graphdc.io.neo4j.advice import check_weights, leads, no_edges
from graphdc.io.neo4j.edges import EdgeReader
from graphdc.io.neo4j.identity import Identities
from graphdc.io.neo4j.nodes import nodes_with_ids, read_values
from graphdc.io.neo4j.relationships import Relationships, Ties
from graphdc.io.neo4j.store import Provenance, Store
from graphdc.io.neo4j.via import are_crowded, read_via_among, say_ignored
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.dataset import Dataset
from graphdc.pipeline.diagnostics import Diagnostics
from graphdc.runtime.compiled import Ints

# The region's degrees are not known beforehand; batches are sized for this one.
ASSUMED_DEGREE = 30


@dataclass(frozen=True, eq=False, repr=False)
class Region(Graph):
    """A `Graph` that reads and writes node properties in the store that it came from."""

    _store: Store = field(kw_only=True)
    _provenance: Provenance = field(kw_only=True)

    def _adapter(self) -> "RegionAdapter":
        return RegionAdapter(self)


class RegionAdapter(GraphAdapter):
    holds_trees = True

    def load(
        self, weight: Hashable | None, facts: Diagnostics, directed: bool | None = None
    ) -> Dataset:
        return replace(super().load(weight, facts, directed), origin=self.G._provenance)

    def attribute(self, name: str, loaded: Dataset | None = None) -> Mapping[Any, Any]:
        return dict(self.G._store.attribute(name, loaded))

    def check_write(self, how: Writing) -> None:
        self.G._store.check_write(how, self.G.nodes)

    def write(self, answer: Answer, how: Writing) -> int:
        return int(self.G._store.write(answer, how))


def read_region(store: Store, roots: list[Hashable], hops: int, fanout: int | None) -> Region:
    connection, selection = store.connection, store.selection
    if selection.query:
        raise InputError(
            "around() follows relationships, which a query= graph does not have. Select the "
            "region in the query, or use label= with relationship= or via=."
        )
    found = read_values(connection, selection, roots, "id(a)")
    for root in roots:
        if root not in found:
            raise InputError(
                f"no node has the {selection.key_name} {root!r}. Check its spelling and type, and "
                "the label."
            )
    ids = _reach(store, np.unique(list(found.values())), hops, fanout or 0)
    nodes, wanted = nodes_with_ids(connection, selection, ids.tolist()), store.wanted("weight")
    reader, identities = store.reader(nodes, wanted), Identities.of(connection, selection, nodes)
    document = _document(reader, store)
    identities.check()
    graph = document.graph()
    if hops and not graph.n_edges:
        far = {label for _, label in leads(connection, selection, ids)}
        if selection.labels and far and far.isdisjoint(selection.labels + selection.via):
            raise no_edges(connection, selection, ids)
    if graph.n_edges:
        check_weights(reader, wanted, np.flatnonzero(graph._csr.degrees))
    keys = graph.nodes
    provenance = Provenance(store.selection.labels, identities.fingerprints, document)
    return Region(keys, graph.n_edges, graph._csr, document, _store=store, _provenance=provenance)


def _reach(store: Store, roots: Ints, hops: int, cap: int) -> Ints:
    """The ids within `hops`. With `via`, a hop leads to a shared node and on, or else directly."""
    connection, selection = store.connection, store.selection

    def step(ids: Ints, far: str) -> Ints:
        relationships = Relationships(connection, selection.types, far, True, directed=False)
        return np.unique(Ties.joined(relationships.at(ids, cap or ASSUMED_DEGREE, cap)).others)

    seen, films, frontier = roots, roots[:0], roots
    is_direct = not selection.via or store.has_direct()
    for _ in range(hops):
        met = step(frontier, selection.own) if is_direct else roots[:0]
        if selection.via:
            films = np.append(films, new := np.setdiff1d(step(frontier, selection.far), films))
            met = np.append(met, step(new[~are_crowded(connection, selection, new)], selection.own))
        seen = np.append(seen, frontier := np.setdiff1d(met, seen))
    return seen


def _document(reader: EdgeReader, store: Store) -> Document:
    keys = reader.nodes.keys.array.tolist()
    if reader.selection.via:
        graph, _, ignored = read_via_among(reader, ASSUMED_DEGREE, store.has_direct())
        say_ignored(reader.selection, ignored)
        upper = sp.triu(graph.to_scipy(), format="coo")
        document = Document(keys, upper.row, upper.col, False, {}, {"weight": upper.data})
        return document.weighted_by("weight")
    tails, heads, weights = reader.links(ASSUMED_DEGREE)
    name = reader.weight or ("weight" if reader.selection.factors else None)
    return Document(keys, tails, heads, True, {}, {name: weights} if name else {}).weighted_by(name)
