import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphdc
from graphdc.samplers import Random
from tests.helpers import blocks

N = 12
patches = st.lists(
    st.dictionaries(st.integers(0, N - 1), st.integers(0, 2), min_size=1), min_size=1, max_size=8
)
WEIGHTS = {
    None: lambda G, nodes: np.ones((len(nodes),) * 2),
    "size": lambda G, nodes: np.full((len(nodes),) * 2, len(nodes)),
    "degree": lambda G, nodes: np.add.outer(*[[G.subgraph(nodes).degree[n] for n in nodes]] * 2),
}


def run_with(G, clusterings, **options):
    answers = iter(clusterings)

    def base(patch, k, rng):
        labels = next(answers)
        return [labels[node] for node in patch.nodes]

    return graphdc.pace(G, 1, base=base, sampler=map(list, clusterings), n_jobs=1, **options)


@given(patches, st.integers(1, 4), st.sampled_from(list(WEIGHTS)), st.permutations(range(N)))
def test_the_consensus_is_the_papers_equation(clusterings, tau, weights, order):
    G = nx.empty_graph(order)
    G.add_edges_from(nx.circulant_graph(N, [1, 3]).edges)
    together, agreed = np.zeros((2, N, N))
    for clustering in clusterings:
        nodes, labels = list(clustering), np.array(list(clustering.values()))
        together[np.ix_(nodes, nodes)] += WEIGHTS[weights](G, nodes)
        agreed[np.ix_(nodes, nodes)] += WEIGHTS[weights](G, nodes) * (labels[:, None] == labels)
    expected = np.where(together >= tau, agreed / np.maximum(together, 1), 0)

    result = run_with(G, clusterings, min_votes=tau, vote_weights=weights)
    assert result.consensus.to_dense() == pytest.approx(expected[np.ix_(order, order)])
    assert result.consensus.rows([3, 0]) == pytest.approx(expected[np.ix_([3, 0], order)])
    assert (result.consensus.to_dense(0.4567) == (expected[np.ix_(order, order)] > 0.4567)).all()
    graph = result._answer.graph
    on_edges = result.consensus._matrix.on_edges(graph)
    assert np.nan_to_num(on_edges) == pytest.approx(expected[graph.tails(), graph.indices])


def test_a_users_weights_count():
    clusterings = [{0: 0, 1: 0}, {0: 0, 1: 1, 2: 1}]
    result = run_with(
        nx.path_graph(3), clusterings, min_votes=1, vote_weights=lambda p: len(p) ** 2
    )
    assert result.consensus.to_dense()[0, 1] == pytest.approx(4 / 13)


def test_tau_below_one_is_a_share_of_the_expected_count():
    result = graphdc.pace(blocks()[0], 3, sampler=Random(150, 80), min_votes=0.5)
    assert result.diagnostics["min_votes"] == 10


@pytest.mark.parametrize("recovery", ["auto", "spectral", "projection", "greedy", "edges"])
@pytest.mark.parametrize("k", [4, None])
def test_every_recovery_finds_the_blocks_without_refinement(recovery, k):
    G, truth = blocks(600, 4, 30, 0.03)
    result = graphdc.pace(G, k, sampler=Random(250, 60), recovery=recovery, refine=False)
    assert graphdc.misclustering(result, truth) < 0.02


def test_the_whole_matrix_of_a_large_graph_is_refused():
    result = graphdc.pace(nx.path_graph(10_001), 1, sampler=Random(100, 2))
    with pytest.raises(ValueError, match="consensus.rows"):
        result.consensus.to_dense()
    assert result.consensus.rows([0]).shape == (1, 10_001)
