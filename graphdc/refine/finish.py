"""From rough labels to a partition with an allowed number of communities."""

from dataclasses import dataclass

import numpy as np

from graphdc.compiled import Ints
from graphdc.csr import CSR, compact, count
from graphdc.refine.choose_k import Choice, choose_k, score
from graphdc.refine.exactly_k import exactly, merge_down, split
from graphdc.refine.fill import fill_in
from graphdc.refine.groups import Groups
from graphdc.refine.sweeps import sweep
from graphdc.source import Source

# A few sweeps clean the pieces before they are merged; the merged ones get up to many more.
ROUGH_SWEEPS, FINAL_SWEEPS = 3, 12


@dataclass(frozen=True)
class Target:
    """What the answer must satisfy, and whether single nodes may move to improve it."""

    ks: range
    min_size: int
    refine: bool

    def nearest(self, k: int) -> int:
        """The largest allowed number of communities up to k, or else the least."""
        return self.ks[int(np.clip((k - self.ks.start) // self.ks.step, 0, len(self.ks) - 1))]


def finish(graph: CSR, rough: Ints, target: Target, rng: np.random.Generator) -> Choice:
    """Fill in, clean, merge or split to an allowed k, and refine."""
    labels = fill_in(graph, rough)
    labels = polish(graph, labels, target, ROUGH_SWEEPS)
    scores = {}
    if len(target.ks) == 1:
        labels = exactly(graph, labels, target.ks[0], target.min_size, rng)
    else:
        # A short range is scored in full; an open one from as many pieces as the votes show.
        least = (
            target.ks[-1]
            if len(target.ks) < graph.n // 4 and target.ks[-1] <= 100
            else target.ks[0]
        )
        choice = choose_k(graph, split(graph, labels, least, rng), target.ks)
        labels, scores = choice.labels, choice.scores
    labels = polish(graph, labels, target, FINAL_SWEEPS)
    if len(target.ks) > 1 and target.refine and count(labels) > target.ks[0]:
        choice = choose_k(graph, labels, target.ks)
        scores |= choice.scores
        if count(choice.labels) < count(labels):
            labels = polish(graph, choice.labels, target, FINAL_SWEEPS)
    labels = conform(graph, labels, target, rng)
    scores[count(labels)] = score(Groups.of(graph, labels))
    return Choice(labels, dict(sorted(scores.items())))


def polish(source: Source, labels: Ints, target: Target, sweeps: int) -> Ints:
    """Refined labels; or the same, if refinement is off or would leave a single community."""
    if not target.refine or count(labels) == 1:
        return labels
    refined = compact(sweep(source, labels, sweeps).labels)
    return refined if count(refined) > 1 else labels


def conform(graph: CSR, labels: Ints, target: Target, rng: np.random.Generator) -> Ints:
    """Restore an allowed k and the least size, both of which refinement can break."""
    if len(target.ks) > 1 and np.bincount(labels).min() < target.min_size:
        labels = merge_down(Groups.of(graph, labels), graph.n, target.min_size).merged_into[labels]
    return exactly(graph, labels, target.nearest(count(labels)), target.min_size, rng)
