"""The region near some nodes, read without touching the rest of the store."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from graphdc.adapters.files import GraphAdapter
from graphdc.errors import InputError
from graphdc.formats.document import Document
from graphdc.graph.build import Graph
from graphdc.graph.keys import Keys
from graphdc.neo4j.connection import in_batches
from graphdc.neo4j.edges import neighbour_lists
from graphdc.neo4j.nodes import read_values
from graphdc.neo4j.store import Provenance, Store
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.stages import Loaded

# The region's degrees are not known beforehand; batches are sized for this one.
ASSUMED_DEGREE = 30
FRONTIER_BATCH = 2000


@dataclass(frozen=True, eq=False, repr=False)
class Region(Graph):
    """A `Graph` that reads and writes node properties in the store that it came from."""

    _store: Store = field(kw_only=True)
    _provenance: Provenance = field(kw_only=True)

    def _adapter(self) -> "RegionAdapter":
        return RegionAdapter(self)


class RegionAdapter(GraphAdapter):
    def load(self, weight: Hashable | None, facts: dict[str, Any]) -> Loaded:
        return super().load(weight, facts)._replace(origin=self.G._provenance)

    def attribute(self, name: str, loaded: Loaded | None = None) -> Mapping[Any, Any]:
        return dict(self.G._store.attribute(name, loaded))

    def check_write(self, name: str) -> None:
        self.G._store.check_write(name)

    def write(self, answer: Answer, name: str, levels: bool) -> int:
        return int(self.G._store.write(answer, name, levels))


def read_region(store: Store, roots: list[Hashable], hops: int, fanout: int | None) -> Region:
    connection, selection = store.connection, store.selection
    found = read_values(connection, selection, roots, "true")
    for root in roots:
        if root not in found:
            raise InputError(f"no node has the {selection.key or 'element id'} {root!r}.")

    query = neighbour_lists(selection, "both", selection.key_of("b"), fanout is not None)
    inside, frontier = dict.fromkeys(roots), roots
    for _ in range(hops):
        pages = in_batches(
            lambda keys: connection.read(query, keys=keys, skip=0, cap=fanout)[1],
            frontier,
            FRONTIER_BATCH,
        )
        met = list(chain.from_iterable(chain.from_iterable(pages)))
        if not all(isinstance(key, int | float | str) for key in met):
            raise InputError(
                f"the key {selection.key!r} is missing on a node of the region; set it."
            )
        frontier = [key for key in dict.fromkeys(met) if key not in inside]
        inside |= dict.fromkeys(frontier)

    keys = Keys.sorted(list(inside))
    nodes = keys.array.tolist()
    read_values(connection, selection, nodes, "true")  # This refuses a key that is repeated.
    reader = store.reader(keys, "weight")
    links = reader.links(np.arange(len(nodes), dtype=np.int32), "out", ASSUMED_DEGREE)
    weights = {reader.weight: links.weights} if reader.weight else {}
    document = Document(nodes, links.nodes, links.others, True, {}, weights).weighted_by(
        reader.weight
    )
    graph, provenance = document.graph(), Provenance(store.fingerprints(nodes), document)
    return Region(nodes, graph.n_edges, graph._csr, document, _store=store, _provenance=provenance)
