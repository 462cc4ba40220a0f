"""Choosing the number of communities by description length.

A partition's score is the nats saved by describing the graph as a planted partition, with a
rate inside each community and one between them, and not as a random graph with the same degrees;
less the nats spent on the labels and the rates. The model is degree-corrected or plain,
whichever is shorter. One community scores 0.
"""

from dataclasses import dataclass

import numpy as np

from graphdc.graph.csr import CSR, count
from graphdc.partition.exactly_k import ONE_BY_ONE, merge_down, round_size
from graphdc.partition.groups import Groups, Pairs
from graphdc.runtime.compiled import Floats, Ints

# A stage that does not shorten the description must keep this share of the first's modularity.
KEPT_MODULARITY = 0.6


@dataclass(frozen=True)
class Choice:
    labels: Ints
    scores: dict[int, float]

    @property
    def score(self) -> float:
        return self.scores[count(self.labels)]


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


def choose_k(graph: CSR, labels: Ints, ks: range) -> Choice:
    """Merge greedily, and keep the best-scoring stage that has an allowed k.

    One community is chosen only if no other k is on offer: `chance.py` decides that case.
    """
    groups = Groups.of(graph, labels)
    scores: dict[int, float] = {}
    best, best_value, least_modularity = groups, -np.inf, KEPT_MODULARITY * groups.modularity
    while True:
        if groups.k in ks:
            scores[groups.k] = value = score(groups)
            # Where nothing pays for its labels, the cheapest split is one stray node.
            credible = groups.k > 1 and (value > 0 or groups.modularity >= least_modularity)
            if len(scores) == 1 or (credible and value > best_value):
                best, best_value = groups, value
        if groups.k <= ks[0] or (merged := _next_stage(groups, ks)) is None:
            break
        groups = merged
    if not scores:
        best = merge_down(groups, max((k for k in ks[: groups.k] if k <= groups.k), default=ks[0]))
        scores[best.k] = score(best)
    return Choice(best.merged_into[labels], dict(sorted(scores.items())))


def _next_stage(groups: Groups, ks: range) -> Groups | None:
    """Merge linked communities. Among many, stop once no merge pays."""
    pairs = groups.linked_pairs()
    gains = merge_gains(groups, pairs)
    if ONE_BY_ONE < groups.k <= ks[-1]:
        paying = np.flatnonzero(gains > 0)
        pairs, gains = pairs.take(paying), gains[paying]
    most = min(round_size(groups.k), groups.k - (ks[-1] if groups.k > ks[-1] else ks[0]))
    return groups.merge(pairs, gains, most) if len(gains) else None


def _surprise(observed: Floats | float, expected: Floats | float) -> Floats:
    return np.asarray(observed * np.log(np.maximum(observed, 1e-12) / np.maximum(expected, 1e-12)))
