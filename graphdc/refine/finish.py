"""From rough labels to a partition with an allowed number of communities."""

from dataclasses import dataclass, replace

import numpy as np

from graphdc.graph.remote import Remote, Whole
from graphdc.graph.source import Source
from graphdc.partition.bisect import bisect
from graphdc.partition.description import score
from graphdc.partition.exactly_k import exactly, merge_down, split
from graphdc.partition.fill import fill_in
from graphdc.partition.groups import Groups
from graphdc.partition.labels import compact, count
from graphdc.partition.match import combine
from graphdc.refine.choose_k import Choice, choose_k
from graphdc.refine.level import LARGE
from graphdc.refine.sweeps import sweep
from graphdc.refine.target import Target
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.threads import thread_map

# A few sweeps clean the pieces before they are merged; the merged ones get more.
ROUGH_SWEEPS, FINAL_SWEEPS = 3, 6
# Rounds of cutting communities in two. Each must raise the score by this share to be kept.
BISECTIONS, WORTHWHILE = 4, 0.01
# More communities than this are small enough for the patches to have told them apart.
FEW = 500
# Every k of a range is scored up to this one, and beyond it if the votes show so many.
SCORED = 200
# With k given, candidates within this share of the best score vote on the answer.
CLOSE = 0.2
# A candidate with less than this share of the best one's score cannot catch up.
HOPELESS = 0.5
# Sizes with less than this share of the entropy of equal ones are one community and some specks.
LOPSIDED = 0.2


@dataclass(frozen=True)
class Finished:
    """The answer and its score; which candidate it came from; and the scores of the others."""

    labels: Ints
    score: float
    chosen: str
    candidates: dict[str, float]
    k_scores: dict[int, float]


def finish(
    graph: Whole, candidates: dict[str, Ints], target: Target, rng: np.random.Generator
) -> Finished:
    """Settle each rough labelling, and finish the best."""
    if target.ks[-1] <= 1:
        return Finished(np.zeros(graph.n, np.int32), 0.0, "one community", {}, {})
    filled = {name: fill_in(graph, labels) for name, labels in candidates.items()}
    scores: dict[str, float] = {}
    if len(filled) > 1 and len(target.ks) > 1:
        scores = {name: score(Groups.of(graph, labels)) for name, labels in filled.items()}
        if (top := max(scores.values())) > 0:
            filled = {name: filled[name] for name in scores if scores[name] > HOPELESS * top}
    work = list(zip(filled.values(), rng.spawn(len(filled)), strict=True))
    jobs = 1 if isinstance(graph, Remote) else min(target.n_jobs, len(work))
    settled = thread_map(lambda one: _settle(graph, one[0], target, one[1]), work, jobs)
    choices = dict(zip(filled, settled, strict=True))
    scores |= {name: choice.score for name, choice in choices.items()}
    choices = {n: one for n, one in choices.items() if _divides(one.labels, target)} or choices

    chosen = max(choices, key=scores.__getitem__)
    best, floor = choices[chosen], scores[chosen] - CLOSE * abs(scores[chosen])
    close = [name for name in choices if scores[name] >= floor]
    if len(target.ks) == 1 and len(close) > 2:
        labels = combine([choices[name].labels for name in close])
        best, chosen = _settle(graph, labels, target, rng), "a vote of " + ", ".join(close)
    best = _unfold(graph, best, target, rng)
    if best.score <= 0 and graph.n_edges > LARGE:
        # A patch has a fraction of each node's edges, and can miss what is faint even in all.
        afresh = _unfold(graph, _scored(graph, np.zeros(graph.n, np.int32)), target, rng)
        best, chosen = (afresh, "bisection") if afresh.score > 0 else (best, chosen)

    labels = conform(graph, _top_up(graph, best.labels, target, rng), target, rng)
    final = best.score if labels is best.labels else score(Groups.of(graph, labels))
    k_scores = sorted((best.scores | {count(labels): final}).items())
    return Finished(labels, final, chosen, scores, {k: v for k, v in k_scores if k in target.ks})


def _divides(labels: Ints, target: Target) -> bool:
    """On a sparse graph, the cheapest way to have the k that was asked for is not to use it.

    One small community beside the rest is a fair answer for k = 2, so one is not counted.
    """
    shares = np.bincount(labels) / len(labels)
    entropy = -shares @ np.log(shares, where=shares > 0, out=np.zeros_like(shares))
    return bool(entropy >= LOPSIDED * np.log(max(target.ks[0] - 1, 1)))


def _settle(graph: Whole, pieces: Ints, target: Target, rng: np.random.Generator) -> Choice:
    """Clean the pieces, merge them to an allowed k or fewer, and refine."""
    pieces = polish(graph, pieces, target, ROUGH_SWEEPS)
    if len(target.ks) > 1:
        return _settle_any_k(graph, pieces, target, rng)
    merged = exactly(graph, pieces, min(target.ks[0], count(pieces)), target.min_size, rng)
    return _scored(graph, polish(graph, merged, target, FINAL_SWEEPS))


def _settle_any_k(graph: Whole, pieces: Ints, target: Target, rng: np.random.Generator) -> Choice:
    pieces = split(graph, pieces, 1 if target.free else target.nearest(SCORED), rng)
    first = choose_k(graph, pieces, target.ks)
    labels = polish(graph, first.labels, target, FINAL_SWEEPS)
    if not target.refine or count(labels) <= target.ks[0]:
        return _scored(graph, labels, first.scores)
    second = choose_k(graph, labels, target.ks)
    scores = first.scores | second.scores
    if count(second.labels) == count(labels):
        return Choice(labels, scores, second.groups)
    return _scored(graph, polish(graph, second.labels, target, FINAL_SWEEPS), scores)


def _scored(graph: Whole, labels: Ints, earlier: dict[int, float] | None = None) -> Choice:
    groups = Groups.of(graph, labels)
    return Choice(labels, (earlier or {}) | {groups.k: score(groups)}, groups)


def _unfold(graph: Whole, best: Choice, target: Target, rng: np.random.Generator) -> Choice:
    """Cut communities that hide two and settle again, for as long as that pays."""
    for _ in range(BISECTIONS if target.refine and count(best.labels) <= FEW else 0):
        halves = bisect(graph, best.labels, rng)
        if count(halves) == count(best.labels):
            break
        trial = _settle(graph, halves, target, rng)
        if trial.score - best.score <= WORTHWHILE * abs(best.score):
            break
        if _divides(best.labels, target) and not _divides(trial.labels, target):
            break
        best = replace(trial, scores=best.scores | trial.scores)
    return best


def _top_up(graph: Whole, labels: Ints, target: Target, rng: np.random.Generator) -> Ints:
    """Where the graph supports fewer than k communities, add those that cost least."""
    if count(labels) >= target.ks[0] or target.min_size > 1:
        return labels
    more = choose_k(graph, split(graph, labels, target.ks[0], rng), target.ks[:1]).labels
    polished = polish(graph, more, target, FINAL_SWEEPS)
    more = polished if count(polished) == count(more) else more
    return labels if _divides(labels, target) and not _divides(more, target) else more


def polish(
    source: Source, labels: Ints, target: Target, sweeps: int, inside: Floats | None = None
) -> Ints:
    """Refined labels; or the same, if refinement is off or would leave a single community."""
    if not target.refine or count(labels) == 1:
        return labels
    refined = compact(sweep(source, labels, sweeps, target.n_jobs, inside=inside).labels)
    return refined if count(refined) > 1 else labels


def conform(graph: Whole, labels: Ints, target: Target, rng: np.random.Generator) -> Ints:
    """Restore an allowed k and the least size, both of which refinement can break."""
    if len(target.ks) > 1 and np.bincount(labels).min() < target.min_size:
        labels = merge_down(Groups.of(graph, labels), graph.n, target.min_size).merged_into[labels]
    return exactly(graph, labels, target.nearest(count(labels)), target.min_size, rng)
