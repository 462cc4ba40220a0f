from collections import Counter

import networkx as nx
import numpy as np
import pytest

import graphdc
from graphdc.samplers import Edges, Ego, Hop, Onion, Random, Snowball
from tests.helpers import patches_of

G = nx.barabasi_albert_graph(300, 2, seed=0)


def node_sets(sampler, graph=G):
    return [set(patch.nodes) for patch in patches_of(graph, sampler=sampler)]


def ball(root, hops):
    return set(nx.ego_graph(G, root, hops))


def test_neighbourhoods_are_networkxs():
    assert node_sets(Hop(2, 2, roots=[5, 70])) == [ball(5, 2), ball(70, 2)]
    assert node_sets(Ego(1, roots=[0])) == [set(G[0])]
    assert node_sets(Onion(3, 1, roots=[70])) == [ball(70, 3) - {70}]


def test_an_onion_has_no_edge_between_shells():
    depths = nx.shortest_path_length(G, 70)
    (patch,) = patches_of(G, sampler=Onion(3, 1, roots=[70]))
    expected = [(u, v) for u, v in G.edges if depths[u] == depths[v] <= 3]
    assert nx.utils.edges_equal(patch.to_networkx().edges, expected)


def test_a_patch_is_the_induced_subgraph_with_its_weights():
    weighted = nx.les_miserables_graph()
    for patch in patches_of(weighted, sampler=Random(30, 3)):
        expected = weighted.subgraph(patch.nodes)
        assert nx.utils.edges_equal(patch.to_networkx().edges(data=True), expected.edges(data=True))
        assert (patch.adjacency.toarray() == nx.to_numpy_array(expected, patch.nodes)).all()
        assert sum(patch.to_igraph().es["weight"]) == expected.size("weight")


def test_fanout_caps_each_nodes_new_neighbours():
    patches = node_sets(Hop(1, 20, roots=[0], fanout=3), nx.star_graph(1000))
    assert {len(patch) for patch in patches} == {4}
    assert len(set.union(*patches)) > 40


def test_snowballs_have_one_size_and_cover_every_node():
    patches = node_sets(Snowball(60, 30))
    assert {len(patch) for patch in patches} == {60}
    assert set.union(*patches) == set(G)


def test_random_patches_are_uniform():
    counts = Counter(node for patch in node_sets(Random(100, 150)) for node in patch)
    assert np.mean(list(counts.values())) == 50
    assert np.std(list(counts.values())) == pytest.approx(np.sqrt(150 / 3 * 2 / 3), rel=0.2)


def test_edge_patches_hold_the_ends_of_that_share_of_edges():
    matching = nx.Graph([(2 * pair, 2 * pair + 1) for pair in range(1000)])
    patches = node_sets(Edges(0.3, 10), matching)
    assert all(node ^ 1 in patch for patch in patches for node in patch)
    assert np.mean([len(patch) for patch in patches]) == pytest.approx(600, rel=0.05)


def test_each_choice_of_roots():
    def mean_degree(roots):
        return np.mean([len(patch) - 1 for patch in node_sets(Hop(1, 40, roots=roots))])

    degrees = sorted(degree for _, degree in G.degree)
    assert mean_degree("hubs") == np.mean(degrees[-40:])
    assert mean_degree("uniform") < mean_degree("degree") < mean_degree(0.8)
    covered = [
        len(set.union(*node_sets(Hop(1, 140, roots=roots)))) for roots in ("uncovered", "uniform")
    ]
    assert covered[0] > covered[1] + 20


def test_patches_below_min_size_are_dropped_and_counted():
    sampler = Hop(1, 50, min_size=5)
    sizes = [len(patch) for patch in node_sets(sampler)]
    assert min(sizes) == 5
    assert graphdc.pace(G, 1, sampler=sampler).diagnostics["small_patches"] == 50 - len(sizes)
    with pytest.raises(ValueError, match="Sample larger patches"):
        graphdc.pace(G, 2, sampler=Hop(1, 5, min_size=300))


def test_listed_patches_are_used_as_given():
    assert node_sets([[3, 1, 2], range(5, 9)]) == [{1, 2, 3}, {5, 6, 7, 8}]


@pytest.mark.parametrize(
    "make",
    [
        lambda: Random(0, 5),
        lambda: Hop(2, 1.5),
        lambda: Hop(2, 5, roots="hub"),
        lambda: Ego(5, roots=1.5),
        lambda: Edges(0, 5),
        lambda: Snowball(10, 5, fanout=0),
    ],
)
def test_bad_settings_are_refused_at_once(make):
    with pytest.raises(graphdc.GraphDCError):
        make()
