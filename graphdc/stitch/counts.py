"""The votes, summed over the communities of a partition."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.graph.csr import CSR
from graphdc.partition.labels import compact, count, indicator
from graphdc.runtime.compiled import Floats, Ints
from graphdc.stitch.votes import Votes


@dataclass(frozen=True, eq=False)
class VoteCounts:
    votes: Votes
    labels: Ints

    @cached_property
    def in_clusters(self) -> Any:
        """Communities by clusters: how many of a community's nodes each cluster holds."""
        counts = sp.csr_array(indicator(self.labels).T @ self.votes.weights)
        counts.sort_indices()
        return counts

    @cached_property
    def in_patches(self) -> Any:
        """Communities by patches: how many of a community's nodes each patch holds."""
        counts = sp.csr_array(self.in_clusters @ indicator(self.votes.patch_of))
        counts.sort_indices()
        return counts

    @cached_property
    def recalls(self) -> Any:
        """As `in_clusters`, but as a share of the community's nodes in the cluster's patch."""
        cells = self.in_clusters.tocoo()
        held = _entries(self.in_patches, cells.row, self.votes.patch_of[cells.col])
        return sp.csr_array((cells.data / held, cells.coords), shape=cells.shape)

    def blocks(self) -> CSR:
        """The averaged matrix, summed over each pair of communities.

        Pairs that no patch held count as the mean of the others in their block.
        """
        joined = (self.in_clusters @ self.in_clusters.T).tocoo()
        held = self.in_patches[joined.row].multiply(self.in_patches[joined.col]).sum(axis=1)
        sizes = np.bincount(self.labels).astype(float)
        sums = joined.data / held * sizes[joined.row] * sizes[joined.col]
        return CSR.from_scipy(sp.csr_array((sums, joined.coords), shape=joined.shape))

    def by_node(self) -> Any:
        """Nodes by communities: how many of a node's patches vote for each community.

        A patch votes for the node's own community if it puts most of that with the node, and else
        for the community of most of the node's cluster.
        """
        cast = self.votes.weights.tocoo()
        own, leaders = self.labels[cast.row], best_in_rows(self.in_clusters.T)[0]
        chosen = np.where(_entries(self.recalls, own, cast.col) > 0.5, own, leaders[cast.col])
        return sp.csr_array((cast.data, (cast.row, chosen)), (self.votes.n, count(self.labels)))

    def without_outliers(self) -> Ints:
        """The labels, less each community that is the closest match of no cluster.

        The median partition leaves a node alone if its votes are split, though no patch did. Such
        nodes go where most of their clusters lie, and those without a vote get -1.
        """
        matches = best_in_rows(self.in_clusters.multiply(self.recalls).T)[0]
        kept = np.isin(self.labels, matches)
        chosen = best_in_rows(self.votes.weights @ indicator(matches, count(self.labels)))[0]
        return compact(np.where(kept, self.labels, chosen))


def best_in_rows(matrix: Any) -> tuple[Ints, Floats]:
    """The column and the value of each row's largest entry: -1 and 0 for an empty row."""
    cells = matrix.tocoo()
    columns, values = np.full(cells.shape[0], -1, np.int32), np.zeros(cells.shape[0])
    np.maximum.at(values, cells.row, cells.data)
    top = (cells.data == values[cells.row]) & (cells.data > 0)
    np.maximum.at(columns, cells.row[top], cells.col[top].astype(np.int32))
    return columns, values


def _entries(matrix: Any, rows: Ints, columns: Ints) -> Floats:
    return np.asarray(matrix[rows, columns]).ravel() if len(rows) else np.empty(0)
