"""Choosing the number of communities by description length."""

from dataclasses import dataclass

import numpy as np

from graphdc.graph.remote import Whole
from graphdc.partition.description import merge_gains, score
from graphdc.partition.exactly_k import ONE_BY_ONE, merge_down, round_size
from graphdc.partition.groups import Groups
from graphdc.partition.labels import count
from graphdc.runtime.compiled import Ints

# A stage that does not shorten the description must keep this share of the first's modularity.
KEPT_MODULARITY = 0.6


@dataclass(frozen=True)
class Choice:
    labels: Ints
    scores: dict[int, float]
    groups: Groups

    @property
    def score(self) -> float:
        return self.scores[count(self.labels)]


def choose_k(graph: Whole, labels: Ints, ks: range, hasty: bool = False) -> Choice:
    """Merge greedily, and keep the best-scoring stage that has an allowed k.

    One community is chosen only if no other k is on offer: `chance.py` decides that case.
    If `hasty`, all merges that pay are made at once, and no others.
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
        if groups.k <= ks[0] or (merged := _next_stage(groups, ks, hasty)) is None:
            break
        groups = merged
    if not scores:
        best = merge_down(groups, max((k for k in ks[: groups.k] if k <= groups.k), default=ks[0]))
        scores[best.k] = score(best)
    return Choice(best.merged_into[labels], dict(sorted(scores.items())), best)


def _next_stage(groups: Groups, ks: range, hasty: bool) -> Groups | None:
    """Merge linked communities. Among many, stop once no merge pays."""
    pairs = groups.linked_pairs()
    gains = merge_gains(groups, pairs)
    if (hasty or groups.k > ONE_BY_ONE) and groups.k <= ks[-1]:
        paying = np.flatnonzero(gains > 0)
        pairs, gains = pairs.take(paying), gains[paying]
    most = groups.k if hasty else round_size(groups.k)
    most = min(most, groups.k - (ks[-1] if groups.k > ks[-1] else ks[0]))
    return groups.merge(pairs, gains, most) if len(gains) else None
