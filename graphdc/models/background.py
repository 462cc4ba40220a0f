"""A few dense groups in a graph that is otherwise random, when k is given.

The search merges its pieces down to k by their affinity. That spends k on parts of the random
background, which swallow the groups. So the groups are also sought by themselves.
"""

from dataclasses import replace

import numpy as np

from graphdc.assess.chance import structure_within
from graphdc.bases.bethe import bethe_clusters
from graphdc.models.run import Run
from graphdc.objectives.choose_k import choose_k
from graphdc.objectives.description_length import nats_saved_alone
from graphdc.objectives.objective import Partition
from graphdc.objectives.search import SURPLUS, is_balanced
from graphdc.partition.labels import compact, shuffled
from graphdc.partition.moves import move_nodes
from graphdc.plan import SPECTRAL_SIZE

# CPM's resolution for the groups, in mean weights. At a lower one they absorb their neighbours.
LEAST_DENSITY = 0.1
DENSE_GROUPS = "dense groups"


def or_dense_groups(best: Partition, run: Run) -> Partition:
    """`best`; or dense groups and their background, if that is random and they save more nats."""
    graph, constraints = run.graph, run.constraints.within(run.graph.n)
    if constraints.free or not (constraints.refine and graph.n_edges and best.k > 1):
        return best
    if run.plan.is_large and best.is_supported and is_balanced(best, constraints):
        return best
    rng, links = run.seeds.rng("background"), graph.estimate()
    price = LEAST_DENSITY * links.weights.mean()
    labels = shuffled(compact(move_nodes(links, None, rng, price, np.ones(graph.n))), rng)
    pieces = Partition(graph, labels, best.objective, DENSE_GROUPS)
    is_group = nats_saved_alone(pieces.aggregate) > 0
    if is_group.all() or not 0 < is_group.sum() <= SURPLUS * constraints.ks[-1]:
        return best

    # Local moves may miss a group. A search with k free finds it, but may add background nodes.
    pooled = pieces.relabelled(compact(np.where(is_group[labels], labels + 1, 0)))
    any_k = replace(constraints, ks=range(1, graph.n + 1), free=True)
    searched = replace(run, constraints=any_k).optimise(best.objective, {DENSE_GROUPS: labels})
    groups = max(pooled, searched, key=lambda one: one.value).noting(k_scores={})
    is_near = groups.k <= SURPLUS * constraints.ks[-1]
    if not (is_near and groups.value > best.value and _explains_all(groups, rng)):
        return best

    if groups.k < constraints.ks[0]:
        groups = run.optimise(best.objective, {DENSE_GROUPS: groups.labels})
    found = choose_k(groups, constraints.ks).enforced(replace(constraints, max_size=None), rng)
    if found.value <= best.value:
        return best
    scores = dict(sorted((best.k_scores | {found.k: found.value}).items()))
    return found.noting(candidates=best.candidates | {DENSE_GROUPS: found.value}, k_scores=scores)


def _explains_all(groups: Partition, rng: np.random.Generator) -> bool:
    """Whether the communities are random inside, and the largest hides no faint blocks either."""
    graph, labels = groups.graph, groups.labels
    if structure_within(graph, labels, rng).beats_chance is not False:
        return False
    rest = graph.sketch().subgraph(np.flatnonzero(labels == np.bincount(labels).argmax()))
    return rest.n < SPECTRAL_SIZE or (
        bethe_clusters(rest.undirected(), None, rng, is_whole=True) is None
    )
