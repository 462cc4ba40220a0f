import networkx as nx
import numpy as np
import pytest

import graphdc
from graphdc.graph.csr import CSR
from graphdc.partition.bisect import bisect
from graphdc.partition.fill import fill_in
from graphdc.partition.leiden import leiden, multilevel
from graphdc.partition.modularity import modularity
from graphdc.partition.moves import sweep_moves
from graphdc.runtime.threads import cores
from tests.helpers import connected, random_csr


@pytest.mark.parametrize("seed", range(3))
def test_our_louvain_is_as_good_as_networkxs(seed):
    G = nx.powerlaw_cluster_graph(600, 3, 0.5, seed=seed)
    labels = multilevel(CSR.from_scipy(nx.to_scipy_sparse_array(G)), np.random.default_rng(seed))
    ours = [set(np.flatnonzero(labels == label).tolist()) for label in set(labels)]
    theirs = nx.community.louvain_communities(G, seed=seed)
    assert nx.community.modularity(G, ours) > nx.community.modularity(G, theirs) - 0.015


@pytest.mark.parametrize("resolution", [0, 0.5, 1, 3])
def test_leiden_never_descends_and_ends_connected(resolution):
    graph, dense = random_csr(60, 0.06)
    G, rng = nx.from_numpy_array(dense), np.random.default_rng(0)
    labels = rng.integers(3, size=60, dtype=np.int32)
    for _ in range(3):
        before = modularity(graph, labels, resolution)
        labels = leiden(graph, labels, rng, resolution, rounds=1)
        parts = [np.flatnonzero(labels == label) for label in np.unique(labels)]
        after = nx.community.modularity(G, parts, resolution=resolution)
        assert modularity(graph, labels, resolution) == pytest.approx(after)
        assert after >= before - 1e-12
        assert connected(G, parts)


def test_a_sweep_moves_each_node_in_turn_to_its_best_neighbouring_community():
    graph, dense = random_csr(50, 0.2)
    start, masses = np.arange(50, dtype=np.int32) % 9, graph.masses
    expected = start.copy()
    for node in range(50):
        members = np.eye(9)[expected] * (np.arange(50) != node)[:, None]
        links = dense[node] @ members
        gains = links - 1.5 * masses[node] * (masses @ members) / masses.sum()
        is_option = (links > 0) | (np.arange(9) == expected[node])
        expected[node] = np.where(is_option, gains, -np.inf).argmax()
    assert (expected != start).sum() > 20
    assert sweep_moves(graph, start, 1.5, masses, sweeps=1).tolist() == expected.tolist()


def test_bisecting_cuts_only_the_community_that_hides_two():
    adjacency, truth = graphdc.planted_partition(4000, 4, 14, 0.04)
    merged = np.minimum(truth, 2).astype(np.int32)
    halves = bisect(CSR.from_scipy(adjacency), merged, np.random.default_rng(0))
    assert halves.max() == 3
    assert graphdc.misclustering(halves, truth) < 0.01


def test_unreached_nodes_take_the_label_with_most_weight():
    G = nx.empty_graph(6)
    G.add_weighted_edges_from([(0, 2, 1), (1, 2, 3), (2, 3, 1), (4, 5, 1)])
    labels = fill_in(CSR.from_scipy(nx.to_scipy_sparse_array(G)), np.array([0, 1, -1, -1, -1, -1]))
    assert labels.tolist() == [0, 1, 1, 1, 2, 2]


def test_lanes_change_neither_a_contraction_nor_a_round_of_leiden(monkeypatch):
    monkeypatch.setattr("graphdc.runtime.threads.LANE_STEPS", 10)
    graph, dense = random_csr(200, 0.05)
    labels = np.arange(200, dtype=np.int32) % 7
    members, found = np.eye(7)[labels], []
    for n_jobs in (1, 3, 16):
        with cores(n_jobs):
            summed = graph.contract(labels).to_scipy().toarray()
            found.append(leiden(graph, labels, np.random.default_rng(0), 1.0).tolist())
        assert summed == pytest.approx(members.T @ dense @ members)
    assert found[0] == found[1] == found[2]
