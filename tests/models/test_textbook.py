"""A small case of each family of graphs on which the answer is obvious."""

import igraph
import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_mutual_info_score

import graphdc
from benchmarks import graphs, textbook
from benchmarks.level import ami
from graphdc.partition.rand import adjusted_rand as ari


@pytest.mark.parametrize("gives_k", [True, False])
@pytest.mark.parametrize(
    ("sizes", "ring"),
    [([50] + [5] * 5, True), ([300, 8, 8], False), ([5] * 20, True), ([6] * 200, True)],
    ids=["one large", "separate", "20 of 5", "200 of 6"],
)
def test_cliques_are_found(method, sizes, ring, gives_k):
    adjacency, truth = textbook.cliques(sizes, ring)
    assert ari(method(adjacency, len(sizes) if gives_k else None).membership, truth) == 1


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("n", "groups", "size", "density"),
    [(2000, 6, 20, 1), (10_000, 10, 15, 1), (6000, 5, 60, 0.5)],
    ids=["cliques", "small cliques", "dense groups"],
)
def test_k_is_not_spent_on_the_random_graph_around_dense_groups(
    method, n, groups, size, density, seed
):
    adjacency, truth = textbook.on_background(n, groups, size, density, 0)
    assert ari(method(adjacency, groups + 1, seed=seed).membership, truth) > 0.95


@pytest.mark.parametrize("k", [4, 6])
def test_fewer_communities_than_dense_groups_leave_their_background_whole(k):
    adjacency, truth = textbook.on_background(2000, 6, 20, 1, 0)
    for result in (graphdc.pace(adjacency, k), graphdc.pace(adjacency).cut(k)):
        assert result.k == k
        assert len(set(result.membership[truth == 6])) == 1


def test_dense_groups_take_no_fringe_in_a_large_random_graph():
    adjacency, truth = textbook.on_background(110_000, 6, 40, 1, 0)
    assert ari(graphdc.pace(adjacency, 7).membership, truth) > 0.95


@pytest.mark.parametrize("k", [2, None])
def test_faint_blocks_are_found_as_by_the_whole_graphs_spectrum(k):
    adjacency, truth = graphdc.planted_partition(10_000, 2, 6, 0.3, seed=0)
    result = graphdc.pace(adjacency, k)
    assert (
        ari(result.membership, truth) > 0.9 * ari(textbook.bethe_hessian(adjacency, 2), truth) > 0.3
    )
    assert result.diagnostics["beats_chance"] is True


def test_small_cliques_do_not_take_the_place_of_faint_blocks():
    adjacency, truth = graphdc.planted_partition(5000, 2, 6, 0.27, seed=0)
    result = graphdc.pace(nx.disjoint_union(nx.Graph(adjacency), nx.complete_graph(8)), 2)
    assert ari(result.membership[:5000], truth) > 0.4


def test_faint_blocks_are_not_taken_for_the_background_of_cliques():
    adjacency, truth = graphdc.planted_partition(10_000, 4, 10, 0.27, seed=0)
    G = nx.disjoint_union_all([nx.Graph(adjacency), *[nx.complete_graph(8)] * 3])
    G.add_edges_from((node, 10_000 + 8 * node) for node in range(3))
    assert ari(graphdc.pace(G, 4).membership[:10_000], truth) > 0.25


@pytest.mark.parametrize("k", [4, None])
@pytest.mark.parametrize(("inside", "sd"), [(0.83, 0.01), (0.88, 0.05)])
def test_a_constant_does_not_hide_the_blocks_of_a_full_matrix(inside, sd, k):
    matrix, truth = textbook.similarities([30] * 4, inside, 0.8, sd, 0)
    result = graphdc.pace(matrix, k)
    assert ari(result.membership, truth) > 0.95
    assert result.modularity == pytest.approx(nx.community.modularity(nx.Graph(matrix), result))
    assert result.summary().inside.max() < 0.3  # Of the user's own weights.


def test_a_full_matrix_of_noise_is_left_whole():
    assert graphdc.pace(textbook.similarities([120], 0.8, 0.8, 0.05, 0)[0]).k == 1


def test_distances_are_pointed_out():
    points = np.random.default_rng(0).normal(np.repeat(np.eye(3) * 4, 20, axis=0))
    with pytest.warns(graphdc.GraphDCWarning, match="look like distances"):
        graphdc.pace(distances := cdist(points, points))
    assert graphdc.pace(np.exp(-distances / distances.mean())).k == 3


@pytest.mark.parametrize("groups", [2, 4])
def test_some_level_parts_plain_groups_beside_a_large_component(groups):
    adjacency, truth = textbook.beside_a_giant(2000, groups, 15, 0)
    finest = graphdc.pace(adjacency).levels[-1]
    assert ari(finest.membership[: len(truth)], truth) == 1
    assert len(finest[0]) > 1990


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_loops_count_in_modularity_as_in_networkx(kind):
    G = kind(graphdc.pace(nx.les_miserables_graph(), resolution=3).community_graph())
    options = {"directed": G.is_directed() or None}
    theirs = nx.community.modularity(G, nx.community.louvain_communities(G, seed=0))
    for result in (graphdc.pace(G, **options), graphdc.pace(G, 3, **options)):
        assert result.modularity == pytest.approx(nx.community.modularity(G, result))
    result = graphdc.pace(G, resolution=1, **options)
    assert result.modularity >= theirs - 1e-9
    result.confidence  # noqa: B018  Modularity then comes from the evidence.
    assert result._answer.modularity == pytest.approx(nx.community.modularity(G, result))
    assert result.community_graph().size("weight") == G.size("weight")


def test_loops_count_in_any_container_but_not_as_edges():
    G = nx.Graph([(0, 0), (0, 1), (1, 2), (2, 2), (2, 3), (3, 3)])
    graph = graphdc.read(G.edges)
    assert (graph.n_edges, graph.adjacency.diagonal().sum()) == (3, 0)
    forms = G, graph, igraph.Graph(list(G.edges)), nx.to_numpy_array(G), nx.to_pandas_edgelist(G)
    for result in (graphdc.pace(form, resolution=1) for form in forms):
        assert result.modularity == pytest.approx(nx.community.modularity(G, result))


def test_cliques_too_small_to_pay_for_themselves_are_found_with_k():
    adjacency, truth = textbook.cliques([200, 4, 4], ring=True)
    assert graphdc.misclustering(graphdc.pace(adjacency, 3), truth) == 0


def test_an_arbitrary_pairing_of_cliques_is_in_doubt():
    result = graphdc.pace(nx.ring_of_cliques(20, 5), 10)
    assert result.stability < 0.9
    assert np.mean([*result.confidence.values()]) < 0.9


def test_an_arbitrary_pairing_of_dense_groups_differs_between_seeds():
    G = nx.disjoint_union(nx.gnm_random_graph(1000, 5000, 0), nx.ring_of_cliques(8, 12))
    G.add_edges_from((node, 1000 + node) for node in range(96))
    groups = [graphdc.pace(G, 5, seed=seed).membership[1000:] for seed in range(4)]
    assert min(ari(groups[0], other) for other in groups[1:]) < 0.9


@pytest.mark.parametrize("is_large", [False, True])
def test_confidence_is_no_more_than_other_seeds_keep(is_large, request):
    if is_large:
        request.getfixturevalue("large_plan")
    adjacency = textbook.geometric(6000, 11, 0)
    result, *others = (graphdc.pace(adjacency, 12, seed=seed) for seed in range(4))
    after, changed = graphs.churned(adjacency, 0.001, np.random.default_rng(0))
    kept = np.mean([textbook.kept(result.membership, other.membership) for other in others])
    for one in (result, graphdc.pace(after, previous=result, changed=changed)):
        assert 0.3 < np.mean([*one.confidence.values()]) < kept + 0.1 < 0.95


def test_features_help_where_the_links_say_little(data):
    adjacency, truth, words = graphs.attributed("flickr")
    assert ami(truth, graphdc.pace(adjacency, 9, features=words).membership) > 0.45


@pytest.mark.parametrize(
    ("n", "k", "other"), [(1, 1, 1), (50, 1, 4), (300, 7, 40), (300, 200, 250)]
)
def test_the_adjusted_mutual_information_is_scikit_learns(n, k, other):
    rng = np.random.default_rng(n)
    labels = rng.integers(k, size=n)
    earlier = np.where(rng.random(n) < 0.5, labels, rng.integers(other, size=n))
    found = graphdc.Communities.from_labels(nx.empty_graph(n), labels).compare(earlier).ami
    assert found == pytest.approx(adjusted_mutual_info_score(earlier, labels), abs=1e-9)
