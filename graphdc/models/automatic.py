"""The model of a run without k: no split, blocks, or modularity, as the graph calls for."""

from dataclasses import dataclass

import numpy as np

from graphdc.assess.chance import Verdict, against_chance, counted_links, saving_by_groups
from graphdc.graph.dense import above_baseline
from graphdc.graph.source import Source
from graphdc.models.blocks import NO_SPLIT, ONE_SCALE, Blocks, shortest_description
from graphdc.models.level import blocks_or_modularity
from graphdc.models.model import Model
from graphdc.models.run import Fit, Round, Run
from graphdc.objectives.choose_k import choose_k
from graphdc.objectives.description_length import DescriptionLength
from graphdc.objectives.objective import FINAL_SWEEPS, ROUGH_SWEEPS, Partition
from graphdc.objectives.sweeps import sweep
from graphdc.partition.fill import fill_in
from graphdc.partition.labels import compact
from graphdc.plan import MANY_COMMUNITIES
from graphdc.stitch.edges import small_pieces

# Nats that groups must save on each edge between blocks. Misplaced nodes alone can save 0.003.
CLEARLY_NESTED = 0.01
SEVERAL_SCALES = "the graph has structure at several scales, so modularity sets the level"


@dataclass(frozen=True)
class Automatic(Model):
    """The components of a random graph, the blocks of a planted one, or else a modular level.

    It is `piloted` if the user left the patches to us.
    """

    piloted: bool = False

    def rounds(self) -> tuple[Round, ...]:
        return (Pilot(), self) if self.piloted else (self,)

    def fit(self, run: Run) -> Fit:
        if (blocks := shortest_description(run)).reason == NO_SPLIT:
            return blocks
        rng, others = run.seeds.rng("level"), list(run.starts().values())
        level = blocks_or_modularity(blocks.partition, others, run.constraints, run.plan, rng)
        return _at_level(run, level, blocks.verdict)

    def graph_for(self, links: Source) -> Source:
        return above_baseline(links)

    def as_blocks(self) -> Model:
        return Blocks()


class Pilot(Round):
    """The fit of `Automatic`, if a few patches show blocks that form groups, or very many blocks.

    Finding the shortest description takes many patches and much merging, and that work is wasted
    where modularity then sets the level, as it does on most real graphs.
    """

    is_pilot = True

    def fit(self, run: Run) -> Fit | None:
        graph, rng = run.graph, run.seeds.rng("glance")
        if not (run.plan.trusts_chance_tests and run.stitched.starts):
            return None
        name, start = next(iter(run.stitched.starts.items()))
        if run.stitched.coarse:
            # Each unlabelled node gets a label of its own, so that no edge between two is kept.
            distinct = np.where(start < 0, -1 - np.arange(graph.n, dtype=np.int32), start)
            sketch = graph.sketch()
            start = small_pieces(sketch, sketch.within(distinct), rng)
        beliefs = sweep(graph, fill_in(graph, start), ROUGH_SWEEPS)
        pieces = Partition(graph, compact(beliefs.labels), DescriptionLength(), name)
        blocks = choose_k(pieces, run.constraints.within(graph.n).ks, at_once=True)
        if (value := blocks.value) <= 0:
            return None
        exact = graph.contracts_exactly(pieces.k)
        links = blocks.aggregate.links if exact else counted_links(graph, blocks.labels)
        saving = saving_by_groups(links, rng)
        nested = saving > CLEARLY_NESTED
        if not (nested or (saving <= 0 and run.plan.is_large and blocks.k > MANY_COMMUNITIES)):
            return None
        if not (nested or beliefs.converged):
            blocks = blocks.refined(run.constraints, FINAL_SWEEPS)
        blocks = blocks.noting(candidates={name: value})
        level = blocks_or_modularity(blocks, [], run.constraints, run.plan, rng, nested)
        return _at_level(run, level, against_chance(run.small, value, rng))


def _at_level(run: Run, level: Partition, verdict: Verdict | None) -> Fit:
    reason = ONE_SCALE if level.objective == DescriptionLength() else SEVERAL_SCALES
    return Fit(level, run.small, reason, verdict)
