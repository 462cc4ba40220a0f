"""`write(..., skip_below=)` for the targets other than a store."""

import json
import re

import igraph
import networkx as nx
import pandas as pd
import pytest

import graphdc

G = nx.disjoint_union_all([nx.ring_of_cliques(8, 5), nx.path_graph(2), nx.empty_graph(1)])
G.add_edges_from([(43, 44), (44, 45), (43, 45), (45, 0)])
SMALL = {40, 41, 42, 43, 44, 45}


def check_update(graph, previous, result):
    again = graphdc.pace(graph, previous=previous, changed=[])
    assert (list(again), again.diagnostics["changed_nodes"]) == (list(result), 0)


@pytest.mark.parametrize("make", [nx.Graph, igraph.Graph.from_networkx])
def test_a_graph_loses_the_labels_of_small_communities(make):
    def having(name):
        if isinstance(graph, nx.Graph):
            return set(nx.get_node_attributes(graph, name))
        return {v.index for v in graph.vs if v.attributes().get(name) is not None}

    result = graphdc.pace(graph := make(G), resolution=2, write="ring")
    assert result.write(graph, "ring", skip_below=4) == 40
    assert having("ring") == having("ring_confidence") == set(G) - SMALL
    check_update(graph, "ring", result)
    result.write(graph, "ring")
    assert (having("ring"), having("graphdc_skipped_ring")) == (set(G), set())


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet", "gexf", "graphml", "gml", "cyjs"])
def test_a_file_keeps_the_nodes_without_their_labels(tmp_path, suffix):
    result = graphdc.pace(G.copy(), resolution=2, write="community")
    path = tmp_path / f"out.{suffix}"
    assert result.write(path, skip_below=4, levels=True) == 40
    read = {"csv": pd.read_csv, "xlsx": pd.read_excel, "parquet": pd.read_parquet}.get(suffix)
    table = read(path) if read else pd.DataFrame(graphdc.read(path)._document.node_attributes)
    assert set(table.index[table.community.isna()]) == SMALL
    check_update(G, path, result)


@pytest.mark.newest
def test_a_page_leaves_them_out(tmp_path):
    graphdc.pace(G, resolution=2).write(path := tmp_path / "out.html", skip_below=4)
    names = json.loads(re.search(r'"names":(\[.*?\])', path.read_text())[1])
    assert set(map(int, names)) == set(G) - SMALL
