"""`cover()`, and how it and the names of known labels are written."""

import json

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import graphdc
from benchmarks import graphs
from benchmarks.overlap import best_match_f1
from tests.helpers import blocks


def hub_and_cliques(size):
    G = nx.disjoint_union_all([nx.complete_graph(size)] * 6)
    G.add_edges_from((6 * size, node) for node in range(6 * size))
    return G


def test_planted_overlaps_are_found(method):
    adjacency, groups = graphs.planted_overlaps(1)
    result = method(adjacency, 60)
    assert best_match_f1(result, groups) < 0.9 < 0.95 < best_match_f1(result.cover(), groups)
    assert all(own <= wider for own, wider in zip(result, result.cover(), strict=True))


@pytest.mark.parametrize("size", [3, 8, 30])
@pytest.mark.parametrize("k", [None, 6])
def test_a_node_linked_to_all_of_six_cliques_is_in_all_six(size, k):
    cover = graphdc.pace(hub_and_cliques(size), k).cover()
    assert sorted(cover, key=min) == [
        {*range(n, n + size), 6 * size} for n in range(0, 6 * size, size)
    ]


@pytest.mark.parametrize("tail", [None, 2.0])
def test_blocks_that_do_not_overlap_gain_few_nodes(tail):
    result = graphdc.pace(blocks(2000, 8, 16, 0.05, tail=tail)[0], 8)
    assert sum(map(len, result.cover())) < 2020


def test_on_real_groups_it_is_no_worse_than_the_partition(data):
    gains = []
    for adjacency, groups in map(graphs.overlapping, graphs.extra("overlapping")):
        result = graphdc.pace(adjacency, base="infomap", n_jobs=1)
        gains.append(best_match_f1(result.cover(), groups) - best_match_f1(result, groups))
    assert np.mean(gains) >= 0
    assert min(gains) > -0.004


def test_graphs_without_edges_or_nodes():
    assert graphdc.pace(nx.empty_graph(2)).cover() == [{0}, {1}]
    assert graphdc.pace(nx.Graph()).cover() == []


@pytest.fixture(scope="module")
def result():
    G = hub_and_cliques(5)
    G.add_node(31)
    return graphdc.pace(G, known={0: "=a", 5: 7}, previous={node: node // 5 for node in range(30)})


def test_graphs_get_lists(result):
    G, own = hub_and_cliques(5), result.labels[30]
    g = igraph.Graph.from_networkx(G)
    for target in (G, g):
        result.write(target, "c", cover=True)
    assert G.nodes[30]["c_cover"] == g.vs[30]["c_cover"]
    assert (G.nodes[30]["c_cover"][0], sorted(G.nodes[30]["c_cover"])) == (own, [*range(6)])
    assert (G.nodes[6]["c_cover"], G.nodes[6]["c_name"], g.vs[1]["c_name"]) == ([1], 7, "=a")
    assert "c_name" not in G.nodes[29]
    result.write(G, "c", cover=True, skip_below=6)
    assert nx.get_node_attributes(G, "c_cover") == {node: [own] for node in result[0]}


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet", "gexf", "graphml", "gml", "cyjs"])
def test_files_get_lists_or_text(result, suffix, tmp_path):
    result.write(path := tmp_path / f"out.{suffix}", cover=True)
    readers = {"csv": pd.read_csv, "xlsx": pd.read_excel, "parquet": pd.read_parquet}
    if suffix in readers:
        rows = readers[suffix](path).to_dict("records")
    elif suffix == "cyjs":
        rows = [node["data"] for node in json.loads(path.read_text())["elements"]["nodes"]]
    else:
        rows = list(getattr(nx, f"read_{suffix}")(path).nodes.values())
    ids = rows[30]["community_cover"]
    assert sorted(ids if suffix in ("parquet", "cyjs") else map(int, ids.split(";"))) == [*range(6)]
    assert [str(rows[node]["community_name"]) for node in (0, 5)] == [
        "'" * (suffix == "csv") + "=a",
        "7",
    ]
    assert graphdc.pace(hub_and_cliques(5), previous=path).labels[12] == 2
