"""Each kernel against a few lines of NumPy or a library."""

import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

import graphdc
from graphdc.graph.csr import CSR
from tests.helpers import random_csr, sets

seeds = st.integers(0, 1000)


@given(seeds)
def test_induced_is_a_submatrix(seed):
    graph, dense = random_csr(seed=seed)
    nodes = np.random.default_rng(seed).permutation(40)[:15]
    assert (graph.subgraph(nodes).to_scipy().toarray() == dense[np.ix_(nodes, nodes)]).all()


@given(seeds)
def test_components_are_scipys(seed):
    graph, dense = random_csr(80, 0.02, seed)
    assert graphdc.misclustering(graph.components(), connected_components(dense)[1]) == 0


def test_the_pieces_of_communities_are_their_components():
    G = nx.gnm_random_graph(80, 160, 0)
    labels = np.arange(80, dtype=np.int32) % 3
    pieces = CSR.from_scipy(nx.to_scipy_sparse_array(G)).components(labels)
    inner = nx.subgraph_view(G, filter_edge=lambda u, v: labels[u] == labels[v])
    found = (np.flatnonzero(pieces == piece).tolist() for piece in np.unique(pieces))
    assert sets(found) == sets(nx.connected_components(inner))
