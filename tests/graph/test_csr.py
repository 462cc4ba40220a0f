"""Each kernel against a few lines of NumPy or a library."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

import graphdc
from graphdc.graph.csr import CSR, compact, contract, induced, meet
from graphdc.partition.louvain import multilevel
from tests.helpers import random_csr

seeds = st.integers(0, 1000)


@given(seeds)
def test_induced_is_a_submatrix(seed):
    graph, dense = random_csr(seed=seed)
    nodes = np.random.default_rng(seed).permutation(40)[:15]
    assert (induced(graph, nodes).to_scipy().toarray() == dense[np.ix_(nodes, nodes)]).all()


@given(seeds)
def test_contracting_sums_blocks(seed):
    graph, dense = random_csr(seed=seed)
    labels = compact(np.random.default_rng(seed).integers(6, size=40))
    members = np.eye(labels.max() + 1)[labels]
    assert contract(graph, labels).to_scipy().toarray() == pytest.approx(
        members.T @ dense @ members
    )


@given(seeds)
def test_components_are_scipys(seed):
    graph, dense = random_csr(80, 0.02, seed)
    assert graphdc.misclustering(graph.components(), connected_components(dense)[1]) == 0


def test_the_meet_keeps_both_boundaries():
    assert meet(np.array([0, 0, 1, 1, 1]), np.array([0, 1, 1, 1, 0])).tolist() == [0, 1, 3, 3, 2]


@pytest.mark.parametrize("seed", range(3))
def test_our_louvain_is_as_good_as_networkxs(seed):
    G = nx.powerlaw_cluster_graph(600, 3, 0.5, seed=seed)
    labels = multilevel(CSR.from_scipy(nx.to_scipy_sparse_array(G)), np.random.default_rng(seed))
    ours = [set(np.flatnonzero(labels == label).tolist()) for label in set(labels)]
    theirs = nx.community.louvain_communities(G, seed=seed)
    assert nx.community.modularity(G, ours) > nx.community.modularity(G, theirs) - 0.015
