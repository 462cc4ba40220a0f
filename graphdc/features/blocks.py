"""Features in the pipeline's node order, as blocks of columns that belong together."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import scipy.sparse as sp

from graphdc.runtime.compiled import Floats, Ints

# Encoded columns beyond which a patch's features are a sparse matrix.
WIDE = 256


@dataclass(frozen=True, eq=False)
class Block:
    """Numbers are a dense array with NaN for gaps. Words and categories are sparse counts.

    `terms` names the columns, or numbers them. Dates are seconds since 1970.
    """

    name: str
    kind: Literal["numbers", "dates", "words", "category"]
    values: Any
    terms: Sequence[Any]

    @property
    def sparse(self) -> bool:
        return bool(sp.issparse(self.values))

    def term(self, column: int) -> str:
        return f"{self.name}[{column}]" if isinstance(self.terms, range) else self.terms[column]

    @cached_property
    def known(self) -> Floats:
        """For each node, the share of the block that it has."""
        if self.sparse:
            return np.asarray(np.diff(self.values.indptr) > 0, np.float32)
        return np.asarray(1 - np.isnan(self.values).mean(axis=1), np.float32)


@dataclass(frozen=True, eq=False)
class Features:
    """`matrix` is the user's own, if they gave one. `left_out` says why, for each such column.

    `caveat` is worth a warning if the features turn out to say nothing about the links.
    """

    blocks: list[Block]
    left_out: dict[str, str]
    matrix: Any = None
    caveat: str | None = None

    def rows(self, nodes: Ints) -> Any:
        return (self._encoded if self.matrix is None else self.matrix)[nodes]

    @cached_property
    def _encoded(self) -> Any:
        parts: list[Any] = [
            block.values if block.sparse else _standardised(block.values) for block in self.blocks
        ]
        if any(block.sparse for block in self.blocks) and sum(p.shape[1] for p in parts) > WIDE:
            return sp.csr_array(sp.hstack(list(map(sp.csr_array, parts))))
        return np.hstack([part.toarray() if sp.issparse(part) else part for part in parts])


def _standardised(values: Floats) -> Floats:
    """Columns of mean 0 and variance 1, with 0 for gaps. Empty and constant ones are all 0."""
    from sklearn.preprocessing import scale

    values = np.where(np.isnan(values).all(axis=0), 0, values)
    peaks = np.nanmax(np.abs(values), axis=0)  # Squares of huge numbers would overflow.
    return np.asarray(np.nan_to_num(scale(values / np.where(peaks > 0, peaks, 1))))
