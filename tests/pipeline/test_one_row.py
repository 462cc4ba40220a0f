"""`community_of`."""

import random

import igraph
import networkx as nx
import numpy as np
import pytest

import graphdc
from benchmarks import local
from graphdc.cli import main
from graphdc.errors import BaseFailedError, InputError
from graphdc.graph.surroundings import HUB_SAMPLE
from graphdc.io.hosts.intake import adapt
from tests.helpers import blocks


@pytest.fixture(scope="module")
def planted():
    """Forty blocks of a hundred nodes, and the block of node 7."""
    G, truth = blocks(4000, 40, 16, 0.005)
    return G, {node for node in G if truth[node] == truth[7]}


@pytest.mark.parametrize("base", ["auto", "leiden", "regularized_spectral", "callable"])
def test_it_finds_the_block_with_any_base(planted, base):
    G, block = planted
    base = igraph.Graph.community_walktrap if base == "callable" else base
    found = graphdc.community_of(G, 7, base=base)
    assert local.f1(found, block) > 0.9
    assert next(iter(found)) == 7
    assert list(found.values()) == sorted(found.values(), reverse=True)
    assert 0.5 < min(found.values()) <= max(found.values()) == 1


def test_the_container_and_the_order_change_nothing(planted):
    edges = [(f"n{u}", f"n{v}", 1.0 + (u + v) % 3) for u, v in planted[0].edges]
    (G := nx.Graph()).add_weighted_edges_from(edges)
    expected = graphdc.community_of(G, "n7")
    random.Random(0).shuffle(edges)
    (arcs := nx.MultiDiGraph()).add_weighted_edges_from((u, v, w / 2) for u, v, w in edges * 2)
    arcs.add_edges_from([(*edges[0][1::-1], {"weight": 0.5}), ("n7", "n7", {})])
    named = [igraph.Graph.TupleList(edges, directed, weights=True) for directed in (False, True)]
    for other in (arcs, *named, graphdc.read(edges), edges):
        assert list(graphdc.community_of(other, "n7").items()) == list(expected.items())
        rows = (adapt(one).neighbourhoods("weight").rows([*G][:50]) for one in (other, G))
        assert next(rows) == next(rows)


def test_weights_decide_unless_they_are_ignored():
    G = nx.ring_of_cliques(30, 12)
    nx.set_edge_attributes(G, {(u, v): 40 if u // 6 == v // 6 else 1 for u, v in G.edges}, "calls")
    assert set(graphdc.community_of(G, 3, weight="calls")) == set(range(6))
    assert set(graphdc.community_of(G, 3)) == set(range(12))
    G.edges[3, 4]["calls"] = -1
    with pytest.raises(InputError, match=r"edge \(3, 4\) has weight -1"):
        graphdc.community_of(G, 3, weight="calls")


def test_only_the_surroundings_are_read_and_a_hub_is_sampled():
    class Counting(dict):
        def items(self):
            for item in super().items():
                read.append(item)
                yield item

    counts = []
    for cliques in (500, 5000):
        G, read = type("Watched", (nx.Graph,), {"adjlist_inner_dict_factory": Counting})(), []
        G.add_edges_from(nx.ring_of_cliques(cliques, 6).edges)
        G.add_edges_from(("hub", node) for node in range(6 * cliques))
        assert set(graphdc.community_of(G, 603)) == set(range(600, 606))
        counts.append(len(read))
    assert max(counts) < HUB_SAMPLE + 1000


def test_several_nodes_and_odd_ones():
    G = nx.relabel_nodes(nx.ring_of_cliques(40, 6), lambda node: divmod(node, 6))
    G.add_edges_from([("a", "b")])
    G.add_node("alone")
    assert {first for first, _ in graphdc.community_of(G, (3, 2))} == {3}
    assert len(graphdc.community_of(G, [(3, 2), (9, 2)])) == 12
    assert graphdc.community_of(G, "alone") == {"alone": 1}
    assert graphdc.community_of(G, "a") == {"a": 1, "b": 1}
    for wrong, message in (("Ann", "'Ann' is not a node"), ([], "must be a node"), ([[1]], "must")):
        with pytest.raises(InputError, match=message):
            graphdc.community_of(G, wrong)
    with pytest.raises(InputError, match="99 is not a node"):
        graphdc.community_of(igraph.Graph.Ring(9), 99)


@pytest.mark.parametrize(("n", "degree"), [(300, 8), (20_000, 4)])
def test_a_node_of_a_random_graph_is_in_no_community(n, degree):
    G = nx.gnm_random_graph(n, n * degree // 2, seed=1)
    with pytest.warns(graphdc.GraphDCWarning, match="in no community of up to 1,000"):
        assert graphdc.community_of(G, 0) == {0: 1}


def test_max_size_bounds_the_answer(planted):
    with pytest.warns(graphdc.GraphDCWarning, match="only the closest 20"):
        found = graphdc.community_of(planted[0], 7, max_size=20)
    assert len(found) == 20
    assert set(found) <= planted[1]


def test_a_failing_base_is_an_error():
    with pytest.raises(BaseFailedError, match="ZeroDivisionError"):
        graphdc.community_of(nx.karate_club_graph(), 0, base=lambda patch, k, rng: 1 / 0)


def test_it_beats_the_neighbours_on_a_real_graph(data):
    adjacency, groups = local.subset("amazon_subset")
    G, queries = nx.from_scipy_sparse_array(adjacency), local.queries(groups, 60)
    ours = np.mean([local.f1(graphdc.community_of(G, node), group) for node, group in queries])
    assert ours > np.mean([local.f1([node, *G[node]], group) for node, group in queries])


def test_the_command_prints_the_members(tmp_path, capsys):
    nx.write_edgelist(nx.ring_of_cliques(30, 5), path := tmp_path / "edges.txt", data=False)
    assert main([str(path), "--community-of", "12"]) == 0
    header, *rows = capsys.readouterr().out.splitlines()
    assert (header, {row.split(",")[0] for row in rows}) == (
        "node,share",
        {*map(str, range(10, 15))},
    )
    with pytest.raises(SystemExit):
        main([str(path), "--community-of", "12", "-k", "3"])
    assert "-k cannot be used with --community-of" in capsys.readouterr().err
