"""Choosing k, chance, stability, confidence, memberships and min_size."""

import networkx as nx
import numpy as np
import pytest

import graphdc
from benchmarks import graphs
from benchmarks.trust import (
    SEEDS,
    between_seeds,
    calibration_error,
    configuration_model,
    wrong_nodes,
)
from graphdc.assess.rewire import rewired
from graphdc.graph.csr import CSR
from graphdc.graph.digraph import Digraph
from tests.helpers import blocks, random_csr


@pytest.mark.parametrize("tail", [None, 2.5])
@pytest.mark.parametrize("sizes", [2, [1, 2, 3], 12])
def test_the_true_k_is_chosen(method, sizes, tail):
    adjacency, truth = graphdc.planted_partition(2400, sizes, 20, 0.04, tail=tail)
    assert method(adjacency).k == len(set(truth))


@pytest.mark.parametrize("base", ["auto", "regularized_spectral"])
def test_a_range_scores_every_k_in_it(method, base):
    G, _ = blocks(800, 4)
    result = method(G, range(2, 9), base=base)
    scores = result.diagnostics["k_scores"]
    assert list(scores) == list(range(2, 9))
    assert result.k == max(scores, key=scores.get) == 4
    assert method(G, range(5, 8), base=base).k == 5


@pytest.mark.parametrize(
    "G",
    [
        nx.gnm_random_graph(400, 1600, 1),
        nx.gnm_random_graph(1500, 2200, 1),
        configuration_model(1500, 8, 1),
    ],
)
def test_a_random_graph_has_one_community_and_a_split_warns(method, G):
    assert sorted(map(sorted, method(G))) == sorted(map(sorted, nx.connected_components(G)))
    with pytest.warns(graphdc.GraphDCWarning, match="no better than chance"):
        assert method(G, 3).k == 3


@pytest.mark.parametrize("name", ["karate", "dolphins", "polbooks", "football", "citeseer"])
def test_real_graphs_beat_chance(data, method, name):
    adjacency, truth = graphs.real(name)
    assert method(adjacency).k > 1
    assert method(adjacency, len(set(truth))).diagnostics["beats_chance"]


def test_what_was_not_tested_has_not_passed(method):
    R = nx.gnm_random_graph(400, 1600, 1)
    results = [
        method(R, resolution=1),
        method(R, previous=dict.fromkeys(R, 0), changed=[0]),
        method(nx.star_graph(30), 2),
    ]
    for result in results:
        assert result.diagnostics["beats_chance"] is None
        assert result.diagnostics["why"].startswith("not tested")


def test_faint_blocks_beat_chance():
    adjacency, _ = graphdc.planted_partition(5000, 2, 6, 0.22, seed=1)
    assert graphdc.pace(adjacency, 2).diagnostics["beats_chance"]


def test_rewiring_keeps_degrees_and_moves_edges():
    adjacency, _ = graphdc.planted_partition(300, 3, 10, 0.01)
    graph = CSR.from_scipy(adjacency)
    other = rewired(graph, np.random.default_rng(0))
    assert (other.degrees == graph.degrees).all()
    assert other.to_scipy().multiply(adjacency).nnz < 0.1 * adjacency.nnz


def test_rewiring_takes_a_mutual_pair_of_arcs_for_one_edge():
    graph = Digraph.of(random_csr(60)[0].to_scipy())
    other = rewired(graph, np.random.default_rng(0))
    assert (other.degrees == graph.degrees).all()
    assert np.sort(other.weights) == pytest.approx(np.sort(graph.weights))


def test_rewiring_keeps_edges_and_weights_in_their_communities():
    labels = np.arange(60, dtype=np.int32) % 3
    graph = random_csr(60)[0].within(labels)
    other = rewired(graph, np.random.default_rng(0), labels)
    assert (other.degrees == graph.degrees).all()
    assert other.within(labels).n_edges == graph.n_edges
    assert np.bincount(labels, other.strengths) == pytest.approx(
        np.bincount(labels, graph.strengths)
    )


def test_a_small_random_graph_is_divided_and_said_to_be_chance(method):
    result = method(nx.gnm_random_graph(80, 240, 1))
    assert result.k > 2
    assert result.diagnostics["beats_chance"] is False


@pytest.mark.filterwarnings("ignore:the split into")
def test_stability_tells_blocks_from_noise(method):
    assert method(blocks()[0], 3).stability > 0.95
    assert method(nx.gnm_random_graph(600, 4000, 0), 3).stability < 0.4


def test_confidence_is_calibrated(method):
    adjacency, truth = graphdc.planted_partition(4000, 4, 9, 0.14, tail=2.5)
    result = method(adjacency, 4)
    wrong, confidence = wrong_nodes(result.membership, truth), result.to_pandas()["confidence"]
    assert 0.02 < wrong.mean() < 0.2
    assert calibration_error(confidence.to_numpy(), wrong) < 0.05
    assert confidence[wrong].mean() < confidence[~wrong].mean() - 0.15


def test_confidence_is_calibrated_with_features():
    adjacency, truth, table = graphs.townsfolk(1500)
    result = graphdc.pace(adjacency, 3, features=table)
    right = 1 - wrong_nodes(result.membership, truth).mean()
    assert result.to_pandas()["confidence"].mean() == pytest.approx(right, abs=0.05)


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize("base", ["auto", "leiden"])
def test_confidence_and_stability_foretell_other_seeds(base):
    adjacency = graphs.real("wiki")[0]
    results = [graphdc.pace(adjacency, base=base, seed=seed, n_jobs=1) for seed in SEEDS]
    kept, ari = between_seeds(results)
    assert kept - 0.2 < results[0].to_pandas()["confidence"].mean() < kept + 0.05 < 1
    assert np.mean([one.stability for one in results]) == pytest.approx(ari, abs=0.1)


def test_confidence_is_the_same_whether_or_not_stability_came_first():
    one, other = (graphdc.pace(nx.gnm_random_graph(80, 240, 1)) for _ in "ab")
    assert other.stability < 0.9
    assert one.confidence == other.confidence


def test_memberships_show_a_bridge(method):
    G = nx.disjoint_union_all([nx.complete_graph(20)] * 2)
    G.add_edges_from(("bridge", node) for node in range(15, 25))
    result = method(G, 2)
    shares = result.memberships.toarray()
    assert shares.sum(axis=1) == pytest.approx(np.ones(41))
    assert shares[-1] == pytest.approx([0.5, 0.5], abs=0.05)
    assert (shares.argmax(axis=1) == result.membership).all()
    assert min(result.confidence, key=result.confidence.get) == "bridge"


def test_a_small_community_joins_its_best_neighbour(method):
    G = nx.disjoint_union_all([nx.complete_graph(size) for size in (40, 30, 8)])
    G.add_edges_from([(0, 40), (0, 70), (41, 71), (42, 72), (43, 73)])
    assert method(G).k == 3
    assert list(method(G, min_size=10)) == [set(range(40)), set(range(40, 78))]


@pytest.mark.parametrize(
    ("k", "min_size"), [(None, 12), (5, 10), (3, 20), (range(2, 9), 15), (7, 11)]
)
def test_min_size_holds_and_drops_no_node(method, k, min_size):
    G = nx.les_miserables_graph()
    result = method(G, k, min_size=min_size)
    assert nx.community.is_partition(G, result)
    assert len(result[-1]) >= min_size
    assert result.k == k or not isinstance(k, int)
