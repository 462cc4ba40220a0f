"""A first look at stitched labels when k is free. On most graphs it settles the level.

Finding the shortest description takes many patches and much merging, and that work is wasted
where modularity then sets the level.
"""

from typing import NamedTuple

import numpy as np

from graphdc.graph.remote import Remote, Whole
from graphdc.partition.fill import fill_in
from graphdc.partition.labels import compact, count
from graphdc.refine.chance import counted_links, saving_by_groups
from graphdc.refine.choose_k import choose_k
from graphdc.refine.finish import FEW, FINAL_SWEEPS, ROUGH_SWEEPS, Finished, polish
from graphdc.refine.level import LARGE, SMALL
from graphdc.refine.sweeps import sweep
from graphdc.refine.target import Target
from graphdc.runtime.compiled import Ints

# Nats that groups must save on each edge between blocks. Misplaced nodes alone can save 0.003.
CLEAR = 0.01


class Glance(NamedTuple):
    """Blocks that shorten the description, and whether they form groups."""

    blocks: Finished
    nested: bool


def glance(
    graph: Whole, candidates: dict[str, Ints], target: Target, rng: np.random.Generator
) -> Glance | None:
    """None unless the blocks form groups, or are so many that more patches would add nothing."""
    if not candidates or graph.n_edges < SMALL:
        return None
    name, pieces = next(iter(candidates.items()))
    beliefs = sweep(graph, fill_in(graph, pieces), ROUGH_SWEEPS, target.n_jobs)
    choice = choose_k(graph, compact(beliefs.labels), target.ks, hasty=True)
    if choice.score <= 0:
        return None
    labels, groups = choice.labels, choice.groups
    links = counted_links(graph, labels) if isinstance(graph, Remote) else groups.links
    saving = saving_by_groups(links, rng)
    nested = saving > CLEAR
    if not (nested or (saving <= 0 and graph.n_edges > LARGE and count(labels) > FEW)):
        return None
    if not (nested or beliefs.settled):
        labels = polish(graph, labels, target, FINAL_SWEEPS)
    return Glance(Finished(labels, choice.score, name, {name: choice.score}, choice.scores), nested)
