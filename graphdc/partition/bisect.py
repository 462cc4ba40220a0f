"""Cutting communities that hide two, which no move of single nodes can do."""

import numpy as np

from graphdc.graph.source import Scannable
from graphdc.partition.labels import compact
from graphdc.runtime.compiled import Ints
from graphdc.runtime.threads import checkpoint

# Enough for a weak boundary to emerge from a random start among a million nodes.
POWER_STEPS = 20
# Noise does not grow from step to step; a real boundary grows by a factor of two or three.
GROWTH = 1.3


def bisect(graph: Scannable, labels: Ints, rng: np.random.Generator) -> Ints:
    """Labels that halve each community by the leading eigenvector of its own modularity matrix.

    All take their Chebyshev steps together, scaled as in `bases/bethe.py`. One whose
    eigenvalue does not stand clear of the noise stays whole.
    """
    graph, groups = graph.normalised, labels.astype(np.intp)
    multiply = graph.multiplier(labels)
    degrees = multiply(np.ones(graph.n))
    volumes = np.bincount(groups, degrees) + 1e-30
    branching = np.maximum(np.bincount(groups, degrees**2) / volumes - 1, 1.5)[groups]
    scale = 2 * np.sqrt(branching) / (degrees + branching - 1)

    before, vector = np.zeros(graph.n), rng.standard_normal(graph.n)
    for _ in range(POWER_STEPS):
        checkpoint()
        means = np.bincount(groups, degrees * vector) / volumes
        step = scale * (multiply(vector) - degrees * means[groups])
        before, vector = vector, step - before
        if np.abs(vector).max(initial=0) > 1e20:  # Beside a hub it would outgrow 32 bits.
            lengths = np.sqrt(np.bincount(groups, vector**2) + 1e-300)[groups]
            before, vector = before / lengths, vector / lengths
    grown = np.bincount(groups, vector * before) > GROWTH * np.bincount(groups, before**2)
    return compact(2 * labels + ((vector > 0) & grown[groups]))
