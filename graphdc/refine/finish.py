"""From rough labels to a partition with an allowed number of communities."""

from dataclasses import dataclass, replace

import numpy as np

from graphdc.compiled import Ints
from graphdc.csr import CSR, compact, count
from graphdc.refine.bisect import bisect
from graphdc.refine.choose_k import Choice, choose_k, score
from graphdc.refine.exactly_k import exactly, merge_down, split
from graphdc.refine.fill import fill_in
from graphdc.refine.groups import Groups
from graphdc.refine.sweeps import sweep
from graphdc.source import Source

# A few sweeps clean the pieces before they are merged; the merged ones get up to many more.
ROUGH_SWEEPS, FINAL_SWEEPS = 3, 6
# Rounds of cutting communities in two. Each must raise the score by this share to be kept.
BISECTIONS, WORTHWHILE = 4, 0.01
# More communities than this are small enough for the patches to have told them apart.
FEW = 500
# Every k of a range is scored up to this one, and beyond it if the votes show so many.
SCORED = 200
# With k given, a later candidate must beat the first by this share: close calls flip with the seed.
DECISIVE = 0.2
# A candidate with less than this share of the best one's score cannot catch up.
HOPELESS = 0.5


@dataclass(frozen=True)
class Target:
    """What the answer must satisfy. `refine` lets single nodes move; `free` means k=None."""

    ks: range
    min_size: int
    refine: bool
    free: bool
    n_jobs: int

    def within(self, n: int) -> "Target":
        """Without the numbers of communities that n nodes cannot fill."""
        ks = self.ks
        return replace(self, ks=range(ks.start, min(ks.stop, n // self.min_size + 1), ks.step))

    def nearest(self, k: int) -> int:
        """The largest allowed number of communities up to k, or else the least."""
        return self.ks[int(np.clip((k - self.ks.start) // self.ks.step, 0, len(self.ks) - 1))]


@dataclass(frozen=True)
class Finished:
    """The answer and its score; which candidate it came from; and the scores of the others."""

    labels: Ints
    score: float
    chosen: str
    candidates: dict[str, float]
    k_scores: dict[int, float]


def finish(
    graph: CSR, candidates: dict[str, Ints], target: Target, rng: np.random.Generator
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
    choices = {name: _settle(graph, labels, target, rng) for name, labels in filled.items()}
    scores |= {name: choice.score for name, choice in choices.items()}
    chosen = max(choices, key=scores.__getitem__)
    first = next(iter(choices))
    if len(target.ks) == 1 and scores[chosen] - scores[first] < DECISIVE * abs(scores[chosen]):
        chosen = first
    best = _unfold(graph, choices[chosen], target, rng)

    labels = conform(graph, _top_up(graph, best.labels, target, rng), target, rng)
    final = best.score if labels is best.labels else score(Groups.of(graph, labels))
    k_scores = sorted((best.scores | {count(labels): final}).items())
    return Finished(labels, final, chosen, scores, {k: v for k, v in k_scores if k in target.ks})


def _settle(graph: CSR, pieces: Ints, target: Target, rng: np.random.Generator) -> Choice:
    """Clean the pieces, merge them to an allowed k or fewer, and refine."""
    labels = polish(graph, pieces, target, ROUGH_SWEEPS)
    if len(target.ks) == 1:
        labels = exactly(graph, labels, min(target.ks[0], count(labels)), target.min_size, rng)
        labels, scores = polish(graph, labels, target, FINAL_SWEEPS), {}
    else:
        # A range is scored in full; an open k from as many pieces as the votes show.
        pieces = split(graph, labels, 1 if target.free else target.nearest(SCORED), rng)
        first = choose_k(graph, pieces, target.ks)
        labels, scores = polish(graph, first.labels, target, FINAL_SWEEPS), first.scores
        if target.refine and count(labels) > target.ks[0]:
            second = choose_k(graph, labels, target.ks)
            scores |= second.scores
            if count(second.labels) == count(labels):
                return Choice(labels, scores)
            labels = polish(graph, second.labels, target, FINAL_SWEEPS)
    return Choice(labels, scores | {count(labels): score(Groups.of(graph, labels))})


def _unfold(graph: CSR, best: Choice, target: Target, rng: np.random.Generator) -> Choice:
    """Cut communities that hide two and settle again, for as long as that pays."""
    for _ in range(BISECTIONS if target.refine and count(best.labels) <= FEW else 0):
        halves = bisect(graph, best.labels, rng)
        if count(halves) == count(best.labels):
            break
        trial = _settle(graph, halves, target, rng)
        if trial.score - best.score <= WORTHWHILE * abs(best.score):
            break
        best = Choice(trial.labels, best.scores | trial.scores)
    return best


def _top_up(graph: CSR, labels: Ints, target: Target, rng: np.random.Generator) -> Ints:
    """Where the graph supports fewer than k communities, add those that cost least."""
    if count(labels) >= target.ks[0] or target.min_size > 1:
        return labels
    labels = choose_k(graph, split(graph, labels, target.ks[0], rng), target.ks[:1]).labels
    polished = polish(graph, labels, target, FINAL_SWEEPS)
    return polished if count(polished) == count(labels) else labels


def polish(source: Source, labels: Ints, target: Target, sweeps: int) -> Ints:
    """Refined labels; or the same, if refinement is off or would leave a single community."""
    if not target.refine or count(labels) == 1:
        return labels
    refined = compact(sweep(source, labels, sweeps, target.n_jobs).labels)
    return refined if count(refined) > 1 else labels


def conform(graph: CSR, labels: Ints, target: Target, rng: np.random.Generator) -> Ints:
    """Restore an allowed k and the least size, both of which refinement can break."""
    if len(target.ks) > 1 and np.bincount(labels).min() < target.min_size:
        labels = merge_down(Groups.of(graph, labels), graph.n, target.min_size).merged_into[labels]
    return exactly(graph, labels, target.nearest(count(labels)), target.min_size, rng)
