"""Eigenvectors, which the spectral bases and the recoveries share."""

import inspect
from typing import Any

import numpy as np

from graphdc.runtime.compiled import Floats

# Up to this size a dense solver is faster than ARPACK, and never misses a repeated eigenvalue.
DENSE_SIZE = 250


def top_eigenvectors(
    matrix: Any, k: int, rng: np.random.Generator, tolerance: float = 1e-4, signed: bool = True
) -> tuple[Floats, Floats]:
    """The k largest eigenvalues of a symmetric matrix or operator, descending, with vectors.

    Unless `signed`, they are the largest in absolute value.
    """
    size = matrix.shape[0]
    if size <= max(DENSE_SIZE, 2 * k + 1):
        values, vectors = np.linalg.eigh(matrix @ np.eye(size))
    else:
        from scipy.sparse.linalg import ArpackError, eigsh

        # SciPy takes a generator from 1.17 on. Before, a start is all that can be seeded.
        seeded = "rng" in inspect.signature(eigsh).parameters
        start = {"rng": rng} if seeded else {"v0": rng.uniform(-1, 1, size)}
        try:
            values, vectors = eigsh(
                matrix, k, which="LA" if signed else "LM", tol=tolerance, maxiter=300, **start
            )
        except ArpackError:  # No convergence, or a breakdown on a repeated eigenvalue.
            return top_eigenvectors(matrix, k, rng, 10 * tolerance, signed)
    if not signed:
        order = np.argsort(np.abs(values), kind="stable")
        values, vectors = values[order], vectors[:, order]
    return values[::-1][:k], vectors[:, ::-1][:, :k]


def unit_rows(points: Floats) -> Floats:
    lengths = np.sqrt(np.einsum("ij,ij->i", points, points))
    return np.asarray(points / np.maximum(lengths, 1e-30)[:, None])
