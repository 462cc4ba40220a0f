"""Description length.

A partition's score is the nats saved by describing the graph as a planted partition, with a
rate inside each community and one between them, and not as a random graph with the same degrees;
less the nats spent on the labels and the rates. The model is degree-corrected or plain,
whichever is shorter. One community scores 0.
"""

import numpy as np

from graphdc.partition.groups import Groups, Pairs
from graphdc.runtime.compiled import Floats


def score(groups: Groups) -> float:
    def saved(masses: Floats) -> float:
        inside, expected = groups.inside, groups.total * (masses / masses.sum()) ** 2
        outside = _surprise(groups.total - inside.sum(), groups.total - expected.sum())
        return float(_surprise(inside, expected).sum() + outside) / 2

    n = groups.sizes.sum()
    spent = (groups.k - 1) * np.log(n) - _surprise(groups.sizes, n).sum()
    # The plain model must also explain the degrees, which the random graph is given.
    return float(max(saved(groups.volumes), saved(groups.sizes) - groups.irregularity) - spent)


def merge_gains(groups: Groups, pairs: Pairs) -> Floats:
    """How much the score would rise if each pair merged."""
    light, heavy, between = pairs
    inside, volumes, sizes, total = groups.inside, groups.volumes, groups.sizes, groups.total
    n, expected = sizes.sum(), volumes**2 / total
    apart = _surprise(inside, expected) / 2 + _surprise(sizes, n)
    joined = inside[light] + inside[heavy] + 2 * between
    together = _surprise(joined, (volumes[light] + volumes[heavy]) ** 2 / total) / 2
    together += _surprise(sizes[light] + sizes[heavy], n)
    outside, chance = total - inside.sum(), total - expected.sum()
    after = _surprise(outside - 2 * between, chance - 2 * volumes[light] * volumes[heavy] / total)
    rest = (after - _surprise(outside, chance)) / 2
    return np.asarray(together - apart[light] - apart[heavy] + rest + np.log(n))


def _surprise(observed: Floats | float, expected: Floats | float) -> Floats:
    return np.asarray(observed * np.log(np.maximum(observed, 1e-12) / np.maximum(expected, 1e-12)))
