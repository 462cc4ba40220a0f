"""Agreement between two labellings of the same nodes."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.partition.labels import meet
from graphdc.runtime.compiled import Ints


def contingency(labels: Ints, truth: Ints) -> Any:
    """The sparse table of how many nodes have each pair of labels."""
    return sp.coo_array((np.ones(len(labels)), (labels, truth))).tocsr()


def adjusted_rand(labels: Ints, truth: Ints) -> float:
    """The adjusted Rand index. scikit-learn's would add a second of imports to the command."""
    both, first, second = (
        float(sizes @ (sizes - 1))
        for sizes in map(np.bincount, (meet(labels, truth), labels, truth))
    )
    pairs = len(labels) * (len(labels) - 1)
    chance = first * second / max(pairs, 1)
    best = (first + second) / 2
    return 1.0 if best == chance else (both - chance) / (best - chance)
