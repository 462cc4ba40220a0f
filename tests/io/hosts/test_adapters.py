import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import graphdc
from graphdc.io.hosts.intake import adapt

edge_lists = st.lists(
    st.tuples(st.integers(0, 5), st.integers(0, 5), st.sampled_from([None, 0, 1, 2.5, "3"])),
    max_size=15,
)


def dense(G, weight="weight"):
    return adapt(G).load(weight, {}).links.to_scipy().toarray()


@given(edge_lists, st.booleans())
def test_parallel_edges_add_directions_merge_and_loops_go(edges, directed):
    expected = np.zeros((6, 6))
    for u, v, weight in edges:
        expected[u, v] += (u != v) * float(1 if weight is None else weight)
    expected = np.maximum(expected, expected.T) if directed else expected + expected.T

    G = nx.empty_graph(6, nx.MultiDiGraph if directed else nx.MultiGraph)
    G.add_edges_from((u, v, {} if weight is None else {"weight": weight}) for u, v, weight in edges)
    g = igraph.Graph(6, [edge[:2] for edge in edges], directed)
    g.es["weight"] = [edge[2] for edge in edges]
    assert (dense(G) == expected).all()
    assert (dense(g) == expected).all()
    nx.set_edge_attributes(G, 1, "weight")
    assert (dense(g, None) == dense(G, None)).all()
    assert (dense(G, None) == dense(G)).all()


@given(st.integers(0, 500), st.booleans())
def test_any_matrix_is_read_the_same_in_any_form(seed, symmetric):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(1, 3, (4, 4)) * (rng.random((4, 4)) < 0.4)
    expected = np.maximum(matrix, matrix.T) * (1 - np.eye(4))
    matrix = expected if symmetric else matrix
    for form in (np.array, sp.csr_array, sp.csr_matrix, sp.coo_array, sp.lil_array):
        assert (dense(form(matrix)) == expected).all()
        assert (dense(form(matrix), None) == (expected > 0)).all()


@pytest.mark.parametrize("weight", [-1, float("nan"), float("inf"), "heavy", [1]])
def test_a_bad_weight_names_its_edge(weight):
    edges = [("a", "b", 1), ("b", "c", weight)]
    G = nx.Graph()
    G.add_weighted_edges_from(edges)
    for graph in (G, igraph.Graph.TupleList(edges, weights=True), pd.DataFrame(edges)):
        with pytest.raises(ValueError, match=r"edge \('b', 'c'\) has weight"):
            graphdc.pace(graph, 1)
        assert graphdc.pace(graph, 1, weight=None).k == 1


def test_a_mistyped_weight_warns():
    with pytest.warns(graphdc.GraphDCWarning, match="'wieght'"):
        graphdc.pace(nx.karate_club_graph(), 2, weight="wieght")


@pytest.mark.parametrize(
    ("G", "message"),
    [
        (np.ones((3, 2)), "must be square"),
        (sp.eye_array(2, 3), "must be square"),
        ({0: 1}, "a dict is not a graph"),
        ([(0, 1), "ab"], "item 1 is 'ab'"),
        ([(0, None)], "item 0"),
        (np.eye(4).tolist(), "Pass a matrix as a NumPy array"),
        (pd.DataFrame({"a": [1], "b": [2], "c": [3]}), "name them 'source' and 'target'"),
        (pd.DataFrame({"source": ["a", None], "target": ["b", "c"]}), "row 1"),
    ],
)
def test_what_is_no_graph_is_refused(G, message):
    with pytest.raises(graphdc.GraphDCError, match=message):
        graphdc.pace(G)


def test_igraph_names_that_look_like_numbers_stay_names():
    g = igraph.Graph.Famous("Zachary")
    g.vs["name"] = [str(33 - vertex) for vertex in range(34)]
    result = graphdc.pace(g, 2, write="side")
    assert list(result.labels) == g.vs["name"]
    assert g.vs["side"] == result.membership.tolist() == result.to_igraph(g).membership


def test_repeated_igraph_names_fall_back_on_indices():
    g = igraph.Graph.Famous("Zachary")
    g.vs["name"] = ["twin"] * 34
    with pytest.warns(graphdc.GraphDCWarning, match="known by index"):
        assert list(graphdc.pace(g, 2).labels) == list(range(34))


def test_the_graph_is_untouched_unless_written_to():
    G = nx.karate_club_graph()
    result = graphdc.pace(G, 2)
    assert nx.utils.graphs_equal(G, nx.karate_club_graph())
    graphdc.pace(G, 2, write="side")
    assert dict(G.nodes(data="side")) == result.labels
    assert dict(G.nodes(data="side_confidence")) == result.confidence


def test_writing_where_it_cannot_go_is_refused():
    with pytest.raises(TypeError, match="no node attributes"):
        graphdc.pace(np.ones((3, 3)), write="side")
    with pytest.raises(ValueError, match="none of the result's nodes"):
        graphdc.pace(nx.karate_club_graph(), 2).write(nx.les_miserables_graph())


@pytest.mark.parametrize("name", ["weights", "Weight", "calls"])
def test_a_numeric_attribute_that_goes_unused_is_named(name):
    G = nx.Graph(
        [
            (u, v, {name: w, "year": 2000 + w})
            for u, v, w in nx.karate_club_graph().edges(data="weight")
        ]
    )
    for graph in (G, igraph.Graph.from_networkx(G)):
        with pytest.warns(graphdc.GraphDCWarning, match=f"and '{name}' went unused"):
            graphdc.pace(graph, 1)
        assert graphdc.pace(graph, 1, weight=None).k == graphdc.pace(graph, 1, weight=name).k


def test_a_dataframe_says_which_column_stands_in_for_weight():
    table = nx.to_pandas_edgelist(nx.karate_club_graph())
    result = graphdc.pace(table.rename(columns={"weight": "weights"}), 2)
    assert "weights from 'weights'" in result.diagnostics["read"]
    assert result.confidence == graphdc.pace(table, 2).confidence


@pytest.mark.parametrize("form", [np.array, pd.DataFrame])
def test_the_advice_for_correlations_works(form):
    rng, truth = np.random.default_rng(0), np.arange(60) // 20
    matrix = form(np.corrcoef(rng.normal(size=(3, 200))[truth] + rng.normal(size=(60, 200))))
    with pytest.raises(ValueError, match=r"matrix\.clip\(0\), or a threshold") as caught:
        graphdc.pace(matrix)
    assert "weight=None" not in str(caught.value)
    for advised in (matrix.clip(0), matrix * (matrix > 0.3)):
        assert graphdc.misclustering(graphdc.pace(advised).membership, truth) == 0


@pytest.mark.parametrize("rename", [str, lambda node: 33 - node])
def test_an_igraph_graph_from_networkx_gives_its_answer_by_name(rename):
    G = nx.relabel_nodes(nx.karate_club_graph(), rename)
    result = graphdc.pace(igraph.Graph.from_networkx(G), 2)
    by_name = dict(zip(G, result.membership.tolist(), strict=True))
    assert list(result.labels) == list(range(34))
    assert result.to_pandas().set_index("name")["community"].to_dict() == by_name
    assert result.write(G) == 34
    assert dict(G.nodes(data="community")) == by_name
