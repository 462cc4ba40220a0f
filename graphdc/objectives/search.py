"""A search for any objective, from rough labels: refine, merge to an allowed k, and bisect."""

from dataclasses import replace

import numpy as np
from scipy.special import entr

from graphdc.graph.source import Scannable
from graphdc.objectives.choose_k import choose_k
from graphdc.objectives.objective import FINAL_SWEEPS, ROUGH_SWEEPS, Objective, Partition
from graphdc.partition.bisect import bisect
from graphdc.partition.constraints import Constraints
from graphdc.partition.fill import fill_in
from graphdc.partition.labels import count, shuffled
from graphdc.partition.leiden import local_optimum
from graphdc.partition.match import combine
from graphdc.partition.split import split
from graphdc.plan import MANY_COMMUNITIES, Plan
from graphdc.runtime.compiled import Ints

# Rounds of cutting communities in two, and the share of the value that any round must add.
BISECTIONS, LEAST_GAIN = 4, 0.01
# Every k of a range is scored up to this one, and beyond it if the votes show so many.
SCORED = 200
# With k given, candidates within this share of the best value vote on the answer.
CLOSE = 0.2
# A start with over this many times the largest allowed k is too fine to be worth merging down.
SURPLUS = 2
# Sizes with less than this share of the entropy of equal ones are one giant and some tiny ones.
LEAST_ENTROPY = 0.2


def search(
    objective: Objective,
    graph: Scannable,
    starts: dict[str, Ints],
    constraints: Constraints,
    plan: Plan,
    rng: np.random.Generator,
) -> Partition:
    """The best partition found from the starts, with an allowed k and the least size."""
    constraints = replace(constraints.within(graph.n), max_size=None)
    whole = Partition(graph, np.zeros(graph.n, np.int32), objective, "one community")
    if constraints.ks[-1] <= 1:
        return whole
    rough = [
        Partition(graph, shuffled(fill_in(graph, labels), rng), objective, name)
        for name, labels in starts.items()
    ]
    best = _bisected(_best_candidate(rough, constraints, plan, rng), constraints, rng)
    if constraints.refine and not plan.is_large:
        best = _converged(best, constraints)
    if best.value <= 0 and plan.is_large:
        # A patch has a fraction of each node's edges, and can miss what is faint even in all.
        afresh = _bisected(replace(whole, candidates=best.candidates), constraints, rng)
        best = afresh.noting(chosen="bisection") if afresh.value > 0 else best
    best = _topped_up(best, constraints, rng).enforced(constraints, rng)
    if constraints.refine and not plan.is_large:
        best = _or_local_moves(best, constraints, rng)
    scores = sorted(_scored(best).k_scores.items())
    return best.noting(k_scores={k: value for k, value in scores if k in constraints.ks})


def _best_candidate(
    rough: list[Partition], constraints: Constraints, plan: Plan, rng: np.random.Generator
) -> Partition:
    """The best of the starts once they are merged and refined; or, with k given, their vote."""
    work = zip(rough, rng.spawn(len(rough)), strict=True)
    found = plan.side_by_side(lambda job: _merge_and_refine(job[0], constraints, job[1]), work)
    values = {candidate.chosen: candidate.value for candidate in found}
    found = [one for one in found if is_balanced(one, constraints)] or found
    best = max(found, key=lambda candidate: candidate.value)
    close = [one for one in found if one.value >= best.value - CLOSE * abs(best.value)]
    if len(constraints.ks) == 1 and len(close) > 2:
        name = "a vote of " + ", ".join(one.chosen for one in close)
        vote = Partition(best.graph, combine([one.labels for one in close]), best.objective, name)
        best = _merge_and_refine(vote, constraints, rng)
    return best.noting(candidates=values)


def _merge_and_refine(
    start: Partition, constraints: Constraints, rng: np.random.Generator
) -> Partition:
    """The start with an allowed k or fewer, refined before and after the merging."""
    pieces, ks = start.refined(constraints, ROUGH_SWEEPS), constraints.ks
    if len(ks) == 1:
        merged = pieces.enforced(constraints.with_k(min(ks[0], pieces.k)), rng)
        return _scored(merged.refined(constraints, FINAL_SWEEPS))
    if not constraints.free:
        pieces = _split(pieces, constraints.nearest(SCORED), rng)
    first = choose_k(pieces, ks).refined(constraints, FINAL_SWEEPS)
    if not constraints.refine or first.k <= ks[0]:
        return _scored(first)
    second = choose_k(first, ks)
    return second if second.k == first.k else _scored(second.refined(constraints, FINAL_SWEEPS))


def _bisected(best: Partition, constraints: Constraints, rng: np.random.Generator) -> Partition:
    """The partition after cutting communities that hide two, for as long as that pays."""
    for _ in range(BISECTIONS if constraints.refine and best.k <= MANY_COMMUNITIES else 0):
        halves = bisect(best.graph, best.labels, rng)
        if count(halves) == best.k:
            break
        trial = _merge_and_refine(best.relabelled(halves), constraints, rng)
        if trial.value - best.value <= LEAST_GAIN * abs(best.value):
            break
        if is_balanced(best, constraints) and not is_balanced(trial, constraints):
            break
        best = trial
    return best


def _or_local_moves(
    best: Partition, constraints: Constraints, rng: np.random.Generator
) -> Partition:
    """The partition, or a better one from local moves on the whole graph.

    A patch may cut a large clique or join small ones, and those moves do neither.
    """
    labels = local_optimum(best.graph.estimate(), rng)
    fine = Partition(best.graph, labels, best.objective, "local moves")
    if fine.k > SURPLUS * constraints.ks[-1] or fine.value <= best.value:
        return best
    fine = fine.noting(candidates=best.candidates)
    found = [_topped_up(_merge_and_refine(fine, constraints, rng), constraints, rng)]
    found = [one.enforced(constraints, rng) for one in found + [fine] * (fine.k in constraints.ks)]
    found = [one for one in found if is_balanced(one, constraints)]
    return max([best, *found], key=lambda one: one.value)


def _converged(best: Partition, constraints: Constraints) -> Partition:
    """The partition after further sweeps, for as long as they pay. Uneven blocks need many."""
    while True:
        more = best.refined(constraints, FINAL_SWEEPS)
        if more.k < best.k or more.value - best.value <= LEAST_GAIN * abs(best.value):
            return best
        best = more


def _topped_up(best: Partition, constraints: Constraints, rng: np.random.Generator) -> Partition:
    """The partition with the communities added that cost least, if it has fewer than k."""
    if best.k >= constraints.ks[0] or constraints.min_size > 1:
        return best
    more = choose_k(_split(best, constraints.ks[0], rng), constraints.ks[:1])
    refined = more.refined(constraints, FINAL_SWEEPS)
    more = refined if refined.k == more.k else more
    return best if is_balanced(best, constraints) and not is_balanced(more, constraints) else more


def is_balanced(partition: Partition, constraints: Constraints) -> bool:
    """Whether it is more than one giant with some tiny communities around it.

    On a sparse graph that is the cheapest way to k. One small community is a fair answer for k = 2.
    """
    shares = np.bincount(partition.labels) / len(partition.labels)
    return bool(entr(shares).sum() >= LEAST_ENTROPY * np.log(max(constraints.ks[0] - 1, 1)))


def _split(partition: Partition, k: int, rng: np.random.Generator) -> Partition:
    return partition.relabelled(split(partition.graph, partition.labels, rng, k))


def _scored(partition: Partition) -> Partition:
    return partition.noting(k_scores=partition.k_scores | {partition.k: partition.value})
