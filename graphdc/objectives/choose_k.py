"""Choosing the number of communities: merge greedily, and keep the best stage."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from graphdc.objectives.objective import Objective, Partition
from graphdc.partition.agglomerate import ONE_BY_ONE, Agglomeration
from graphdc.partition.aggregate import Aggregate, Pairs
from graphdc.runtime.compiled import Flags
from graphdc.runtime.threads import thread_map

# A stage whose value is not positive must keep this share of the first stage's modularity.
CREDIBLE = 0.6


def choose_k(partition: Partition, ks: range, at_once: bool = False) -> Partition:
    """The stage of highest value among those with an allowed k, and the `k_scores` of them all.

    One community is chosen only if no other k is on offer: the test against chance decides that
    case. With `at_once`, all merges that pay are made together, and no others.
    """
    objective, stage = partition.objective, partition.aggregate
    scores: dict[int, float] = {}
    best, least_modularity = None, CREDIBLE * stage.modularity
    for stage in _stages(objective, partition.aggregate, ks, at_once):
        if stage.k in ks:
            scores[stage.k] = value = objective.value(stage)
            # Where nothing pays for its labels, the cheapest split is one node from the rest.
            credible = stage.k > 1 and (value > 0 or stage.modularity >= least_modularity)
            if best is None or (credible and value > scores[best.k]):
                best = stage
    if best is None:
        k = max((k for k in ks[: stage.k] if k <= stage.k), default=ks[0])
        best = Agglomeration(k=k, unlinked=True)(stage)
        scores[best.k] = objective.value(best)
    return partition.merged(best).noting(k_scores=partition.k_scores | scores)


def _stages(
    objective: Objective, start: Aggregate, ks: range, at_once: bool
) -> Iterator[Aggregate]:
    """The stages as linked communities merge to the least k, or among many until none pays."""

    def pays(stage: Aggregate, pairs: Pairs) -> Flags:
        if at_once or stage.k > ONE_BY_ONE:
            gains = thread_map(partial(objective.merge_gains, stage), pairs.pages(stage.k))
            return np.concatenate(gains) > 0
        return pairs.weights > 0

    forced = Agglomeration(objective.merge_gains, k=ks[-1], at_once=at_once)
    yield from replace(forced, allowed=pays, k=ks[0]).stages(forced(start))
