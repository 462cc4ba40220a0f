"""The first pass over a table: its nodes, how many rows name each, and whether all is in order."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from dask.delayed import delayed

from graphdc.errors import InputError
from graphdc.graph.build import within_range
from graphdc.graph.keys import Keys, key_array
from graphdc.io.formats.tables.ids import unified
from graphdc.io.shards.cluster import Cluster, applied
from graphdc.io.shards.columns import Columns, Edges
from graphdc.runtime.compiled import Floats, Ints

# Integer ids that fill at least one in so many places of their range are looked up in a table.
ID_SPREAD = 4
# The client adds up the counts of so many groups of partitions, and shows them as progress.
GROUPS = 8


class Census(NamedTuple):
    """Distinct `ids`, in an Arrow array, and the `counts` of their rows.

    `longest` is the most rows in a partition, and `heaviest` the largest weight. `endless` rows
    have neither end. `loops` has the weight of each id's loops, if there are any.
    """

    ids: Any
    counts: Ints
    negative: list[int]
    longest: int = 0
    heaviest: float = 0.0
    endless: int = 0
    loops: Any = None


@dataclass(frozen=True)
class Numbering:
    """The node that each of the distinct `ids` stands for."""

    ids: Any
    numbers: Ints

    def of(self, ids: Any) -> Ints:
        if self._table is None:
            places = pc.index_in(ids, self.ids).fill_null(-1).to_numpy()
        else:
            places = self._table.take(ids.to_numpy() - self.ids[0].as_py(), mode="clip")
            places = np.where(self.ids.to_numpy().take(places) == ids.to_numpy(), places, -1)
        if len(places) and places.min() < 0:
            raise InputError(
                f"node {ids[places.argmin()].as_py()!r} appeared between two readings of the "
                "edges. They must not change during a run; save them first."
            )
        return np.asarray(self.numbers.take(places))

    @cached_property
    def _table(self) -> Ints | None:
        """It is built once, whereas Arrow would hash all the ids again for each lookup."""
        if self.ids.type != pa.int64() or not _are_dense(ids := self.ids.to_numpy()):
            return None
        table = np.zeros(ids[-1] - ids[0] + 1, np.int32)
        table[ids - ids[0]] = np.arange(len(ids))
        return table


def take_census(cluster: Cluster, frame: Any, columns: Columns) -> Census:
    parcel = cluster.parcel(partial(_of_partition, columns))
    tasks = applied(parcel, frame).to_delayed()
    while len(tasks) > GROUPS:
        pairs = [tasks[first : first + 2] for first in range(0, len(tasks), 2)]
        tasks = [delayed(_added)(*pair) if len(pair) > 1 else pair[0] for pair in pairs]
    counted: Iterator[Census] = cluster.results(cluster.compute(tasks), "counting nodes")
    return reduce(_added, counted)


def numbered(census: Census, typed: bool) -> tuple[Keys, Numbering, Ints]:
    """The nodes in sorted order, as in memory; and the rows that name each."""
    order = pc.sort_indices(census.ids).to_numpy()
    ids, counts = census.ids.take(order), census.counts[order]
    numbers: Ints
    if ids.type == pa.int64():
        nodes, numbers = ids.to_numpy(), np.arange(len(ids), dtype=np.int32)
    else:
        distinct, merged = unified(ids.to_pylist(), typed)
        keys = Keys.sorted(distinct)
        nodes, numbers = keys.array, keys.numbers if merged is None else keys.numbers[merged]
    if len(nodes) >= 2**31:
        raise InputError(
            f"the table has {len(nodes):,} nodes, and the limit is {2**31 - 1:,}. Cluster its "
            "components, or regions of it, one at a time."
        )
    keys = Keys(nodes if len(nodes) else key_array([]), np.arange(len(nodes), dtype=np.int32))
    return keys, Numbering(ids, numbers), np.bincount(numbers, counts).astype(np.int64)


def loops_of(census: Census, numbering: Numbering, n: int) -> Floats | None:
    """The weight of each node's loops, on the scale of the other weights; or None."""
    if not census.loops:
        return None
    nodes = numbering.of(pa.array(list(census.loops), census.ids.type))
    return within_range(np.bincount(nodes, list(census.loops.values()), n), census.heaviest)


def _of_partition(columns: Columns, table: Any) -> Census:
    nothing = Census(pa.array([], columns.ids), np.empty(0, np.int64), [], len(table))
    return reduce(_added, map(_of_edges, columns.edges(table)), nothing)


def _of_edges(edges: Edges) -> Census:
    heaviest = 1.0 if edges.weights is None else edges.weights.max(initial=0)
    ids = pa.concat_arrays([edges.tails, edges.heads])
    rows = pc.indices_nonzero(pc.equal(edges.tails, edges.heads)).to_numpy()
    loops: Any = Counter()
    weights = np.ones(len(rows)) if edges.weights is None else edges.weights[rows]
    for one, weight in zip(edges.tails.take(rows).to_pylist(), weights.tolist(), strict=True):
        loops[one] += weight
    return Census(*_tallied(ids, None), edges.negative, 0, heaviest, edges.endless, loops)


def _added(one: Census, other: Census) -> Census:
    ids, counts = pa.concat_arrays([one.ids, other.ids]), np.concatenate([one.counts, other.counts])
    negative = list(map(sum, zip_longest(one.negative, other.negative, fillvalue=0)))
    most = max(one.longest, other.longest), max(one.heaviest, other.heaviest)
    loops = (one.loops or Counter()) + (other.loops or Counter())
    return Census(*_tallied(ids, counts), negative, *most, one.endless + other.endless, loops)


def _tallied(ids: Any, counts: Ints | None) -> tuple[Any, Ints]:
    """The distinct ids, and the sum of `counts`, or of ones, for each."""
    if ids.type == pa.int64() and _are_dense(values := ids.to_numpy()):
        sums = np.bincount(values - (least := values.min()), counts)
        return pa.array(np.flatnonzero(sums) + least), sums[sums > 0].astype(np.int64)
    codes = ids.dictionary_encode()
    return codes.dictionary, np.bincount(codes.indices.to_numpy(), counts).astype(np.int64)


def _are_dense(ids: Ints) -> bool:
    return len(ids) > 0 and int(ids.max()) - int(ids.min()) < ID_SPREAD * len(ids)
