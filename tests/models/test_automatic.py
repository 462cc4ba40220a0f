"""The level that is returned without k, and the controls that move it."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphdc
from benchmarks import graphs, peers
from tests.helpers import blocks, connected, nested, runs, sets


def assert_sound(G, result):
    assert connected(G, result)
    assert result.modularity > -1e-12
    leaves = [node for node in G if G.degree(node) == 1]
    assert all(result.labels[leaf] == result.labels[next(iter(G[leaf]))] for leaf in leaves)


def test_every_connected_graph_of_up_to_six_nodes(method):
    small = [G for G in nx.graph_atlas_g()[1:209] if nx.is_connected(G)]
    assert len(small) == 143
    for G in small:
        assert_sound(G, method(G))


@given(st.integers(8, 40), st.floats(0.4, 2), st.integers(0, 999), st.booleans(), st.booleans())
def test_sparse_random_graphs(n, density, seed, refine, remembers):
    G = nx.gnm_random_graph(n, int(density * n), seed)
    previous = {node: node % 3 for node in G} if remembers else None
    method = graphdc.gale if seed % 2 else graphdc.pace
    assert_sound(G, method(G, refine=refine, previous=previous))


@pytest.mark.parametrize("large", [blocks(2000, 4)[0], nx.gnm_random_graph(2000, 10_000, 1)])
def test_separate_cliques_beside_a_large_graph_are_communities(method, large):
    G = nx.disjoint_union_all([*[nx.complete_graph(6)] * 10, large])
    result = method(G)
    assert runs(60, 6) <= sets(result)
    assert result.k == 10 + method(large).k
    assert_sound(G, result)


def test_the_caves_are_found(method):
    assert sets(method(nx.connected_caveman_graph(10, 5))) == runs(50, 5)


def test_slightly_heavier_blocks_of_a_complete_graph_are_found(method):
    block = np.arange(60) // 20
    assert sets(method(np.where(block[:, None] == block, 1.5, 1))) == runs(60, 20)


@pytest.mark.parametrize("setting", [(3000, 2, 6, 0.15), (2000, [1, 3], 20, 0.1)])
def test_planted_blocks_win_over_noise_of_higher_modularity(setting):
    adjacency, _ = graphs.largest_component(*graphdc.planted_partition(*setting, seed=1))
    result = graphdc.pace(adjacency)
    assert (result.k, result.diagnostics["resolution"]) == (2, None)
    assert result.modularity < 0.97 * graphdc.pace(adjacency, resolution=1).modularity


def test_blocks_below_the_resolution_limit_stay_apart():
    adjacency, truth = graphdc.planted_partition(4000, 160, 16, 0.002, seed=1)
    assert graphdc.misclustering(graphdc.pace(adjacency), truth) < 0.01
    assert graphdc.pace(adjacency, resolution=1).k < 130


@pytest.mark.filterwarnings("ignore::graphdc.GraphDCWarning")
def test_real_files_get_the_modularity_of_leiden(data):
    for name in graphs.files(70):
        adjacency, _ = graphs.from_file(name)
        result, leiden = graphdc.pace(adjacency), peers.leiden(peers.to_igraph(adjacency))
        assert result.modularity > 0.96 * peers.modularity(adjacency, leiden), name
        assert peers.disconnected(adjacency, result.membership) == 0, name


def test_the_patches_decide_what_stays_together_without_refinement():
    def pairs_of_cliques(patch, k, rng):
        return np.array(patch.nodes) // 20

    G = nx.ring_of_cliques(6, 10)
    options = {"base": pairs_of_cliques, "resolution": 1}
    assert sets(graphdc.gale(G, refine=False, **options)) == runs(60, 20)
    assert sets(graphdc.gale(G, **options)) == runs(60, 10)


@pytest.mark.parametrize("resolution", [0.3, 1, 4])
def test_a_resolution_gets_the_modularity_of_leiden(data, method, resolution):
    adjacency, _ = graphs.real("lastfm_asia")
    ours = method(adjacency, resolution=resolution).membership
    theirs = peers.leiden(peers.to_igraph(adjacency), 1, resolution)
    ours, theirs = (peers.modularity(adjacency, labels, resolution) for labels in (ours, theirs))
    assert ours >= 0.998 * theirs


def test_max_size_gives_few_connected_communities(data, method):
    adjacency, _ = graphs.real("lastfm_asia")
    result = method(adjacency, max_size=100)
    assert len(result[0]) <= 100
    assert result.k < 400
    assert peers.disconnected(adjacency, result.membership) == 0


def test_max_size_splits_along_the_structure(method):
    assert sets(method(nested(), max_size=40)) == runs(600, 25)
    assert sets(method(nested(), max_size=150)) == runs(600, 150)


@pytest.mark.filterwarnings("ignore:the split into")
@pytest.mark.parametrize("G", [nx.star_graph(39), nx.complete_graph(40), nx.ring_of_cliques(4, 10)])
@pytest.mark.parametrize(
    ("k", "min_size", "max_size"), [(None, 1, 1), (None, 1, 7), (None, 8, 8), (range(2, 7), 3, 7)]
)
def test_both_sizes_and_a_range_hold_together(G, k, min_size, max_size):
    result = graphdc.pace(G, k, min_size=min_size, max_size=max_size)
    assert min_size <= len(result[-1]) <= len(result[0]) <= max_size
    assert result.k in (k or range(41))
    assert min_size > 1 or connected(G, result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 3, "resolution": 1}, "k and resolution"),
        ({"k": range(2, 5), "resolution": 1}, "k and resolution"),
        ({"k": 3, "max_size": 20}, "max_size.* k "),
        ({"k": range(2, 4), "max_size": 5}, r"k range\(2, 4\) and max_size 5"),
        ({"min_size": 6, "max_size": 5}, "max_size is 5, below min_size 6"),
        ({"min_size": 12, "max_size": 12}, "min_size 12 and max_size 12"),
        ({"resolution": -1}, "resolution must be"),
        ({"resolution": float("nan")}, "resolution must be"),
        ({"resolution": "high"}, "resolution must be a number"),
        ({"max_size": 0}, "max_size must be at least 1"),
        ({"max_size": 2.5}, "max_size must be an integer"),
    ],
)
def test_senseless_controls_are_named(method, options, message):
    with pytest.raises(graphdc.GraphDCError, match=message):
        method(nx.karate_club_graph(), **options)
