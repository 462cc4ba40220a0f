"""A block's principal components: a few dense columns, whatever its width and its scales."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphdc.features.blocks import Block
from graphdc.graph.linalg import unit_rows
from graphdc.graph.rows import PAGE_NODES
from graphdc.runtime.compiled import Floats
from graphdc.runtime.threads import checkpoint

# Twice as many gained nothing on ten graphs with words, and half as many lost a little.
MOST_COMPONENTS = 128
# Rows from which scales and components are estimated.
FITTED_ROWS = 30_000
# Columns whose spreads are within this factor are taken to share a unit, as an embedding's do.
SAME_UNIT = 10
# A row is at most this many times as long as is usual, so that a few nodes make no direction.
LONGEST = 4


@dataclass(frozen=True, eq=False)
class Components:
    """`scores` are uncorrelated, with variance 1; `variances` were theirs, over the largest."""

    block: Block
    scores: Floats
    variances: Floats

    @classmethod
    def of(cls, block: Block, rng: np.random.Generator) -> "Components":
        n = block.values.shape[0]
        if not len(rows := np.flatnonzero(block.known)):
            return cls(block, np.empty((n, 0), np.float32), np.empty(0, np.float32))
        sample = block.values[np.sort(rng.choice(rows, min(len(rows), FITTED_ROWS), replace=False))]
        reduce = _reducer(block, sample, rng)
        centre, axes, variances = _principal_axes(reduce(sample))
        scores = np.empty((n, len(variances)), np.float32)
        for first in range(0, n, PAGE_NODES):
            checkpoint()
            page = slice(first, first + PAGE_NODES)
            found = (reduce(block.values[page]) - centre) @ axes * (block.known[page, None] > 0)
            excess = np.sqrt(np.einsum("ij,ij->i", found, found) / max(len(variances), 1)) / LONGEST
            scores[page] = found / np.maximum(excess, 1)[:, None]
        return cls(block, scores, (variances / variances.max(initial=0)).astype(np.float32))


def _reducer(block: Block, sample: Any, rng: np.random.Generator) -> Callable[[Any], Floats]:
    """What turns rows of the block into dense ones of a bounded width."""
    scale = _scaler(block, sample)
    if sample.shape[1] <= MOST_COMPONENTS:
        return lambda rows: scale(rows).toarray() if block.sparse else scale(rows)
    from sklearn.utils.extmath import randomized_svd

    # Most of a hashed vocabulary is never used.
    used = np.flatnonzero(np.bincount(sample.indices)) if block.sparse else slice(None)
    seed = int(rng.integers(2**31))
    basis = randomized_svd(scale(sample)[:, used], MOST_COMPONENTS, n_iter=3, random_state=seed)[2]
    # A text of rare words would come out short, and is no less about its topic.
    finish = unit_rows if block.kind == "words" else np.asarray
    return lambda rows: finish(scale(rows)[:, used] @ basis.T)


def _scaler(block: Block, sample: Any) -> Callable[[Any], Any]:
    """What puts rows of the block on one footing. Gaps among numbers become the middle value."""
    if block.kind == "category":
        return lambda rows: rows.astype(np.float32)
    if block.kind == "words":
        from sklearn.feature_extraction.text import TfidfTransformer

        return TfidfTransformer().fit(sample).transform  # type: ignore[no-any-return]

    # An empty column has no quantiles.
    sample = np.where(np.isnan(sample).all(axis=0), 0.0, sample)
    low, middle, high = np.nanquantile(sample, [0.16, 0.5, 0.84], axis=0)
    spreads = np.where(high > low, (high - low) / 2, np.nanmax(abs(sample - middle), axis=0))
    varying = spreads[spreads > 0]
    if len(varying) and varying.max() <= SAME_UNIT * varying.min():
        spreads = np.full(len(spreads), varying.max())
    spreads = 2 * np.where(spreads > 0, spreads, 1)

    def scale(rows: Floats) -> Floats:
        # Nearly linear within two spreads and logarithmic beyond, which tames a heavy tail.
        scaled = np.clip((rows - middle) / spreads, -1e30, 1e30).astype(np.float32)
        scaled[np.isnan(scaled)] = 0
        return np.asarray(np.arcsinh(scaled, out=scaled))

    return scale


def _principal_axes(sample: Floats) -> tuple[Floats, Floats, Floats]:
    """The centre, the axes that whiten the sample, and the variance that each had."""
    centre = sample.mean(axis=0, dtype=np.float64)
    centred = sample - centre
    variances, turn = np.linalg.eigh(centred.T @ centred / len(sample))
    # What is left below this is rounding, in single precision.
    real = variances > 1e-6 * max(variances[-1], 1e-4 * centre @ centre, 1e-30)
    axes = turn[:, real] / np.sqrt(variances[real])
    return centre.astype(np.float32), axes.astype(np.float32), variances[real]
