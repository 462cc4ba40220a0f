"""A base that the user chose decides what a community is."""

import pickle
from functools import partial

import igraph
import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.metrics import adjusted_rand_score as ari

import graphdc
from benchmarks import graphs
from benchmarks.following import ALGORITHMS, block_model, knowing, on_patches, on_whole
from graphdc.samplers import Hop
from tests.helpers import blocks, connected, runs, sets

# Blocks of 40 in a ring, and five classes that owe nothing to them.
G = nx.ring_of_cliques(10, 40)
CLASSES = np.arange(400) % 5
OURS = {"base": knowing(CLASSES), "n_jobs": 1}


def is_classes(result, classes=CLASSES):
    return ari(classes, [result.labels[node] for node in range(len(classes))]) == 1


@pytest.mark.parametrize("k", [None, 5, range(2, 9)], ids=str)
@pytest.mark.parametrize("refine", [True, False])
def test_the_answer_is_the_bases_whatever_the_edges_say(method, k, refine):
    result = method(G, k, refine=refine, **OURS)
    assert is_classes(result)
    assert (result.diagnostics["agreement"], result.diagnostics["coverage"]) == (1, 1)
    assert (result.stability, min(result.confidence.values()) > 0.9) == (1, True)


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize(("noise", "least"), [(0, 0.99), (0.2, 0.9)])
def test_the_truth_is_followed_on_a_real_graph(method, noise, least):
    adjacency, truth = graphs.real("wiki")
    result = method(adjacency, 17, base=knowing(truth, noise), n_jobs=1)
    assert ari(truth, result.membership) >= least


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize("name", ALGORITHMS)
def test_an_algorithm_gives_nearly_its_own_answer(name):
    adjacency = graphs.real("citeseer")[0]
    own = on_whole(ALGORITHMS[name], adjacency)
    result = graphdc.pace(adjacency, base=on_patches(ALGORITHMS[name]), n_jobs=1)
    assert ami(own, result.membership) > 0.78
    assert 1 / 1.5 < result.k / (own.max() + 1) < 1.5


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize(
    "base",
    [
        graphdc.bases.Leiden(10),
        partial(igraph.Graph.community_multilevel, resolution=10),
        lambda patch, k, rng: graphdc.bases.Auto(10)(patch, k, rng),
    ],
)
def test_a_resolution_means_what_it_does_on_the_whole_graph(base):
    adjacency = graphs.real("cora")[0]
    own = on_whole(lambda g: g.community_leiden("modularity", resolution=10), adjacency)
    assert 0.8 < graphdc.pace(adjacency, base=base, n_jobs=1).k / (own.max() + 1) < 1.25


@pytest.mark.parametrize(
    ("base", "chances"),
    [
        ("adjacency_spectral", 0.16 - 0.14 * np.eye(3)),
        ("mean_field", 0.16 - 0.14 * np.eye(3)),
        ("mean_field", np.array([[0.3, 0.2], [0.2, 0.03]])),
    ],
)
def test_blocks_need_not_be_denser_inside(base, chances):
    adjacency, truth = block_model([200] * len(chances), chances)
    result = graphdc.pace(adjacency, len(chances), base=base, n_jobs=1)
    assert ari(truth, result.membership) > 0.95


def test_isolated_nodes_and_small_components_follow_the_votes_too():
    scattered = nx.disjoint_union_all(
        [nx.complete_graph(380), nx.path_graph(10), nx.empty_graph(10)]
    )
    for k in (None, 5):
        result = graphdc.pace(scattered, k, **OURS)
        assert is_classes(result)
        assert result.confidence[399] > 0.9


def test_small_components_use_up_no_community_of_a_base_that_parts_them():
    scattered = nx.disjoint_union_all([nx.ring_of_cliques(3, 60), *[nx.path_graph(2)] * 6])
    result = graphdc.pace(scattered, 3, base="leiden", refine=False, n_jobs=1)
    assert {frozenset(part & set(range(180))) for part in result} == runs(180, 60)


def test_communities_are_connected_if_the_bases_are():
    forest = nx.disjoint_union_all([nx.random_labeled_tree(150, seed=seed) for seed in range(3)])
    assert connected(forest, graphdc.pace(forest, base="infomap", n_jobs=1))


def test_fewer_communities_merge_by_the_votes_before_the_edges():
    def base(patch, k, rng):
        """A third of the patches join cliques that are far apart, and none joins neighbours."""
        cliques = np.array(patch.nodes) // 40
        return cliques % 5 if rng.random() < 1 / 3 else cliques

    assert sets(graphdc.pace(G, base=base, n_jobs=1)) == runs(400, 40)
    merged = graphdc.pace(G, 5, base=base, refine=False, n_jobs=1)
    assert is_classes(merged, np.arange(400) // 40 % 5)


def test_levels_and_cuts_keep_the_bases_communities_whole(method):
    result = pickle.loads(pickle.dumps(method(G, **OURS)))
    for other in (*result.levels, result.cut(3), result.cut(8), method(G, 3, **OURS)):
        finer, coarser = sorted((result, other), key=len, reverse=True)
        assert all(any(part <= whole for whole in coarser) for part in finer)
    assert is_classes(method(G, 2, **OURS).cut(5))


def test_size_limits_change_only_the_communities_that_break_them():
    classes = np.searchsorted([10, 200, 300], np.random.default_rng(0).permutation(400), "right")
    own = [set(np.flatnonzero(classes == label).tolist()) for label in range(4)]
    capped = graphdc.pace(G, base=knowing(classes), max_size=150, n_jobs=1)
    assert [part in list(capped) for part in own] == [True, False, True, True]
    floored = graphdc.pace(G, base=knowing(classes), min_size=20, n_jobs=1)
    assert (floored.k, sum(part in list(floored) for part in own)) == (3, 2)


@pytest.mark.parametrize("k", [None, 5])
def test_earlier_labels_lend_their_ids_and_do_not_overrule_the_base(k):
    nearly = dict(enumerate(10 + CLASSES)) | {0: 11, 7: 14}
    assert graphdc.pace(G, k, previous=nearly, **OURS).labels == dict(enumerate(10 + CLASSES))
    assert is_classes(graphdc.pace(G, k, previous=graphdc.pace(G, k), **OURS))


@pytest.mark.parametrize("k", [None, 5])
def test_an_update_puts_new_and_changed_nodes_where_the_base_does(k):
    before, grown = graphdc.pace(G, k, **OURS), nx.Graph([*G.edges, (400, 0)])
    classes = np.append(CLASSES, 3)
    classes[1] = 4
    result = graphdc.pace(grown, k, base=knowing(classes), previous=before, changed=[1], n_jobs=1)
    assert result.labels == before.labels | {1: before.labels[4], 400: before.labels[3]}
    assert result.diagnostics["update"] == "local"
    assert graphdc.pace(grown, 5, previous=result, changed=[1]).k == 5


def test_many_new_nodes_follow_the_base_when_k_is_full():
    result = graphdc.pace(G, 5, previous=dict(enumerate(CLASSES[:360])), changed=[], **OURS)
    assert is_classes(result)


def test_the_base_decides_with_features_too():
    assert is_classes(graphdc.pace(G, features=np.eye(10)[np.arange(400) // 40], **OURS))


def test_a_given_resolution_overrules_the_base():
    assert sets(graphdc.pace(G, resolution=1, **OURS)) == runs(400, 40)


def test_refinement_does_the_work_for_a_weak_base(method):
    adjacency, truth = graphdc.planted_partition(2000, 2, 13, 0.1)
    options = {"base": "mean_field", "sampler": Hop(2, 40), "n_jobs": 1}
    rough, refined = (method(adjacency, 2, refine=r, **options) for r in (False, True))
    assert graphdc.misclustering(refined, truth) < 0.005 < graphdc.misclustering(rough, truth)


@pytest.mark.parametrize("k", [None, 3])
def test_votes_that_are_chance_give_a_warning(method, k):
    graph, truth = blocks()
    with pytest.warns(graphdc.GraphDCWarning, match="no more than chance.*edges decided.*Try"):
        result = method(graph, k, base=lambda patch, k, rng: rng.integers(3, size=len(patch)))
    assert abs(result.diagnostics["agreement"]) < 0.02
    assert graphdc.misclustering(result, truth) < 0.01
