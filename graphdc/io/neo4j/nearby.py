"""A store during an update: the server counts each node's edges, and sends only those asked for."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from graphdc.errors import StoreError
from graphdc.graph.csr import CSR
from graphdc.graph.rows import PAGE_NODES, Rows
from graphdc.graph.source import Source
from graphdc.io.neo4j.connection import in_batches
from graphdc.io.neo4j.cypher import any_of, quoted
from graphdc.io.neo4j.edges import EdgeReader
from graphdc.io.neo4j.nodes import KEY_PAGE
from graphdc.io.neo4j.stored import Stored
from graphdc.partition.labels import count
from graphdc.runtime.compiled import Ints

# The most nodes whose edges are counted at once.
COUNTED = 3000
GONE = (
    "an update reads only the edges around the change, and this needs them all. Ask before the "
    "Neo4jGraph is closed or the result is pickled, or update with fetch='all'."
)


class Nearby(Stored):
    """`degrees` and `strengths` count relationships, so a mutual pair counts twice in them.

    In a large store they are counted only in the communities that the rows lead to, and are means
    elsewhere. `met` marks the nodes whose ids were used.
    """

    is_read = False

    def __init__(self, reader: EdgeReader, load: Callable[[], Source]) -> None:
        self._reader: EdgeReader | None = reader
        self._load, self.n, self.met = load, reader.n, np.zeros(reader.n, bool)
        self.degrees, self.strengths = np.zeros(self.n, np.int64), np.zeros(self.n)
        self._labels: Ints = np.zeros(self.n, np.int32)
        self._is_counted = np.zeros(self.n, bool)
        self._count(np.arange(self.n))

    def expect(self, labels: Ints) -> None:
        self._labels = labels + 1
        # A mean would give edges to the isolated nodes.
        self._count(np.flatnonzero(np.bincount(self._labels)[self._labels] == 1))

    def _count(self, nodes: Ints) -> None:
        """Count the edges of these nodes; or of a sample, whose mean the others then get."""
        reader, nodes = self._open_reader(), nodes[~self._is_counted[nodes]]
        if not len(sample := nodes[:: 1 + len(nodes) // COUNTED]):
            return
        arrow = f"(a)-[r{any_of(reader.selection.types)}]-({reader.far})"
        strengths = degrees = _of_each(reader, sample, f"WITH row, COUNT {{ {arrow} }} AS value")
        if reader.weight or reader.selection.factors:
            weight = "coalesce($factors[type(r)], 1)"
            if reader.weight:
                weight += f" * coalesce(toFloatOrNull(r.{quoted(reader.weight)}), 1)"
            clause = f"CALL (a) {{ MATCH {arrow} RETURN sum({weight}) AS value }}"
            sums = _of_each(reader, sample, clause)
            strengths = np.where((sums >= 0) & (sums < np.inf), sums, 0)
        sizes = np.bincount(self._labels[sample], minlength=count(self._labels))
        nodes = nodes[sizes[self._labels[nodes]] > 0]
        for amounts, counted in ((self.degrees, degrees), (self.strengths, strengths)):
            totals = np.bincount(self._labels[sample], counted)[self._labels[nodes]]
            amounts[nodes], amounts[sample] = totals / sizes[self._labels[nodes]], counted
        self._is_counted[sample] = True

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_reader": None, "_load": None}

    def whole(self) -> Source:
        if not self.is_read:
            self._open_reader()
            self._whole, self.is_read = self._load(), True
        return self._whole

    @property
    def normalised(self) -> Source:
        return self.whole().normalised

    def sketch(self) -> CSR:
        return self.whole().sketch()

    def rows(
        self, nodes: Ints | None = None, cap: int | None = None, seed: int = 0
    ) -> Iterator[Rows]:
        return self.whole().rows() if nodes is None else self._fetch(nodes)

    def _fetch(self, nodes: Ints) -> Iterator[Rows]:
        for first in range(0, len(nodes), PAGE_NODES):
            page = nodes[first : first + PAGE_NODES]
            rows = CSR.from_scipy(self._open_reader().rows(page, self.degrees[page].mean()))
            self.met[page] = self.met[rows.indices] = True
            self._count(np.flatnonzero(np.isin(self._labels, self._labels[self.met])))
            yield Rows(page, rows.indptr[:-1], rows.indptr[1:], rows.indices, rows.weights)

    def _open_reader(self) -> EdgeReader:
        if self._reader is None or self._reader.connection.closed:
            raise StoreError(GONE)
        return self._reader


def _of_each(reader: EdgeReader, nodes: Ints, clause: str) -> Any:
    """The `value` that a clause gives for each of some nodes, as `a`; 0 for one that is gone."""
    query = (
        "UNWIND range(0, size($ids) - 1) AS row MATCH (a) WHERE id(a) = $ids[row] "
        f"{clause} RETURN collect(row), collect(value)"
    )

    def page(ids: Ints) -> Any:
        values, factors = np.zeros(len(ids)), reader.selection.factors
        rows, found = reader.connection.read(query, ids=ids.tolist(), factors=factors)
        values[rows] = found
        return values

    return np.concatenate(list(in_batches(page, reader.nodes.ids[nodes], KEY_PAGE)))
