import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

import graphdc
from graphdc.cli import main
from tests.helpers import edges_of

USERS, ITEMS = np.arange(30) // 10, np.arange(45) // 15
CHANCES = np.where(USERS[:, None] == ITEMS, 0.6, 0.03)
BOUGHT = (np.random.default_rng(0).random((30, 45)) < CHANCES).astype(int)
PAIRS = pd.DataFrame(np.argwhere(BOUGHT), columns=["user", "item"])
EDGES = {(f"left:{user}", f"right:{item}"): 1 for user, item in PAIRS.to_numpy()}
LABELLED = pd.DataFrame(BOUGHT, [f"u{n}" for n in range(30)], [f"i{n}" for n in range(45)])


@pytest.mark.parametrize("form", [np.array, sp.csr_array, sp.coo_matrix, pd.DataFrame])
def test_rows_come_first_and_then_columns(method, form):
    graph = graphdc.read(form(BOUGHT), two_mode=True)
    result = method(graph, 3)
    assert edges_of(graph) == EDGES
    assert graphdc.misclustering(result.membership, [*USERS, *ITEMS]) == 0
    table = result.to_pandas()
    assert table["side"].tolist() == ["left"] * 30 + ["right"] * 45
    assert table["id"].tolist() == [*range(30), *range(45)]


def test_every_container_gives_the_same_two_sides(read):
    scipy.io.mmwrite(market := io.BytesIO(), sp.coo_array(BOUGHT))
    lists = "".join(f"{u} {' '.join(map(str, np.flatnonzero(BOUGHT[u])))}\n" for u in range(30))
    texts = PAIRS.to_csv(), PAIRS.to_csv(header=False, index=False), pd.DataFrame(BOUGHT).to_csv()
    for text in texts:
        assert edges_of(read(text, two_mode=True)) == EDGES
    assert edges_of(read(lists, "g.adjlist", two_mode=True)) == EDGES
    assert edges_of(graphdc.read(PAIRS, two_mode=True)) == EDGES
    matrix = graphdc.read(BOUGHT, two_mode=True).adjacency
    for graph in (read(market.getvalue(), two_mode=True), read(LABELLED.to_csv(), two_mode=True)):
        assert (graph.adjacency != matrix).nnz == 0
    assert graph.nodes[29:31] == ["left:u29", "right:i0"]


def test_a_file_that_declares_its_nodes_is_coloured(read):
    text = "\n".join(nx.generate_gml(nx.path_graph(4)))
    assert read(text, two_mode=True).nodes == ["left:0", "right:1", "left:2", "right:3"]
    with pytest.raises(ValueError, match="two sides"):
        read("\n".join(nx.generate_gml(nx.cycle_graph(5))), two_mode=True)


@pytest.mark.parametrize(
    "matrix", [BOUGHT, sp.csr_array(BOUGHT), pd.DataFrame(BOUGHT), LABELLED, LABELLED.iloc[:, 5:35]]
)
def test_an_incidence_matrix_is_an_error_that_names_the_option(matrix):
    with pytest.raises(ValueError, match="two_mode=True"):
        graphdc.pace(matrix)


def test_colliding_numbers_are_never_merged_in_silence(read):
    same = pd.DataFrame({"userId": range(300), "movieId": np.arange(1, 301) % 300})
    for table in (PAIRS, same):
        with pytest.raises(ValueError, match="two kinds of node.*two_mode=True"):
            graphdc.read(table)
    with pytest.raises(ValueError, match="two kinds of node.*two_mode=True"):
        read(PAIRS.to_csv(header=False, index=False))
    assert edges_of(graphdc.read(PAIRS, two_mode=True)) == EDGES
    assert graphdc.read(PAIRS, two_mode=False).n_nodes == 45


def test_one_kind_of_node_and_separate_ids_raise_no_doubt():
    directed = nx.gnm_random_graph(40, 300, seed=0, directed=True)
    assert graphdc.read(pd.DataFrame(directed.edges, columns=["buyer", "seller"])).n_nodes == 40
    assert graphdc.read(PAIRS.assign(item=PAIRS["item"] + 100)).nodes[0] == 0


def test_a_popular_item_costs_only_its_edges():
    graph = graphdc.read(pd.DataFrame({"user": range(50_000), "item": 0}), two_mode=True)
    assert (graph.n_nodes, graph.adjacency.nnz) == (50_001, 100_000)


def test_the_command_says_what_it_read(tmp_path, capsys):
    PAIRS.to_csv(tmp_path / "pairs.csv", index=False)
    arguments = [str(tmp_path / "pairs.csv"), "--two-mode", "-k", "3"]
    assert main([*arguments, "-o", str(tmp_path / "out.parquet")]) == 0
    line = "read: edges from 'user' to 'item'; two-mode, 30 left and 45 right; no weights"
    assert line in capsys.readouterr().err.splitlines()
    users = pd.read_parquet(tmp_path / "out.parquet").query("side == 'left'")
    assert graphdc.misclustering(users["community"], USERS[users["id"]]) == 0
