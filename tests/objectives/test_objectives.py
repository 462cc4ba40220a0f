"""What the core asks of every objective."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import graphdc
from graphdc.graph.csr import CSR
from graphdc.graph.digraph import Digraph
from graphdc.objectives.constant_potts import ConstantPotts
from graphdc.objectives.description_length import DescriptionLength
from graphdc.objectives.modularity import Modularity
from graphdc.objectives.objective import Partition
from graphdc.objectives.search import search
from graphdc.partition.constraints import Constraints
from graphdc.partition.labels import compact
from graphdc.plan import Plan
from tests.helpers import random_csr


@dataclass(frozen=True)
class Searched(Modularity):
    """The general search needs only an objective's value, merges and moves."""

    optimise = search


objectives = pytest.mark.parametrize(
    "objective",
    [
        DescriptionLength(),
        Modularity(1),
        Modularity(1.5),
        Searched(1),
        ConstantPotts(),
        ConstantPotts(0.02),
    ],
    ids=repr,
)


@objectives
@pytest.mark.parametrize("directed", [False, True])
def test_a_merges_gain_is_the_change_in_value(objective, directed):
    labels, (graph, dense) = np.arange(60, dtype=np.int32) % 5, random_csr(60)
    graph = Digraph.of(sp.csr_array(dense * (1 + labels[:, None]))) if directed else graph
    partition = Partition(graph, labels, objective)
    pairs = partition.aggregate.linked_pairs()
    gains = objective.merge_gains(partition.aggregate, pairs)
    assert len(gains) == 10
    for light, heavy, gain in zip(pairs.light, pairs.heavy, gains, strict=True):
        merged = partition.relabelled(compact(np.where(labels == light, heavy, labels)))
        assert merged.value - partition.value == pytest.approx(gain)


@objectives
def test_blocks_are_found_from_noisy_pieces(objective):
    adjacency, truth = graphdc.planted_partition(600, 4, 20, 0.03)
    graph, rng = CSR.from_scipy(adjacency), np.random.default_rng(0)
    pieces = np.where(
        rng.random(600) < 0.1, rng.integers(8, size=600), 2 * truth + np.arange(600) % 2
    )
    plan, any_k = Plan.of(graph.n_edges, graph.n_edges), Constraints(range(1, 601), free=True)
    found = objective.optimise(graph, {"rough": pieces.astype(np.int32)}, any_k, plan, rng)
    assert (found.objective, graphdc.misclustering(found.labels, truth)) == (objective, 0)


def test_one_community_saves_exactly_nothing():
    for seed in range(20):
        one = Partition(random_csr(seed=seed)[0], np.zeros(40, np.int32), DescriptionLength())
        assert one.value == 0


@pytest.mark.parametrize("resolution", [0, 1, 2.5])
def test_modularity_is_that_of_networkx(resolution):
    graph, dense = random_csr()
    parts = [range(first, 40, 3) for first in range(3)]
    expected = nx.community.modularity(nx.from_numpy_array(dense), parts, resolution=resolution)
    labels = np.arange(40, dtype=np.int32) % 3
    assert Partition(graph, labels, Modularity(resolution)).value == pytest.approx(expected)
