"""`directed`: kept, added up, or left to the default; and roles by flow."""

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import graphdc
from benchmarks import graphs
from benchmarks.level import ami
from benchmarks.objectives import directed_leiden, directed_modularity
from graphdc.bases.registry import NAMED
from graphdc.errors import InputError
from graphdc.partition.rand import adjusted_rand
from graphdc.samplers import Random
from tests.helpers import patches_of

ARCS = [("b", "a", 2.0), ("a", "b", 3.0), ("a", "b", 1.0), ("c", "b", 5.0), ("c", "c", 9.0)]
EXPECTED = {
    None: [[0, 4, 0], [4, 0, 5], [0, 5, 0]],
    False: [[0, 6, 0], [6, 0, 5], [0, 5, 0]],
    True: [[0, 4, 0], [2, 0, 0], [0, 5, 0]],
}


def multidigraph():
    G = nx.MultiDiGraph()
    G.add_weighted_edges_from(ARCS)
    return G


def seen(G, directed):
    return patches_of(G, directed=directed)[0]


@pytest.mark.parametrize("directed", EXPECTED)
def test_every_container_treats_directions_alike(directed, tmp_path):
    G = multidigraph()
    nx.write_graphml(G, tmp_path / "g.graphml")
    (tmp_path / "g.csv").write_text(nx.to_pandas_edgelist(G).to_csv(index=False))
    matrix = nx.to_numpy_array(G, "abc")
    g = igraph.Graph.TupleList(ARCS, directed=True, weights=True)
    files = tmp_path / "g.graphml", graphdc.read(tmp_path / "g.csv")
    for given in (G, g, ARCS, nx.to_pandas_edgelist(G), matrix, sp.csr_array(matrix), *files):
        assert seen(given, directed).adjacency.toarray().tolist() == EXPECTED[directed]


def test_a_patch_gives_its_arcs_to_other_libraries():
    patch, arcs = seen(multidigraph(), True), {("a", "b", 4), ("b", "a", 2), ("c", "b", 5)}
    G, g = patch.to_networkx(), patch.to_igraph()
    assert (G.is_directed(), set(G.edges(data="weight"))) == (True, arcs)
    assert g.is_directed()
    assert {(*g.vs[edge.tuple]["name"], edge["weight"]) for edge in g.es} == arcs


def test_what_is_undirected_is_not_doubled_and_has_arcs_both_ways():
    G = nx.Graph([(0, 1, {"weight": 2}), (1, 2, {"weight": 3})])
    matrix, g = nx.to_numpy_array(G), igraph.Graph.from_networkx(G)
    for given in (G, g, matrix, sp.csr_array(matrix)):
        assert (seen(given, False).adjacency.toarray() == matrix).all()
    for given in (G, g):
        with pytest.warns(graphdc.GraphDCWarning, match="says that it is undirected"):
            assert (seen(given, True).adjacency.toarray() == matrix).all()


@pytest.mark.parametrize("options", [{}, {"k": 4}, {"resolution": 1.5}, {"max_size": 20}])
def test_directed_modularity_is_reported_at_every_level(method, options):
    G = nx.DiGraph(nx.scale_free_graph(150, seed=1).edges())
    G.remove_edges_from(list(nx.selfloop_edges(G)))
    G = nx.disjoint_union(G, nx.DiGraph(nx.ring_of_cliques(4, 8)))
    result = method(G, directed=True, **options)
    for one in (*result.levels, result.cut(3)):
        assert len(one.confidence) == len(G)
        assert one.modularity == pytest.approx(nx.community.modularity(G, one))


@pytest.mark.parametrize("options", [{}, {"k": 3}, {"directed": False, "k": 3}])
def test_groups_that_differ_only_by_mutual_ties_are_found(method, options):
    arcs, truth = graphs.mutual_ties(0)
    assert adjusted_rand(method(arcs, **{"directed": True} | options).membership, truth) > 0.9


@pytest.mark.parametrize("options", [{"k": 2}, {"resolution": 1}])
def test_groups_that_differ_only_by_the_way_that_arcs_point_are_found(options):
    rng, truth = np.random.default_rng(0), np.arange(200) // 100
    pairs = np.argwhere(np.triu(rng.random((200, 200)) < 0.6, 1))
    turned = (truth[pairs[:, 0]] == truth[pairs[:, 1]]) & (rng.random(len(pairs)) < 0.5)
    arcs = graphs.from_arcs(np.where(turned[:, None], pairs[:, ::-1], pairs), 200)
    assert adjusted_rand(graphdc.pace(arcs, directed=True, **options).membership, truth) > 0.95


def test_directed_modularity_is_as_high_as_that_of_leidenalg(data):
    for name in ("email_eu_core", "mushroom_body", "wiki"):
        arcs = graphs.directed(name)[0]
        peer = directed_modularity(arcs, directed_leiden(arcs, 0, 2))
        assert graphdc.pace(arcs, directed=True, resolution=1).modularity > 0.998 * peer


def test_roles_by_flow(method, data):
    arcs, truth = graphs.flows(0)
    assert adjusted_rand(method(arcs, 3, base="disim").membership, truth) > 0.95
    arcs, truth = graphs.directed("mushroom_body")
    assert ami(truth, method(arcs, 4, base="disim", directed=True).membership) > 0.45
    with pytest.raises(InputError, match="'disim' reads directions, and directed=False"):
        method(arcs, 4, base="disim", directed=False)


@pytest.mark.parametrize("base", NAMED)
def test_every_named_base_takes_a_directed_graph(base):
    G = nx.planted_partition_graph(3, 20, 0.6, 0.01, seed=0, directed=True)
    result = graphdc.pace(G, 3, base=base, directed=True, sampler=Random(36, 8), n_jobs=1)
    assert (sorted(result, key=min), result.diagnostics["failed_patches"]) == (
        G.graph["partition"],
        0,
    )


def test_directions_last_through_features_an_update_and_a_file(tmp_path):
    G = nx.planted_partition_graph(6, 60, 0.15, 0.003, seed=0, directed=True)
    sides = np.eye(6)[np.arange(360) // 60]
    blended = graphdc.pace(G, 6, directed=True, features=sides, feature_weight=0.3)
    assert blended.modularity == pytest.approx(nx.community.modularity(G, blended))
    before = graphdc.pace(G, directed=True)
    G.add_edges_from((360, node) for node in range(5))
    after = graphdc.pace(G, directed=True, previous=before, changed=[])
    assert after.diagnostics["update"] == "local"
    assert after.labels == before.labels | {360: before.labels[0]}
    assert after.modularity == pytest.approx(nx.community.modularity(G, after))
    graphdc.pace(nx.to_numpy_array(G, sorted(G)), directed=True).write(tmp_path / "g.graphml")
    assert set(nx.read_graphml(tmp_path / "g.graphml", node_type=int).edges) == set(G.edges)
