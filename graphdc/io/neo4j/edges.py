"""The edges among a graph's nodes: relationships, with node numbers and checked weights."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from graphdc.graph.build import checked_weights
from graphdc.io.neo4j.connection import Connection
from graphdc.io.neo4j.nodes import Nodes
from graphdc.io.neo4j.relationships import Relationships, Ties
from graphdc.io.neo4j.selection import Selection
from graphdc.runtime.compiled import Flags, Floats, Ints


class Links(NamedTuple):
    """From nodes to their neighbours, as numbers."""

    nodes: Ints
    others: Ints
    weights: Floats

    @classmethod
    def joined(cls, parts: Iterable["Links"]) -> "Links":
        empty = cls(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))
        return cls(*map(np.concatenate, zip(empty, *parts, strict=True)))


@dataclass(eq=False)
class EdgeReader:
    """Neighbours that are not among `nodes`, such as those added meanwhile, are left out.

    `far` has the labels that the server checks at the other end of each relationship, and
    `directed` is the argument of `pace`.
    So far as has been read, some weight is not 1 if `weighted`, and some pair is linked both ways
    if `mutual`.
    """

    connection: Connection
    selection: Selection
    nodes: Nodes
    weight: str | None
    far: str
    directed: bool | None = None
    weighted: bool = False
    mutual: bool = False

    def __post_init__(self) -> None:
        self._either_way = self.relationships(self.far, both=True)

    @property
    def n(self) -> int:
        return len(self.nodes.ids)

    def relationships(self, far: str, both: bool) -> Relationships:
        types, factors = self.selection.types, self.selection.factors
        return Relationships(self.connection, types, far, both, self.weight, factors=factors)

    def links(self, degree: float) -> Links:
        """Each relationship once, for nodes with about `degree` that lead out."""
        # In the order of their ids, nodes and their relationships lie near each other on disk.
        nodes = np.argsort(self.nodes.ids).astype(np.int32)
        pages = self.relationships(self.far, both=False).at(self.nodes.ids[nodes], degree)
        return Links.joined(self._numbered(nodes, ties)[0] for ties in pages)

    def tagged_links(self, degree: float, tag: str) -> tuple[Links, Any]:
        """As `links`, with the value of some Cypher for each relationship `r`; "" for null."""
        relationships = replace(self.relationships(self.far, both=False), tag=tag)
        ties = Ties.joined(relationships.at(self.nodes.ids, degree))
        links, known = self._numbered(np.arange(self.n, dtype=np.int32), ties)
        tags = ties.tags[known].tolist()
        return links, [one.to_native() if hasattr(one, "to_native") else one for one in tags]

    def rows(
        self, nodes: Ints, degree: float, cap: int = 0, skip: int = 0, loops: Floats | None = None
    ) -> Any:
        """A sparse row for each of these nodes; with `cap`, of at most so many relationships.

        The weight of a node's loops is added to its place in `loops`.
        """
        ties = Ties.joined(self._either_way.at(self.nodes.ids[nodes], degree, cap, skip))
        links, known = self._numbered(nodes, ties)
        weights = np.where(are_loops := links.nodes == links.others, 0, links.weights)
        if loops is not None:
            np.add.at(loops, links.nodes[are_loops], links.weights[are_loops])
        entries = Links(ties.places[known], links.others, weights)
        return self.merged(entries, ties.inward[known], len(nodes))

    def has_seen_all(self) -> None:
        """Directions take a quarter of the server's time, and matter only to mutual pairs."""
        self._either_way = replace(self._either_way, directed=self.mutual)

    def merged(self, links: Links, inward: Flags, n_rows: int) -> Any:
        """Parallel relationships add up, and the two directions then merge as in memory."""
        shape = n_rows, self.n
        outgoing, incoming = (
            sp.coo_array((links.weights[way], (links.nodes[way], links.others[way])), shape).tocsr()
            for way in (~inward, inward)
        )
        if self.directed is False:
            return outgoing + incoming
        rows = outgoing.maximum(incoming)
        if rows.nnz < np.count_nonzero(outgoing.data) + np.count_nonzero(incoming.data):
            self.mutual = True
        return rows

    def weights(self, ties: Ties, kept: Flags, describe: Callable[[int], str]) -> Floats:
        """Of the ties that are `kept`. `describe` names one by its place among those."""
        weights = np.ones(np.count_nonzero(kept))
        if self.weight:
            weights = checked_weights(ties.values[kept].tolist(), describe)
        if (weights != 1).any():
            self.weighted = True
        return weights * ties.factors[kept] if self.selection.factors else weights

    def _numbered(self, nodes: Ints, ties: Ties) -> tuple[Links, Flags]:
        others = self.nodes.numbers(ties.others)
        known = others >= 0
        near, far, key = nodes[ties.places[known]], others[known], self.nodes.keys.array.item

        def describe(at: int) -> str:
            tail, head = (far, near) if ties.inward[known][at] else (near, far)
            return f"edge ({key(tail[at])!r}, {key(head[at])!r})"

        return Links(near, far, self.weights(ties, known, describe)), known
