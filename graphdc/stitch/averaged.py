"""PACE's averaged matrix, computed a block at a time and never stored whole.

For nodes i and j, let N be the (weighted) number of patches that hold both. The entry is the
share of those patches that put them in one cluster, or 0 where N is below `min_votes` (tau).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.graph.rows import Rows
from graphdc.runtime.compiled import Flags, Floats, Ints, hot_kernel, kernel
from graphdc.runtime.intrinsics import only_if, prefetch
from graphdc.runtime.threads import checkpoint, thread_map
from graphdc.stitch.votes import Votes

# The share of the expected count of patches that a pair must reach, as in the paper's theory.
THETA = 0.25
# Entries of the matrix in memory at once: 16 MB.
BLOCK_ENTRIES = 1 << 21


@dataclass(frozen=True, eq=False)
class AveragedMatrix:
    votes: Votes
    min_votes: float

    @classmethod
    def of(cls, votes: Votes, min_votes: float) -> "AveragedMatrix":
        """The matrix. `min_votes` is a count, or below 1 a share of a random pair's expected N."""
        if min_votes >= 1:
            return cls(votes, min_votes)
        pair_weight = sum(
            (len(clustered.nodes) - 1)
            * (
                len(clustered.nodes)
                if clustered.shares is None
                else 2 * float(clustered.shares.sum())
            )
            for clustered in votes.patches
        )
        derived = min_votes * pair_weight / max(votes.n * (votes.n - 1), 1)
        return cls(votes, derived if votes.weighted else max(1, int(np.ceil(derived))))

    def blocks(self, rows: Ints, columns: Ints) -> Iterator[Floats]:
        """The entries at `rows` by `columns`, some rows at a time."""
        # Index the columns by patch: a row then meets only those that share a patch with it.
        chosen = self.votes.members[columns].tocsc()
        firsts = chosen.indptr[self.votes.first_cluster].astype(np.int64)
        clusters = np.repeat(np.arange(chosen.shape[1], dtype=np.int32), np.diff(chosen.indptr))
        index = firsts, chosen.indices.astype(np.int32), clusters, chosen.data
        step = max(1, BLOCK_ENTRIES // max(len(columns), 1))
        for first in range(0, len(rows), step):
            checkpoint()
            some = rows[first : first + step].astype(np.int32)
            block = np.zeros((len(some), len(columns)))
            _fill(some, *self._arrays(), *index, np.zeros(len(columns)), block)
            yield block

    def block(self, rows: Ints, columns: Ints) -> Floats:
        matrix, first = np.empty((len(rows), len(columns))), 0
        for block in self.blocks(rows, columns):
            matrix[first : first + len(block)] = block
            first += len(block)
        return matrix

    def unseen(self, nodes: Ints) -> Flags:
        """For each pair of some nodes, whether too few patches held both to give an entry."""
        as_one = tuple(replace(one, labels=0 * one.labels) for one in self.votes.patches)
        return np.logical_not(replace(self, votes=Votes(self.votes.n, as_one)).block(nodes, nodes))

    def on_edges(self, graph: CSR) -> Floats:
        """The entry for each entry of the graph's adjacency matrix; NaN where N is too small."""
        values = np.empty(len(graph.indices), np.float32)
        if (table := self.votes.table()) is not None:
            fill_page = partial(_fill_edges_densely, table, float(self.min_votes), values)
            thread_map(fill_page, graph.rows())
            return values
        arrays, n_patches, weighted = self._arrays(), len(self.votes.patches), self.votes.weighted

        def fill(rows: Rows) -> None:
            scratch = np.full(n_patches, -1, np.int32), np.zeros(n_patches)
            _fill_edges(rows, *arrays, weighted, *scratch, values)

        thread_map(fill, graph.rows())
        return values

    def _arrays(self) -> tuple[Ints, Ints, Floats, Ints, float]:
        members = self.votes.members
        floor = max(float(self.min_votes), np.finfo(float).tiny)
        return members.indptr, members.indices, members.data, self.votes.patch_of, floor


@kernel
def _fill(
    nodes: Ints,
    indptr: Ints,
    clusters: Ints,
    shares: Floats,
    patch_of: Ints,
    min_votes: float,
    column_firsts: Ints,
    columns: Ints,
    column_clusters: Ints,
    column_shares: Floats,
    together: Floats,
    block: Floats,
) -> None:
    for row in range(len(nodes)):
        for vote in range(indptr[nodes[row]], indptr[nodes[row] + 1]):
            patch = patch_of[clusters[vote]]
            for other in range(column_firsts[patch], column_firsts[patch + 1]):
                weight = shares[vote] + column_shares[other]
                together[columns[other]] += weight
                block[row, columns[other]] += weight * (column_clusters[other] == clusters[vote])
        for column in range(len(together)):
            enough = together[column] >= min_votes
            block[row, column] = block[row, column] / together[column] if enough else 0.0
            together[column] = 0.0


@kernel
def _fill_edges(
    rows: Rows,
    indptr: Ints,
    clusters: Ints,
    shares: Floats,
    patch_of: Ints,
    min_votes: float,
    weighted: bool,
    own_cluster: Ints,
    own_share: Floats,
    values: Floats,
) -> None:
    for row in range(len(rows.nodes)):
        node = rows.nodes[row]
        for vote in range(indptr[node], indptr[node + 1]):
            own_cluster[patch_of[clusters[vote]]] = clusters[vote]
            own_share[patch_of[clusters[vote]]] = shares[vote]
        for entry in range(rows.starts[row], rows.stops[row]):
            prefetch(indptr, rows.indices, entry)
            other = rows.indices[entry]
            together = agreed = 0.0
            for vote in range(indptr[other], indptr[other + 1]):
                patch = patch_of[clusters[vote]]
                weight = own_share[patch] + shares[vote] if weighted else 1.0
                together += weight * (own_cluster[patch] >= 0)
                agreed += weight * (own_cluster[patch] == clusters[vote])
            values[entry] = agreed / together if together >= min_votes else np.nan
        for vote in range(indptr[node], indptr[node + 1]):
            own_cluster[patch_of[clusters[vote]]] = -1


@hot_kernel("node entry other patch")
def _fill_edges_densely(table: Ints, min_votes: float, values: Floats, rows: Rows) -> None:
    """Four times as fast as `_fill_edges`, since a node's votes arrive together."""
    for row in range(len(rows.nodes)):
        node = rows.nodes[row]
        for entry in range(rows.starts[row], rows.stops[row]):
            prefetch(table, rows.indices, entry)
            other, together, agreed = rows.indices[entry], 0, 0
            for patch in range(table.shape[1]):
                own, theirs = table[node, patch], table[other, patch]
                together += (own != 0) & (theirs != 0)
                agreed += (own != 0) & (theirs == own)
            known = together >= min_votes
            values[entry] = only_if(known, agreed) / only_if(known, together)  # Or 0 / 0, NaN.
