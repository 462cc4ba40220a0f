"""Model selection: which objective a run optimises. Each function here is one way to decide."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from graphdc.assess.chance import Verdict, against_chance, counted_links, saving_by_groups
from graphdc.models.level import blocks_or_modularity
from graphdc.models.run import Run
from graphdc.objectives.choose_k import choose_k
from graphdc.objectives.description_length import DescriptionLength
from graphdc.objectives.objective import FINAL_SWEEPS, ROUGH_SWEEPS, Objective, Partition
from graphdc.objectives.sweeps import sweep
from graphdc.partition.fill import connect, fill_in
from graphdc.partition.labels import compact, count
from graphdc.partition.small_components import SmallComponents
from graphdc.runtime.compiled import Ints
from graphdc.stitch.edges import small_pieces

# Nats that groups must save on each edge between blocks. Misplaced nodes alone can save 0.003.
CLEARLY_NESTED = 0.01

K_GIVEN = "k was given"
ONE_SCALE = "the shortest description explains the graph"
SEVERAL_SCALES = "the graph has structure at several scales, so modularity sets the level"


@dataclass(frozen=True, eq=False)
class Fit:
    """A partition of all nodes, before earlier labels and the limits on size.

    `reason` says why it has its objective, and `absorbed` has yet to join its communities.
    A warm start may move each of the `pieces` as a whole.
    """

    partition: Partition
    reason: str
    verdict: Verdict
    absorbed: SmallComponents
    pieces: Ints | None = None

    def facts(self) -> dict[str, Any]:
        return describe(self.partition, self.reason) | self.verdict._asdict()


def describe(partition: Partition, reason: str) -> dict[str, Any]:
    """The diagnostics that differ between a run and a cut."""
    return {
        "candidates": partition.candidates,
        "chosen": partition.chosen,
        "k_scores": partition.k_scores,
        "level": reason,
        "resolution": partition.objective.resolution,
    }


def given_objective(objective: Objective, run: Run) -> Fit:
    """The optimum of the user's own objective, which is not tested against chance."""
    best, reason = run.optimise(objective), "the resolution was given"
    if not run.constraints.free:
        best, reason = _with_small_components(run, best), "k and the objective were given"
    return Fit(best, reason, Verdict(None, f"not tested: {reason}"), run.absorbed)


def given_k(run: Run) -> Fit:
    """The shortest description with an allowed k."""
    blocks, verdict = _block_model(run)
    return Fit(blocks, K_GIVEN, verdict, run.absorbed)


def free_k(run: Run, one_scale: bool = False) -> Fit:
    """The components of a random graph, the blocks of a planted one, or else a modular level.

    `one_scale` says that the last case is known not to hold.
    """
    blocks, verdict = _block_model(run)
    if _is_noise(run, verdict) or not run.graph.n_edges:
        components = blocks.relabelled(run.small.components)
        return Fit(components, "no split is better than chance", verdict, run.absorbed)
    if one_scale:
        blocks = blocks.relabelled(connect(run.graph, blocks.labels))
        return Fit(blocks, ONE_SCALE, verdict, run.absorbed)
    rng, others = run.seeds.rng("level"), list(run.starts().values())
    level = blocks_or_modularity(blocks, others, run.constraints, run.plan, rng)
    return _at_level(run, level, verdict)


def pilot(run: Run) -> Fit | None:
    """The result of `free_k`, if a few patches show blocks that form groups, or very many blocks.

    Finding the shortest description takes many patches and much merging, and that work is wasted
    where modularity then sets the level, as it does on most real graphs.
    """
    main, rng = run.small.main, run.seeds.rng("glance")
    if not (run.stitched.starts and run.plan.trusts_chance_tests):
        return None
    name, start = next(iter(run.stitched.starts.items()))
    if run.stitched.coarse:
        # Each unlabelled node gets a label of its own, so that no edge between two is kept.
        distinct = np.where(start < 0, -1 - np.arange(main.n, dtype=np.int32), start)
        sketch = main.sketch()
        start = small_pieces(sketch, sketch.within(distinct), rng)
    beliefs = sweep(main, fill_in(main, start), ROUGH_SWEEPS)
    pieces = Partition(main, compact(beliefs.labels), DescriptionLength(), name)
    blocks = choose_k(pieces, run.constraints.within(main.n).ks, at_once=True)
    if (value := blocks.value) <= 0:
        return None
    exact = main.contracts_exactly(pieces.k)
    links = blocks.aggregate.links if exact else counted_links(main, blocks.labels)
    saving = saving_by_groups(links, rng)
    nested = saving > CLEARLY_NESTED
    if not (nested or (saving <= 0 and blocks.k > run.plan.pilot_blocks)):
        return None
    if not (nested or beliefs.converged):
        blocks = blocks.refined(run.constraints, FINAL_SWEEPS)
    blocks = _with_small_components(run, replace(blocks, candidates={name: value}))
    level = blocks_or_modularity(blocks, [], run.constraints, run.plan, rng, nested)
    return _at_level(run, level, against_chance(run.small, value, rng))


def beats_chance(run: Run, labels: Ints) -> bool:
    """Whether the graph, with these labels for all nodes, was tested and beat the null model."""
    if not run.small.main.n_edges:
        return False
    return bool(
        against_chance(run.small, saving(run, labels), run.seeds.rng("chance")).beats_chance
    )


def saving(run: Run, labels: Ints) -> float:
    """The nats that these labels for all nodes save on the graph without its small components."""
    main, labels = run.small.main, compact(labels[~run.small.mask])
    return Partition(main, labels, DescriptionLength()).value if main.n_edges else 0.0


def _block_model(run: Run) -> tuple[Partition, Verdict]:
    """The shortest description for all nodes, and whether the graph beats chance."""
    best, verdict = run.optimise(DescriptionLength()), Verdict(False, "there is one community")
    if count(best.labels) > 1 or (run.constraints.free and run.stitched.starts):
        verdict = against_chance(run.small, best.value, run.seeds.rng("chance"))
    if 1 in run.constraints.ks:
        labels = np.zeros_like(best.labels) if _is_noise(run, verdict) else best.labels
        best = replace(best, labels=labels, k_scores={1: 0.0} | best.k_scores)
    return _with_small_components(run, best), verdict


def _is_noise(run: Run, verdict: Verdict) -> bool:
    """Whether the graph is left whole. Without k a small one never is: the test misses too much."""
    believed = run.plan.trusts_chance_tests or not run.constraints.free
    return verdict.beats_chance is False and believed


def _with_small_components(run: Run, partition: Partition) -> Partition:
    return replace(partition, source=run.graph, labels=run.small.apart(partition.labels))


def _at_level(run: Run, level: Partition, verdict: Verdict) -> Fit:
    reason = ONE_SCALE if level.objective == DescriptionLength() else SEVERAL_SCALES
    return Fit(level, reason, verdict, run.absorbed)
