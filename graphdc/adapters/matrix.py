"""Square NumPy and SciPy matrices."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from graphdc.adapters.adapter import InMemory
from graphdc.formats.document import Document, not_square
from graphdc.graph.build import WEIGHT_RANGE
from graphdc.graph.csr import CSR
from graphdc.graph.keys import Keys
from graphdc.pipeline.stages import Loaded
from graphdc.runtime.compiled import Floats, Ints, kernel


class MatrixAdapter(InMemory):
    kind = "a matrix"

    def load(self, weight: Hashable | None, facts: dict[str, Any]) -> Loaded:
        matrix = self.G
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise not_square(matrix.shape)
        if not (csr := _as_it_is(matrix, weight is not None)):
            document = Document.of_matrix(matrix, square=True)
            csr = document.weighted_by(None if weight is None else "weight").graph()._csr
        return Loaded(csr, Keys(np.arange(csr.n), np.arange(csr.n, dtype=np.int32)), None)


def _as_it_is(matrix: Any, weighted: bool) -> CSR | None:
    """A matrix that is already in the inner form is checked in one pass, and not copied."""
    if getattr(matrix, "format", None) != "csr" or matrix.dtype.kind not in "biuf":
        return None
    csr = CSR.from_scipy(matrix)
    if len(csr.indices) != csr.indptr[-1] or not len(csr.indices):
        return None
    least, most = (1 / WEIGHT_RANGE, WEIGHT_RANGE) if weighted else (1, 1)
    if not least <= csr.weights.min() <= csr.weights.max() <= most:
        return None
    return csr if _is_inner_form(csr.indptr, csr.indices, csr.weights, csr.indptr.copy()) else None


@kernel
def _is_inner_form(indptr: Ints, indices: Ints, weights: Floats, unmatched: Ints) -> bool:
    """Sorted rows, no repeats, no diagonal, and each entry equal to its mirror image."""
    n = len(indptr) - 1
    for node in range(n):
        before = node
        for entry in range(unmatched[node], indptr[node + 1]):
            other = indices[entry]
            if other <= before or other >= n:
                return False
            mirror = unmatched[other]
            if mirror == indptr[other + 1] or indices[mirror] != node:
                return False
            if weights[mirror] != weights[entry]:
                return False
            unmatched[other] += 1
            before = other
    return True
