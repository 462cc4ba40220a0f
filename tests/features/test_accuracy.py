"""What features do for an answer: help where they can, and no harm where they cannot."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import graphdc
from benchmarks import graphs
from benchmarks.features import half_shuffled
from benchmarks.level import ami
from graphdc.features.homophily import Homophily, Steps
from graphdc.features.smoothing import depth_for, smooth
from graphdc.graph.csr import CSR
from graphdc.partition.rand import adjusted_rand
from graphdc.samplers import Snowball
from tests.helpers import patches_of, random_csr, sets


def planted(ratio, gap, n=600, k=3, degree=12):
    """A graph, its blocks, and eight features in which the blocks lie `gap` from the origin."""
    adjacency, truth = graphdc.planted_partition(n, k, degree, ratio)
    return adjacency, truth, gap * np.eye(8)[truth] + np.random.default_rng(1).normal(size=(n, 8))


def test_words_improve_cora(data):
    adjacency, truth, words = graphs.attributed("cora")
    result = graphdc.pace(adjacency, features=words)
    assert ami(truth, result.membership) > 0.57  # Links alone reach 0.49.
    assert 0 < result.diagnostics["feature_smoothing"] < 1
    assert "modularity" in result.diagnostics["feature_why"]


def test_mixed_columns_find_faint_blocks_and_explain_them(method):
    adjacency, truth, table = graphs.townsfolk(1500)
    G = nx.from_scipy_sparse_array(adjacency)
    nx.set_node_attributes(G, table.to_dict("index"))
    result = method(G, 3, features=["age", "town", "income"])
    assert adjusted_rand(result.membership, truth) > 0.6
    assert result.diagnostics["feature_shares"]["income"] == 0
    young, *towns = sorted(result.summary()["traits"][result.labels[int(table.age.idxmin())]])
    assert towns == ["town = Ayr", "town = Bath"]
    low, high = map(float, young.removeprefix("age ").split(" to "))
    assert 18 < low < 25 < high < 32


@pytest.mark.parametrize("k", [3, None])
def test_good_features_rescue_random_links(k):
    adjacency, truth, features = planted(ratio=1, gap=4)
    assert adjusted_rand(graphdc.pace(adjacency, k, features=features).membership, truth) > 0.9


def test_useless_features_change_nothing():
    adjacency, _, features = planted(ratio=0.1, gap=4)
    alone = graphdc.pace(adjacency, 3)
    for useless in (np.random.default_rng(0).permutation(features), np.ones((600, 2))):
        result = graphdc.pace(adjacency, 3, features=useless)
        assert result.diagnostics["feature_weight"] == 0
        assert (result.labels, result.confidence) == (alone.labels, alone.confidence)


def test_noise_on_both_sides_is_no_better_than_chance():
    adjacency, _, features = planted(ratio=1, gap=0)
    assert graphdc.pace(adjacency, features=features).k == 1
    with pytest.warns(graphdc.GraphDCWarning, match="no better than chance"):
        graphdc.pace(adjacency, 3, features=features, feature_weight=0.5)


def test_a_feature_that_tells_little_places_unlinked_nodes_and_overrules_no_links():
    adjacency, truth = graphdc.planted_partition(1200, 8, 14, 0.05)
    rng, unlinked = np.random.default_rng(0), np.arange(40) % 2
    flag = np.where(rng.random(1200) < 0.5, truth, rng.integers(2, size=1200)) % 2
    adjacency.resize((1240, 1240))
    result = graphdc.pace(adjacency, 8, features=np.append(flag, unlinked))
    assert 0 < result.diagnostics["feature_weight"] < 0.2
    assert adjusted_rand(result.membership[:1200], truth) > 0.97
    parity = np.bincount(result.membership[:1200], truth % 2) / np.bincount(
        result.membership[:1200]
    )
    assert (parity.round()[result.membership[1200:]] == unlinked).mean() > 0.7


def test_the_ends_of_the_weight_are_links_alone_and_features_alone():
    adjacency, truth, features = planted(ratio=0.05, gap=5)
    order = np.random.default_rng(0).permutation(600)
    links = graphdc.pace(adjacency, 3, features=features[order], feature_weight=0)
    assert links == graphdc.pace(adjacency, 3)
    alone = graphdc.pace(adjacency, 3, features=features[order], feature_weight=1)
    assert adjusted_rand(alone.membership, truth[order]) > 0.95
    assert alone == graphdc.pace(
        sp.csr_array((600, 600)), 3, features=features[order], feature_weight=1
    )


def test_a_node_is_placed_by_whichever_it_has_and_the_result_speaks_of_the_real_links():
    adjacency, truth, features = planted(ratio=0.05, gap=6)
    G = nx.from_scipy_sparse_array(adjacency)
    G.remove_edges_from(list(G.edges(range(30))))
    features[30:90] = np.nan
    result = graphdc.pace(G, features=features)
    assert graphdc.misclustering(result.membership, truth) < 0.01
    assert min(result.confidence[node] for node in range(30)) > 0.5
    for level in [*result.levels, result.cut(2)]:
        assert level.modularity == pytest.approx(nx.community.modularity(G, level))
    assert result.cut(2).summary()["traits"].all()

    earlier = {node: 7 + 2 * label for node, label in result.labels.items()}
    again = graphdc.pace(G, features=features, previous=earlier, seed=1)
    assert again.labels == earlier


def test_order_and_workers_do_not_matter():
    adjacency, _, features = planted(ratio=0.3, gap=1.5, n=300)
    G = nx.relabel_nodes(nx.from_scipy_sparse_array(adjacency), "n{:03}".format)
    order = np.random.default_rng(0).permutation(300)
    nodes = np.array(G)[order].tolist()
    other = nx.Graph()
    other.add_nodes_from(nodes)
    other.add_edges_from(G.edges)
    first = graphdc.pace(G, 3, features=features, n_jobs=1)
    assert first.diagnostics["feature_weight"] > 0
    assert first.confidence == graphdc.pace(other, 3, features=features[order], n_jobs=2).confidence


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_a_patch_carries_its_own_rows(form):
    adjacency, _, features = planted(ratio=0.1, gap=3, n=90)
    options = {"features": form(features), "feature_weight": 0.5, "sampler": Snowball(30, 3)}
    patches = patches_of(adjacency, **options)
    assert len(patches) == 3
    for patch in patches:
        assert sp.issparse(patch.features) == (form is sp.csr_array)
        assert (sp.csr_array(patch.features).toarray() == features[patch.nodes]).all()
    assert patches_of(adjacency)[0].features is None


def test_a_table_reaches_a_patch_as_numbers():
    table = pd.DataFrame({"x": [np.nan, *range(0, 78, 2)], "side": ["a", "b"] * 20})
    (patch,) = patches_of(nx.path_graph(40), features=table, feature_weight=0, sampler=[range(40)])
    assert patch.features[:2].round(2).tolist() == [[0, 1, 0], [-1.69, 0, 1]]


def test_tiny_and_edgeless_graphs():
    sides = pd.Series(["a", "b"] * 10)
    result = graphdc.pace(nx.empty_graph(20), features=sides)
    assert sets(result) == sets([range(0, 20, 2), range(1, 20, 2)])
    for n in range(1, 5):
        assert len(graphdc.pace(nx.path_graph(n), features=np.eye(n)).labels) == n


def test_homophily_tells_poor_features_from_poor_links():
    for ratio, noise in ((0.05, 2.0), (0.5, 0.3)):
        adjacency, truth = graphdc.planted_partition(20_000, 2, 12, ratio)
        rng = np.random.default_rng(0)
        points = (2 * truth - 1 + rng.normal(0, noise, 20_000))[:, None]
        found = Homophily.of(points, Steps.of(CSR.from_scipy(adjacency), rng))
        assert found.signal == pytest.approx(1 / (1 + noise**2), rel=0.1)
        assert found.decay == pytest.approx((1 - ratio) / (1 + ratio), rel=0.1)


def test_smoothing_is_a_walk_that_returns_home():
    graph, dense = random_csr()
    points = np.random.default_rng(0).normal(size=(40, 3)).astype(np.float32)
    homophily = Homophily(signal=0.5, decay=0.5)
    loops = dense + np.diag(dense.sum(axis=1) / (dense > 0).sum(axis=1))
    walk = loops / np.sqrt(np.outer(loops.sum(axis=1), loops.sum(axis=1)))
    depth, expected = depth_for(homophily), points
    for _ in range(3):
        expected = (1 - depth) * points + depth * walk @ expected
    assert smooth(graph, points, np.ones(40), homophily) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("name", ["citeseer_full", "pendigits_knn", "us_counties"])
def test_features_with_nothing_to_add_get_no_weight(data, name):
    adjacency, _, features = graphs.attributed(name)
    assert graphdc.pace(adjacency, features=features).diagnostics["feature_weight"] == 0


@pytest.mark.parametrize("name", ["citeseer", "wiki"])
def test_rows_of_other_nodes_do_no_harm(data, name):
    adjacency, truth, words = graphs.attributed(name)
    features, k = half_shuffled(words, np.random.default_rng(0)), len(set(truth))
    result, alone = graphdc.pace(adjacency, k, features=features), graphdc.pace(adjacency, k)
    assert "were ignored" in result.diagnostics["feature_why"]
    assert ami(truth, result.membership) >= ami(truth, alone.membership)


def test_noisy_features_add_to_links_that_already_show_the_blocks():
    adjacency, truth, features = planted(ratio=0.25, gap=1.5, n=3000)
    alone, both = (graphdc.pace(adjacency, 3, features=given) for given in (None, features))
    assert adjusted_rand(both.membership, truth) > adjusted_rand(alone.membership, truth)


def test_features_draw_the_borders_on_a_grid():
    G = nx.grid_2d_graph(40, 40)
    truth = np.array([(x > 9) + (x > 9 and y > 27) for x, y in G])
    features = 6 * np.eye(3)[truth] + np.random.default_rng(0).normal(size=(1600, 3))
    assert adjusted_rand(graphdc.pace(G, 3, features=features).membership, truth) > 0.9
