"""The paper's recovery by random projection: k-means on a few random mixtures of the columns."""

import numpy as np

from graphdc.runtime.compiled import Floats, Ints
from graphdc.stitch.averaged import AveragedMatrix
from graphdc.stitch.spectral import cluster_rows, sample

# The paper's s grows as log n; this covers any graph that fits in memory.
DIMENSION = 48
# All columns are mixed while that takes seconds. Past it, a sample of them keeps time linear.
ENTRY_BUDGET, LEAST_COLUMNS = 10**8, 1000


def projection(matrix: AveragedMatrix, k: int, rng: np.random.Generator) -> dict[str, Ints]:
    voters = np.flatnonzero(matrix.votes.coverage)
    points = project(matrix, voters, rng)
    return {"projection": cluster_rows(points, voters, matrix.votes.n, k, rng)}


def project(matrix: AveragedMatrix, nodes: Ints, rng: np.random.Generator) -> Floats:
    """The rows of `nodes` in few dimensions, with their distances roughly kept."""
    columns = sample(nodes, max(LEAST_COLUMNS, ENTRY_BUDGET // len(nodes)), rng)
    mixture = rng.standard_normal((len(columns), DIMENSION))
    mixture *= np.sqrt(len(nodes) / len(columns) / DIMENSION)
    blocks = matrix.blocks(nodes, columns)
    return np.vstack([(block @ mixture).astype(np.float32) for block in blocks])
