"""The averaged matrix of a result, as the user sees it."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from graphdc.errors import InputError, real_number
from graphdc.graph.keys import Keys
from graphdc.runtime.compiled import Ints
from graphdc.stitch.averaged import AveragedMatrix

# The largest block that `rows` and `to_dense` hand out: 10,000 nodes squared, 800 MB.
MAX_DENSE_ENTRIES = 10**8


class Consensus:
    """The averaged matrix of a result, by the user's nodes. Columns are in input order."""

    def __init__(self, matrix: AveragedMatrix, keys: Keys) -> None:
        self._matrix, self._keys = matrix, keys

    def __repr__(self) -> str:
        votes = self._matrix.votes
        return f"<Consensus: {votes.n:,} x {votes.n:,}, from {len(votes.patches):,} patches>"

    def rows(self, nodes: Iterable[Hashable], threshold: float | None = None) -> Any:
        """The rows of some nodes; with `threshold` (eta), 1 where the entry is above it, else 0.

        >>> result = graphdc.pace(nx.barbell_graph(4, 0), 2)
        >>> result.consensus.rows([0], threshold=0.5)
        array([[1., 1., 1., 1., 0., 0., 0., 0.]])
        """
        return self._dense(self._keys.find(nodes, "nodes"), threshold)

    def to_dense(self, threshold: float | None = None) -> Any:
        """The whole matrix, for at most 10,000 nodes.

        >>> graphdc.pace(nx.karate_club_graph()).consensus.to_dense().shape
        (34, 34)
        """
        return self._dense(self._keys.numbers, threshold)

    def _dense(self, rows: Ints, threshold: float | None) -> Any:
        columns = self._keys.numbers
        if len(rows) * len(columns) > MAX_DENSE_ENTRIES:
            raise InputError(
                f"{len(rows):,} x {len(columns):,} entries are over the limit of "
                f"{MAX_DENSE_ENTRIES:,}. Ask for fewer at a time with consensus.rows(nodes)."
            )
        block = self._matrix.block(rows, columns)
        if threshold is not None:
            np.greater(block, real_number("threshold", threshold, 0, 1), out=block)
        return block
