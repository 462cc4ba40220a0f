"""Square NumPy and SciPy matrices."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from graphdc.graph.build import WEIGHT_RANGE
from graphdc.graph.csr import CSR
from graphdc.graph.keys import Keys
from graphdc.io.formats.document import Document, not_square
from graphdc.io.hosts.adapter import InMemory
from graphdc.pipeline.dataset import Dataset
from graphdc.pipeline.diagnostics import Diagnostics
from graphdc.runtime.compiled import Ints, hot_kernel

HALF, ODD = np.uint64(32), np.uint64(0x9E3779B97F4A7C15)


class MatrixAdapter(InMemory):
    kind = "a matrix"

    def load(
        self, weight: Hashable | None, facts: Diagnostics, directed: bool | None = None
    ) -> Dataset:
        matrix = self.G
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise not_square(matrix.shape)
        if directed or not (csr := _as_it_is(matrix, weight is not None)):
            document = Document.of_matrix(matrix, square=True)
            csr = document.weighted_by(None if weight is None else "weight").graph(directed)._csr
        return Dataset(csr, Keys(np.arange(csr.n), np.arange(csr.n, dtype=np.int32)))


def _as_it_is(matrix: Any, weighted: bool) -> CSR | None:
    """A matrix that is already in the inner form is checked in one pass, and only copied."""
    if getattr(matrix, "format", None) != "csr" or matrix.dtype.kind not in "biuf":
        return None
    csr = CSR.from_scipy(matrix)
    if len(csr.indices) != csr.indptr[-1] or not len(csr.indices):
        return None
    least, most = (1 / WEIGHT_RANGE, WEIGHT_RANGE) if weighted else (1, 1)
    if not least <= csr.weights.min() <= csr.weights.max() <= most:
        return None
    if not _is_inner_form(csr.indptr, csr.indices, csr.weights.view(np.uint64)):
        return None
    # A result reads its graph later, when the user may have edited the matrix.
    own = zip(
        (csr.indptr, csr.indices, csr.weights),
        (matrix.indptr, matrix.indices, matrix.data),
        strict=True,
    )
    return CSR(
        *(ours.copy() if np.may_share_memory(ours, theirs) else ours for ours, theirs in own)
    )


@hot_kernel("entry node other mixed balance")
def _is_inner_form(indptr: Ints, indices: Ints, weight_bits: Ints) -> bool:
    """Sorted rows, no repeats, no diagonal, and each entry equal to its mirror image.

    An entry adds a hash of its ends and weight, and its mirror image takes that away. To look
    for the image would take ten times as long.
    """
    balance, sound = 0, True
    for node in range(len(indptr) - 1):
        before = -1
        for entry in range(indptr[node], indptr[node + 1]):
            other = indices[entry]
            sound &= (before < indices[entry] < len(indptr) - 1) & (other != node)
            before = indices[entry]
            mixed = min(node, other) << HALF | max(node, other)
            for salt in (weight_bits[entry], ODD):
                mixed *= ODD
                mixed ^= mixed >> HALF ^ salt
                mixed ^= mixed >> HALF
            mixed *= ODD
            balance += (mixed ^ mixed >> HALF) * np.uint64(2 * (other > node) - 1)
    return sound and not balance
