"""The model of a run with k: a planted partition, fitted by its description length."""

from dataclasses import replace

import numpy as np

from graphdc.assess.chance import Verdict, against_chance
from graphdc.models.cut import K_GIVEN
from graphdc.models.model import Model
from graphdc.models.run import Fit, Run
from graphdc.objectives.description_length import DescriptionLength
from graphdc.partition.fill import connect

NO_SPLIT = "no split is better than chance"
ONE_SCALE = "the shortest description explains the graph"


class Blocks(Model):
    """The shortest description with an allowed k. Without k, its communities are connected."""

    def fit(self, run: Run) -> Fit:
        fit = shortest_description(run)
        if fit.reason != ONE_SCALE:
            return fit
        labels = connect(run.graph, fit.partition.labels)
        return replace(fit, partition=fit.partition.relabelled(labels))

    def as_blocks(self) -> Model:
        return self


def shortest_description(run: Run) -> Fit:
    """The best blocks; or no split, if that is allowed and the graph does not beat chance."""
    best, is_free = run.optimise(DescriptionLength()), run.constraints.free
    verdict = Verdict(False, "there is one community")
    if best.k > 1 or (is_free and run.stitched.starts):
        verdict = against_chance(run.small, best.value, run.seeds.rng("chance"))
    # Without k a small graph is never left whole, since the test misses too much there.
    is_noise = verdict.beats_chance is False and (run.plan.trusts_chance_tests or not is_free)
    if 1 in run.constraints.ks:
        best = best.noting(k_scores={1: 0.0} | best.k_scores)
        best = best.relabelled(np.zeros_like(best.labels)) if is_noise else best
    if is_free and (is_noise or not run.graph.n_edges):
        return Fit(best.relabelled(run.graph.components()), run.small, NO_SPLIT, verdict)
    return Fit(best, run.small, ONE_SCALE if is_free else K_GIVEN, verdict)
