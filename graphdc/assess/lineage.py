"""Ids for the communities of all levels, which last from one result to the next."""

import weakref
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from graphdc.graph.keys import Keys
from graphdc.partition.contingency import Contingency
from graphdc.partition.labels import count, indicator, parents
from graphdc.partition.match import match
from graphdc.runtime.compiled import Ints

# A community continues another if they share more than this part of their union.
CONTINUES = 0.5


@dataclass(frozen=True, eq=False)
class Clusters:
    """The distinct communities of nested `levels` on some `nodes`: the rows of `tree()`.

    Rows go level by level. `ids` has one for each, and those below `unused` have been in use.
    """

    nodes: NDArray[Any]
    levels: list[Ints]
    ids: Ints
    unused: int

    @classmethod
    def of(cls, keys: Keys, levels: list[Ints], earlier: "Clusters | None") -> "Clusters":
        """Each has the id of the `earlier` one that it continues, at any level; or a new one."""
        new = cls(keys.array, levels, np.empty(0, np.int64), 0)
        partners, unused = np.full(new._parts.shape[0], -1), earlier.unused if earlier else 0
        if earlier and len(partners) and len(earlier.ids):
            partners = new._partners(earlier, keys.places_of(earlier.nodes))
        ids = unused - 1 + np.cumsum(partners < 0)
        if earlier:
            ids[partners >= 0] = earlier.ids[partners[partners >= 0]]
        return cls(keys.array, levels, ids, unused + int((partners < 0).sum()))

    @cached_property
    def rows(self) -> list[Ints]:
        """For each level, each community's row. One that is all of its parent is that parent."""
        found, used = list[Ints](), 0
        for depth, labels in enumerate(self.levels):
            rows: Ints = np.zeros(count(labels), np.int64)
            is_new = np.ones(count(labels), bool)
            if depth:
                above = parents(labels, self.levels[depth - 1])
                rows, is_new = found[-1][above], np.bincount(above)[above] > 1
            found.append(np.where(is_new, used - 1 + np.cumsum(is_new), rows))
            used += int(is_new.sum())
        return found

    @cached_property
    def _parts(self) -> Any:
        """The sparse matrix with a 1 for each row and each finest community within it."""
        finest, n_rows = self.levels[-1], count(self.rows[-1])
        holders = zip(self.rows, self.levels, strict=True)
        held = sum(indicator(rows[parents(finest, labels)], n_rows) for rows, labels in holders)
        return sp.csr_array(held).T.sign()

    def _partners(self, earlier: "Clusters", places: Ints) -> Ints:
        """For each row, the earlier one that it continues, or -1. The most alike pair first."""
        ours, theirs, kept = self.levels[-1], earlier.levels[-1], places >= 0
        cells = Contingency.of(ours[places[kept]], theirs[kept])
        finest = cells.to_scipy((count(ours), count(theirs)))
        shared = (self._parts @ finest @ earlier._parts.T).tocoo()
        sizes = self._parts @ np.bincount(ours), earlier._parts @ np.bincount(theirs)
        jaccard = shared.data / (sizes[0][shared.row] + sizes[1][shared.col] - shared.data)
        alike = jaccard > CONTINUES
        pairs = (ends[alike].astype(np.int64) for ends in (shared.row, shared.col))
        return match(Contingency(*pairs, jaccard[alike]), shared.shape[0])  # type: ignore[call-arg]


class Lineage:
    """A result's `clusters`, once they are known, and the way to those of the results before it.

    Levels are dear, so they are found only when asked for. An earlier result is not kept alive for
    that: once it is gone, ids that it never gave out no longer matter.
    """

    def __init__(self, clusters: Clusters | None = None) -> None:
        self.clusters = clusters
        self._earlier: list[tuple[Lineage, weakref.ref[Any]]] = []

    @classmethod
    def after(cls, answer: Any) -> "Lineage":
        """That of a result whose `previous` is this answer."""
        lineage, own = cls(), answer.lineage
        older = [] if own.clusters else own._earlier
        chain = [(own, weakref.ref(answer)), *older]
        lineage._earlier = [link for link in chain if link[0].clusters or link[1]()]
        return lineage

    def earlier(self) -> Clusters | None:
        """Those of the latest earlier result that has them, or can still find them."""
        for lineage, reference in self._earlier:
            if lineage.clusters:
                return lineage.clusters
            if (answer := reference()) and answer.is_read:
                # Oldest first, since a long chain would otherwise exhaust the stack.
                for _, older in reversed(lineage._earlier):
                    _ = (one := older()) and one.is_read and one.clusters
                return answer.clusters  # type: ignore[no-any-return]
        return None

    def settle(self, clusters: Clusters) -> None:
        self.clusters, self._earlier = clusters, []

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.clusters, None if self.clusters else self.earlier())


def _restored(clusters: Clusters | None, earlier: Clusters | None) -> Lineage:
    lineage = Lineage(clusters)
    lineage._earlier = [(Lineage(earlier), weakref.ref(earlier))] if earlier else []
    return lineage
