"""A numeric matrix of features: which of its columns count words, and which are measurements."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.errors import InputError
from graphdc.features.blocks import Block

# It takes this many columns that are mostly zero to make a vocabulary.
VOCABULARY = 16


def blocks_of(name: str, matrix: Any, terms: Sequence[Any], nodes: Any) -> list[Block]:
    """Row i is `nodes[i]`. A sparse matrix stays sparse, but for columns that are mostly full."""
    if matrix.dtype not in (np.float32, np.float64):
        matrix = matrix.astype(np.float32 if matrix.dtype.itemsize < 4 else np.float64)
    whole = Block(name, "numbers", matrix, terms)
    _check_finite(whole, nodes)
    if whole.sparse:
        matrix = matrix.copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        filled = np.bincount(matrix.indices, minlength=len(terms))
    else:
        filled = np.count_nonzero((matrix != 0) & ~np.isnan(matrix), axis=0)
        filled = filled * len(matrix) / np.maximum(len(matrix) - np.isnan(matrix).sum(axis=0), 1)
    rare = filled < matrix.shape[0] / 2
    if rare.sum() < VOCABULARY:
        dense = matrix.toarray() if whole.sparse else matrix
        return [Block(name, "numbers", dense, terms)] if len(terms) else []

    counts = sp.csr_array(matrix if whole.sparse else np.nan_to_num(matrix))
    counts.data[np.isnan(counts.data)] = 0
    counts.eliminate_zeros()
    # A common word is still a word; a full column of larger values is something else.
    peaks = abs(counts).max(axis=0).toarray().ravel()
    words = rare | (peaks <= peaks[rare].max()) & (rare.mean() > 0.5)
    if words.all():
        return [Block(name, "words", counts, terms)]
    numbers = matrix[:, ~words].toarray() if whole.sparse else matrix[:, ~words]
    named = [
        [whole.term(place) for place in np.flatnonzero(part).tolist()] for part in (words, ~words)
    ]
    return [
        Block(f"{name}, sparse columns", "words", counts[:, words], named[0]),
        Block(f"{name}, full columns", "numbers", numbers, named[1]),
    ]


def _check_finite(block: Block, nodes: Any) -> None:
    if not np.isinf(block.values.data if block.sparse else block.values).any():
        return
    rows, columns = (abs(block.values) == np.inf).nonzero()
    raise InputError(
        f"feature {block.term(columns[0])!r} is infinite for node "
        f"{nodes[rows[:1]].tolist()[0]!r}. Give a finite value, or NaN for a missing one."
    )
