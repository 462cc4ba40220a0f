"""The second pass over a table: one shuffle, which sorts its edges into shards of whole rows."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from dask.delayed import delayed

from graphdc.graph.build import within_range
from graphdc.graph.rows import batches
from graphdc.io.shards.census import Census, Numbering
from graphdc.io.shards.cluster import Cluster, Held, applied, delivered, mail
from graphdc.io.shards.columns import CHUNK_ROWS, Columns
from graphdc.io.shards.shard import Shard, narrowed
from graphdc.runtime.compiled import Floats, Ints

# A shard has about this many entries before repeated ones merge, so that a worker can sort it.
# Every visit also costs a step for each node, so with very many nodes shards are larger.
SHARD_ENTRIES, NODES_PER_ENTRY = 4_000_000, 4
# The values for a node, which a visit returns, weigh as much as so many entries.
NODE_COST = 4


class Entries(NamedTuple):
    """Each code holds a row, a column, and 1 if the table has the edge the other way round."""

    codes: Ints
    weights: Floats | None


@dataclass(frozen=True)
class Sharding:
    """Shard s begins at node `firsts[s]`, and is sorted in `bins[s]` parts. A hub may have many."""

    firsts: Ints
    bins: Ints
    n: int

    @classmethod
    def of(cls, counts: Ints) -> "Sharding":
        """It depends on the edges alone, and not on their partitions or on the workers."""
        size = max(SHARD_ENTRIES, len(counts) // NODES_PER_ENTRY)
        firsts = np.flatnonzero(np.diff(batches(counts + NODE_COST, size), prepend=-1))
        return cls(firsts, -(-counts[firsts] // size), len(counts))

    def bin_of(self, rows: Ints, columns: Ints) -> Ints:
        sizes, offsets = np.diff(self.firsts, append=self.n), np.cumsum(self.bins) - self.bins
        kind = np.min_scalar_type(self.bins.sum())
        found = np.repeat(offsets.astype(kind), sizes).take(rows)
        if self.bins.max() > 1:
            found += (columns % np.repeat(self.bins.astype(kind), sizes).take(rows)).astype(kind)
        return found


def sort_into_shards(
    cluster: Cluster,
    frame: Any,
    columns: Columns,
    census: Census,
    numbering: Numbering,
    sharding: Sharding,
) -> Held:
    if census.longest > CHUNK_ROWS:
        pieces = math.ceil(census.longest / CHUNK_ROWS)
        frame = frame.repartition(npartitions=frame.npartitions * pieces)
    parcel = cluster.parcel(partial(_letters, columns, numbering, sharding, census.heaviest))
    sent = applied(parcel, frame, mail([]))
    spans = np.repeat(
        np.column_stack([sharding.firsts, [*sharding.firsts[1:], sharding.n]]), sharding.bins, 0
    )
    sorted_bins = iter(delivered(sent, [partial(_merged, *span) for span in spans.tolist()]))
    groups = [[next(sorted_bins) for _ in range(bins)] for bins in sharding.bins]
    tasks = [delayed(_one_row)(*group) if len(group) > 1 else group[0] for group in groups]
    return Held(cluster, cluster.compute(tasks))


def _letters(
    columns: Columns, numbering: Numbering, sharding: Sharding, heaviest: float, table: Any
) -> Any:
    """For each bin, its entries of the table. An edge gives one to the row of either end."""
    letters: list[list[Entries]] = [[] for _ in range(sharding.bins.sum())]
    for edges in columns.edges(table):
        tails, heads, weights = numbering.of(edges.tails), numbering.of(edges.heads), edges.weights
        if (both := edges.undirected) is not None:
            tails, heads = np.append(tails, heads[both]), np.append(heads, tails[both])
            weights = None if weights is None else np.append(weights, weights[both])
        linked = (tails != heads) if weights is None else (tails != heads) & (weights > 0)
        tails, heads = tails[linked], heads[linked]
        weights = None if weights is None else narrowed(within_range(weights[linked], heaviest))
        for turned, ends in enumerate([(tails, heads), (heads, tails)]):
            bins = sharding.bin_of(*ends)
            order = np.argsort(bins, kind="stable")
            codes = (ends[0].astype(np.int64) << 32 | ends[1].astype(np.int64) << 1 | turned)[order]
            stops = np.cumsum(np.bincount(bins, minlength=len(letters))).tolist()
            for letter, span in zip(letters, map(slice, [0, *stops], stops), strict=False):
                own = None if weights is None else weights[order[span]]
                letter.append(Entries(codes[span], own))
    return mail(letters)


def _merged(first: int, stop: int, letters: list[list[Entries]]) -> Shard:
    """As in memory, parallel edges add up, and the two directions then merge into the larger."""
    parts = [entries for letter in letters for entries in letter]
    codes = np.concatenate([np.empty(0, np.int64), *(part.codes for part in parts)])
    given = [part.weights for part in parts if part.weights is not None]
    weights = np.concatenate(given, dtype=float) if given else np.ones(len(codes), np.float32)
    if given:
        order = np.argsort(codes)
        codes, weights = codes[order], weights[order]
        # A sum of floats depends on their order, which must not follow the partitions.
        repeated = np.flatnonzero(~(_opens(codes) & np.roll(_opens(codes), -1)))
        weights[repeated] = weights[repeated][np.lexsort((weights[repeated], codes[repeated]))]
    else:
        codes.sort()
    codes, weights = _reduced(np.add, codes, weights)
    codes >>= 1
    codes, weights = _reduced(np.maximum, codes, weights)
    degrees = np.diff(np.searchsorted(codes, np.arange(first, stop + 1) << 31)).astype(np.int32)
    indices = (codes & (2**31 - 1)).astype(np.int32)
    return Shard(np.arange(first, stop, dtype=np.int32), degrees, indices, narrowed(weights))


def _reduced(merge: np.ufunc, codes: Ints, weights: Floats) -> tuple[Ints, Floats]:
    starts = np.flatnonzero(_opens(codes))
    return codes[starts], merge.reduceat(weights, starts, dtype=float)


def _opens(codes: Ints) -> Any:
    """Where a run of equal codes begins."""
    return np.concatenate([np.ones(min(len(codes), 1), bool), codes[1:] != codes[:-1]])


def _one_row(*parts: Shard) -> Shard:
    indices = np.concatenate([part.indices for part in parts])
    order, weights = np.argsort(indices), np.concatenate([part.weights for part in parts])
    return Shard(parts[0].nodes, np.array([len(order)], np.int32), indices[order], weights[order])
