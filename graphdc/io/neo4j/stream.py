"""A store as a `Source`: rows are fetched when the pipeline asks, and memory follows the nodes."""

import copy
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.graph.build import symmetric
from graphdc.graph.csr import CSR, normalising_scales
from graphdc.graph.rows import PAGE_NODES, Rows
from graphdc.graph.source import Source
from graphdc.io.neo4j.connection import overlapped
from graphdc.io.neo4j.edges import EdgeReader, Links
from graphdc.io.neo4j.relationships import PAGE_EDGES, page_nodes
from graphdc.io.neo4j.stored import Stored
from graphdc.io.shards.shard import scaled
from graphdc.plan import stream_entries
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.seeds import hashed
from graphdc.runtime.threads import checkpoint

# The cache gets the bytes that so many neighbours would take with their weights.
ENTRY_BYTES = 12
# A capped row starts at a random place in the list, but the server must walk to that place.
MOST_SKIPPED = 10_000


class Stream(Stored):
    """One pass at the start finds the degrees, and fills the cache and the sketch.

    The cache then stays as it is. That beats evicting when every sweep reads all rows in turn,
    and no answer depends on which thread asked first.
    """

    _scales: Floats | None = None

    def __init__(self, reader: EdgeReader, degree: float) -> None:
        self._reader = reader
        self.n = n = reader.n
        self.degrees, self.strengths = np.zeros(n, np.int64), np.zeros(n)
        self._squares, loops = np.zeros(n), np.zeros(n)
        step = 4 * page_nodes(degree)

        def read(first: int) -> tuple[Any, Links]:
            nodes = np.arange(first, min(first + step, n), dtype=np.int32)
            page = reader.rows(nodes, degree, loops=loops)
            self.degrees[nodes], self.strengths[nodes] = np.diff(page.indptr), page.sum(axis=1)
            self._squares[nodes] = page.power(2).sum(axis=1)
            return page, _thinned(nodes, page, max(1, stream_entries(n) // n))

        cached, sketched, room = [], [], ENTRY_BYTES * stream_entries(n)
        for page, sample in overlapped(read, range(0, n, step)):
            sketched.append(sample)
            if room > 0:
                counts = (page.data < 256).all() and (page.data % 1 == 0).all()
                page = page.astype(np.uint8) if counts else page
                size = page.indices.itemsize + page.data.itemsize
                cached.append(page[: np.searchsorted(page.indptr, room // size, "right") - 1])
                room -= size * page.nnz
        self._cache = sp.vstack([sp.csr_array((0, n), dtype=np.uint8), *cached], format="csr")
        self._sketch = CSR.from_scipy(symmetric(n, *Links.joined(sketched)))
        if loops.any():  # In the sketch, a loop shrinks with its node's other edges.
            kept = (self._sketch.strengths + 1e-300) / (self.strengths + 1e-300)
            self.loops, self._sketch = loops, self._sketch.with_loops(loops * kept)
        reader.has_seen_all()

    @property
    def normalised(self) -> Source:
        return self._rescaled or self

    @cached_property
    def _rescaled(self) -> Source | None:
        """A view that shares the cache, and multiplies each weight by a factor for either end."""
        if ((scales := normalising_scales(self.strengths, self._squares)) == 1).all():
            return None
        view = copy.copy(self)
        view._scales, view._sketch, view._rescaled = scales, self._sketch.normalised, None
        view.strengths = view.own_links(np.zeros(self.n, np.int32))
        return view

    def sketch(self) -> CSR:
        return self._sketch

    def rows(
        self, nodes: Ints | None = None, cap: int | None = None, seed: int = 0
    ) -> Iterator[Rows]:
        nodes = np.arange(self.n, dtype=np.int32) if nodes is None else nodes
        sizes = np.minimum(self.degrees[nodes], cap or self.n)
        pages = np.cumsum(sizes + 4 * PAGE_EDGES / PAGE_NODES) // (4 * PAGE_EDGES)
        split = np.split(nodes, np.flatnonzero(np.diff(pages)) + 1) if len(nodes) else []
        read = partial(self._page, cap=cap, seed=seed)
        # Whoever asks for capped rows may stop after any page, so none is fetched ahead.
        return map(read, split) if cap else overlapped(read, split)

    def _page(self, nodes: Ints, cap: int | None, seed: int) -> Rows:
        checkpoint()
        degrees, cached = self.degrees[nodes], nodes < self._cache.shape[0]
        whole = ~cached & (degrees <= (cap or self.n))
        places = [np.flatnonzero(cached), np.flatnonzero(whole)]
        parts = [self._cache[nodes[cached]]]
        parts.append(self._reader.rows(nodes[whole], degrees[whole].sum() / max(whole.sum(), 1)))
        # Nodes of like degree share a query, since it has one place to start for all of them.
        classes = np.where(cached | whole, 0, np.frexp(degrees)[1])
        for group in (np.flatnonzero(classes == kind) for kind in np.unique(classes[classes > 0])):
            assert cap is not None
            skip = seed % (min(int(degrees[group].min()) - cap, MOST_SKIPPED) + 1)
            places.append(group)
            parts.append(self._reader.rows(nodes[group], cap, cap, skip))
        matrix = CSR.from_scipy(sp.vstack(parts, format="csr"))
        row = np.argsort(np.concatenate(places))
        starts, stops = matrix.indptr[row], matrix.indptr[row + 1]
        rows = Rows(nodes, starts, stops, matrix.indices, matrix.weights)
        return rows if self._scales is None else scaled(self._scales, rows)


def _thinned(nodes: Ints, page: Any, most: int) -> Links:
    """Up to `most` edges of each node, heavy ones likelier. Both ends hash an edge alike."""
    degrees = np.diff(page.indptr)
    tails = np.repeat(nodes, degrees)
    draws = hashed(np.minimum(tails, page.indices), np.maximum(tails, page.indices))
    order = np.lexsort((-np.log(draws) / page.data, tails))
    kept = order[np.arange(len(order)) - np.repeat(page.indptr[:-1], degrees) < most]
    return Links(tails[kept], page.indices[kept].astype(np.int32), page.data[kept])
