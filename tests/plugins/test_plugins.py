import inspect
import random
from functools import partial

import igraph
import networkx as nx
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.datasets import load_digits, make_blobs
from sklearn.metrics import adjusted_mutual_info_score
from sklearn.neighbors import KNeighborsTransformer
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import graphdc
from tests.helpers import blocks, python

pytestmark = pytest.mark.filterwarnings("ignore:Note. conversions to backend graphs")

G, TRUTH = blocks()
BLOCKS = {frozenset(node for node in G if TRUTH[node] == label) for label in range(3)}


def host(name):
    """NetworkX's function, asked for modularity where it offers a choice."""
    function = getattr(nx.community, name)
    has_choice = "metric" in inspect.signature(function).parameters
    return partial(function, metric="modularity") if has_choice else function


@pytest.mark.parametrize("name", ["pace", "gale"])
@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        ("louvain_communities", ()),
        pytest.param("leiden_communities", (), marks=pytest.mark.newest),
        ("greedy_modularity_communities", ()),
        ("asyn_fluidc", (3,)),
    ],
)
def test_the_backend_finds_the_blocks(function, arguments, name):
    found = list(host(function)(G, *arguments, backend="graphdc", method=name))
    assert set(map(frozenset, found)) == BLOCKS
    assert {type(node) for part in found for node in part} == {int}


def test_the_backend_honours_bounds_weights_and_later_changes():
    greedy = nx.community.greedy_modularity_communities
    assert len(greedy(G, best_n=2, backend="graphdc")) == 2
    assert len(greedy(G, cutoff=5, backend="graphdc")) == 5
    complete = nx.complete_graph(40)
    assert len(greedy(complete, backend="graphdc")) == 1
    for u, v, attributes in complete.edges(data=True):
        attributes["w"] = 20 if u % 2 == v % 2 else 1
    assert frozenset(range(0, 40, 2)) in greedy(complete, weight="w", backend="graphdc")
    assert len(greedy(complete, backend="graphdc")) == 1


@pytest.mark.parametrize("arguments", [{"threshold": 0.1}, {"max_level": 1}])
def test_the_backend_declines_what_it_cannot_honour(arguments):
    with pytest.raises(NotImplementedError):
        nx.community.louvain_communities(**({"G": G} | arguments), backend="graphdc")


@pytest.mark.newest
@pytest.mark.parametrize("arguments", [{"theta": 0.5}, {"metric": "surprise"}, {"unheard_of": 1}])
def test_the_backend_declines_what_it_does_not_know(arguments):
    with pytest.raises(NotImplementedError):
        host("leiden_communities")(G, backend="graphdc", **arguments)


@pytest.mark.parametrize("name", ["louvain_communities", "greedy_modularity_communities"])
def test_the_backend_maximises_directed_modularity(name):
    graph, function = nx.scale_free_graph(200, seed=0), getattr(nx.community, name)
    graph = nx.DiGraph(graph) if "greedy" in name else graph
    seeded = {"seed": 0} if "louvain" in name else {}
    ours, theirs = (function(graph, **seeded, **one) for one in ({"backend": "graphdc"}, {}))
    assert nx.community.modularity(graph, ours) >= nx.community.modularity(graph, theirs)


@pytest.mark.newest
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_the_backend_runs_cpm_where_networkx_offers_it(kind):
    leiden, ring = nx.community.leiden_communities, kind(nx.ring_of_cliques(60, 5))
    if "metric" in inspect.signature(leiden).parameters:
        for metric in ({}, {"metric": "cpm"}):
            found = leiden(ring, resolution=0.3, backend="graphdc", **metric)
            assert list(map(len, found)) == [5] * 60
    else:
        with pytest.raises((NotImplementedError, nx.NetworkXNotImplemented)):
            leiden(ring, metric="cpm", backend="graphdc")


def looped():
    graph = nx.les_miserables_graph()
    graph.add_weighted_edges_from((node, node, 30) for node in list(graph)[::5])
    return graph


@pytest.mark.parametrize("resolution", [0.3, 1, 4])
@pytest.mark.parametrize(
    "function",
    ["louvain_communities", pytest.param("leiden_communities", marks=pytest.mark.newest)],
)
@pytest.mark.parametrize(
    "make",
    [
        nx.karate_club_graph,
        looped,
        lambda: nx.path_graph(40),
        lambda: nx.gnm_random_graph(300, 500, 1),
    ],
)
def test_the_backend_reaches_the_modularity_of_networkx(make, function, resolution):
    graph = make()
    ours = host(function)(graph, resolution=resolution, seed=1, backend="graphdc")
    theirs = nx.community.louvain_communities(graph, resolution=resolution, seed=1)
    ours, theirs = (
        nx.community.modularity(graph, found, resolution=resolution) for found in (ours, theirs)
    )
    assert ours >= theirs - 0.002 * abs(theirs)


def test_importing_is_light_and_patches_nothing():
    code = """
        import sys, networkx as nx
        print(sorted(m for m in sys.modules if m.startswith(("graphdc", "numba", "scipy"))))
        import graphdc, igraph
        graphdc.pace
        print(hasattr(nx.community, "pace_communities"), hasattr(igraph.Graph, "community_pace"))
    """
    loaded = ["graphdc", "graphdc.plugins", "graphdc.plugins.backend_info", "graphdc.version"]
    assert python(code) == f"{loaded}\nFalse False\n"


@pytest.mark.parametrize("name", ["pace", "gale"])
def test_registered_functions_follow_their_hosts(name):
    graphdc.register()
    found = getattr(nx.community, f"{name}_communities")(G, 3, seed=random.Random(0))
    assert type(found) is list
    assert set(map(frozenset, found)) == BLOCKS

    g = igraph.Graph.Full(40)
    g.es["weight"] = [20 if edge.source % 2 == edge.target % 2 else 1 for edge in g.es]
    method = getattr(g, f"community_{name}")
    assert len(method()) == 1
    for weights in ("weight", g.es["weight"]):
        clustering = method(2, weights=weights)
        assert (clustering.graph, clustering.membership) == (g, [0, 1] * 20)
        expected = pytest.approx(g.modularity([0, 1] * 20, "weight"))
        assert clustering.modularity == clustering.recalculate_modularity() == expected


@pytest.mark.parametrize("name", ["PACE", "GALE"])
def test_estimators_clone_and_follow_a_neighbours_transformer(name):
    estimator = clone(getattr(graphdc, name)(2, random_state=4)).set_params(n_clusters=3)
    labels = estimator.fit_predict(nx.to_scipy_sparse_array(G))
    assert labels is estimator.labels_
    assert graphdc.misclustering(labels, list(TRUTH.values())) == 0

    points, truth = make_blobs(400, centers=[[0, 0], [6, 0], [0, 6]], random_state=0)
    pipeline = make_pipeline(KNeighborsTransformer(n_neighbors=10), clone(estimator))
    assert graphdc.misclustering(pipeline.fit_predict(points), truth) < 0.02
    assert set(pipeline[-1].result_._answer.graph.weights) == {1}


def test_an_estimator_takes_points():
    points, truth = load_digits(return_X_y=True)
    labels = graphdc.PACE(10, affinity="nearest_neighbors").fit_predict(points - 8)
    assert adjusted_mutual_info_score(truth, labels) > 0.85
    with pytest.raises(ValueError, match="affinity='nearest_neighbors'"):
        graphdc.PACE(10).fit(points)


@pytest.mark.newest
def test_cdlib_scores_a_result():
    from cdlib import algorithms

    result = graphdc.pace(G, 3)
    clustering = result.to_cdlib(G)
    assert clustering.newman_girvan_modularity().score == pytest.approx(result.modularity)
    assert clustering.normalized_mutual_information(algorithms.louvain(G)).score > 0.95


@pytest.mark.newest
def test_networkx_takes_over_a_graph_that_we_would_refuse():
    code = """
        import networkx as nx
        G = nx.karate_club_graph()
        G.edges[0, 1]["weight"] = -1
        ours = nx.community.louvain_communities(G, seed=1)
        print(ours == nx.community.louvain_communities(G, seed=1, backend="networkx"))
        G.edges[0, 1]["weight"] = 1
        ours = nx.community.louvain_communities(G, seed=1)
        print(ours == nx.community.louvain_communities(G, seed=1, backend="graphdc"))
    """
    assert python(code, NETWORKX_BACKEND_PRIORITY="graphdc") == "True\nTrue\n"


@pytest.mark.parametrize("make", [np.random.RandomState, np.random.default_rng, random.Random, int])
def test_the_backend_takes_every_seed_that_networkx_does(make):
    noisy = nx.gnm_random_graph(300, 480, seed=0)
    first, again, other = (
        nx.community.louvain_communities(noisy, seed=make(seed), backend="graphdc")
        for seed in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["PACE", "GALE"])
def test_estimators_pass_the_checks_of_scikit_learn(name):
    points = {"check_clustering": "it passes points, and not a graph"}
    check_estimator(getattr(graphdc, name)(), expected_failed_checks=points)
    if name == "PACE":
        check_estimator(graphdc.PACE(affinity="nearest_neighbors"))


@pytest.mark.parametrize("bound", [{"cutoff": 2, "best_n": 2}, {"best_n": 2}])
def test_the_resolution_holds_where_a_bound_sets_the_number_of_communities(bound):
    """A high one calls for equal halves, though that cuts through the large clique."""
    G = nx.disjoint_union(nx.complete_graph(14), nx.complete_graph(4))
    G.add_edge(0, 14)
    found = nx.community.greedy_modularity_communities(G, resolution=3, backend="graphdc", **bound)
    plain = nx.community.modularity(G, [range(14), range(14, 18)], resolution=3)
    assert len(found) == 2
    assert nx.community.modularity(G, found, resolution=3) > plain + 0.5
