"""The model of a run with k: a planted partition, fitted by its description length."""

from dataclasses import dataclass, replace

import numpy as np

from graphdc.assess.chance import EIGENVALUE, SHORTER, Verdict, against_chance, structure_within
from graphdc.bases.bethe import bethe_clusters
from graphdc.graph.dense import above_baseline
from graphdc.graph.source import Source
from graphdc.models.background import or_dense_groups
from graphdc.models.cut import K_GIVEN
from graphdc.models.model import Model
from graphdc.models.run import Fit, Round, Run
from graphdc.objectives.description_length import DescriptionLength
from graphdc.objectives.objective import Partition
from graphdc.partition.aggregate import Pairs
from graphdc.partition.fill import connect
from graphdc.partition.labels import compact
from graphdc.partition.leiden import leiden
from graphdc.plan import SPECTRAL_SIZE

NO_SPLIT = "no split is better than chance"
ONE_SCALE = "the shortest description explains the graph"


@dataclass(frozen=True)
class Blocks(Model):
    """The shortest description with an allowed k. Without k, its communities are connected.

    It is `piloted` if the user left the patches to us.
    """

    piloted: bool = False

    def rounds(self) -> tuple[Round, ...]:
        return (ClearBlocks(), self) if self.piloted else (self,)

    def fit(self, run: Run) -> Fit:
        fit = shortest_description(run)
        if fit.reason != ONE_SCALE:
            return fit if run.constraints.free else _with_whole_components(fit, run)
        labels = connect(run.graph, fit.partition.labels)
        return replace(fit, partition=fit.partition.relabelled(labels))

    def graph_for(self, links: Source) -> Source:
        return above_baseline(links)

    def as_blocks(self) -> Model:
        return self


class ClearBlocks(Round):
    """The fit of `Blocks`, if a few patches already show k communities that each beat chance.

    Leiden then improves their labels more than further patches would. It is the faint blocks that
    need many votes, since Leiden fits their noise.
    """

    is_pilot = True

    def fit(self, run: Run) -> Fit | None:
        graph, (name, stitched) = run.graph, next(iter(run.starts().items()))
        alone = np.arange(graph.n, dtype=np.int32)
        starts = {name: stitched} | {f"Leiden {one}": alone for one in range(1, run.plan.starts)}
        jobs = zip(starts.values(), run.seeds.rng("starts").spawn(len(starts)), strict=True)
        found = run.plan.side_by_side(lambda job: leiden(graph, *job, 1.0), jobs)
        if Partition(graph, found[0], DescriptionLength()).value <= 0:
            return None
        fit = Blocks().fit(replace(run, given_starts=dict(zip(starts, found, strict=True))))
        return fit if fit.partition.is_supported else None


def shortest_description(run: Run) -> Fit:
    """The best blocks; or no split, if that is allowed and the graph does not beat chance."""
    best, is_free = or_dense_groups(run.optimise(DescriptionLength()), run), run.constraints.free
    verdict = Verdict(False, "there is one community")
    if best.value <= 0 and (faint := _faint_blocks(run)):
        best, verdict = faint.noting(candidates=best.candidates), EIGENVALUE
    elif best.k > 1 or (is_free and run.stitched.starts):
        verdict = against_chance(run.small, best.value, run.seeds.rng("chance"))
    # Without k a small graph is never left whole, since the test misses too much there.
    is_noise = verdict.beats_chance is False and (run.plan.trusts_chance_tests or not is_free)
    if 1 in run.constraints.ks:
        best = best.noting(k_scores={1: 0.0} | best.k_scores)
        best = best.relabelled(np.zeros_like(best.labels)) if is_noise else best
    if is_free and (is_noise or not run.graph.n_edges):
        return Fit(best.relabelled(run.graph.components()), run.small, NO_SPLIT, verdict)
    return Fit(best, run.small, ONE_SCALE if is_free else K_GIVEN, verdict)


def _faint_blocks(run: Run) -> Partition | None:
    """The blocks that the whole graph's Bethe Hessian shows, if it shows an allowed number.

    Near the threshold of detectability no partition pays for its labels, so the description length
    cannot tell the blocks from noise. Nor can a patch, which has only some of each node's edges.
    """
    graph, constraints, rng = run.graph, run.constraints, run.seeds.rng("spectrum")
    if not (constraints.refine and constraints.ks[-1] > 1 and graph.n >= SPECTRAL_SIZE):
        return None
    if (labels := bethe_clusters(graph.sketch().undirected(), None, rng, is_whole=True)) is None:
        return None
    found = Partition(graph, compact(labels), DescriptionLength(), "Bethe Hessian")
    return found.enforced(replace(constraints, max_size=None), rng)


def _with_whole_components(fit: Fit, run: Run) -> Fit:
    """The fit with small components as communities, in place of splits that nothing supports.

    Such a component must shorten the description by itself, as a clique does and a tree does not.
    """
    small, best, ks = fit.small, fit.partition, run.constraints.ks
    if not small.mask.any() or best.k != ks[0] or best.k == 1:
        return fit
    aggregate = best.objective.aggregate(small.graph, small.apart(0 * best.labels))
    others = np.arange(1, aggregate.k, dtype=np.int32)
    savings = -best.objective.merge_gains(
        aggregate, Pairs(others, 0 * others, np.zeros(len(others)))
    )
    worthy = others[(savings > 0) & (aggregate.sizes[1:] >= run.constraints.min_size)]
    if best.is_supported or not len(worthy):
        return fit
    constraints = replace(run.constraints, ks=range(max(best.k - len(worthy), 1), best.k + 1))
    fewer = shortest_description(
        replace(run, constraints=constraints, given_starts={"own": best.labels})
    )
    labels, rng = fewer.partition.labels, run.seeds.rng("chance")
    if fewer.partition.k == best.k or structure_within(run.graph, labels, rng).beats_chance:
        return fit
    chosen = worthy[np.argsort(-savings[worthy - 1], kind="stable")[: best.k - fewer.partition.k]]
    return replace(fewer, verdict=SHORTER).including(np.isin(small.apart(0 * best.labels), chosen))
