"""A result and its graph over time: `previous`, `changed`, and edits after a run."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import graphdc
from graphdc.cli import changes, main
from graphdc.cli.flags import parse
from graphdc.graph.keys import Keys
from graphdc.io.values.changed import changed_nodes

RING = nx.ring_of_cliques(3, 5)
ODD = ["=1", "007", "7", " x ", "# y", "NA", "a,b", "1.10", "1.1", "Zoë", *"abcde"]
KEYS = {"numbers": [30 - n for n in RING], "texts": ODD, "tuples": [(n, "x") for n in RING]}


@pytest.mark.parametrize("keys", KEYS)
@pytest.mark.parametrize(
    "suffix", ["csv", "tsv.gz", "xlsx", "parquet", "gexf", "graphml", "gml", "cyjs"]
)
def test_whatever_was_written_serves_as_previous(tmp_path, suffix, keys):
    G = nx.relabel_nodes(RING, dict(enumerate(KEYS[keys])))
    first = graphdc.pace(G, 3, previous={node: 9 - place // 5 for place, node in enumerate(G)})
    for name in ("community", "side"):
        first.write(path := tmp_path / f"old.{suffix}", name, levels=True)
        again = graphdc.pace(G, 3, previous=path, changed=[])
        assert again == graphdc.pace(G, 3, previous=str(path)) == first
        nx.set_node_attributes(G, {node: f"n{place}" for place, node in enumerate(G)}, "label")
    assert graphdc.pace(G, 3, previous=first.to_pandas()) == first


def test_an_attribute_wins_over_a_file_of_its_name(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    G = RING.copy()
    graphdc.pace(G, 3, previous={node: 5 + node // 5 for node in G}).write("old.gexf")
    nx.write_graphml(G, "graph.graphml")
    assert (
        main(["graph.graphml", "-k", "3", "--previous", "old.gexf", "--memberships", "m.csv"]) == 0
    )
    assert "\n0,5," in capsys.readouterr().out
    assert graphdc.pace(G, 3, previous="m.csv").ids == [5, 6, 7]
    nx.set_node_attributes(G, {node: 20 + node // 5 for node in G}, "old.gexf")
    assert graphdc.pace(G, 3, previous="old.gexf").ids == [20, 21, 22]
    with pytest.raises(ValueError, match="graph.graphml: the table of previous holds no labels"):
        graphdc.pace(G, previous="graph.graphml")


@pytest.mark.parametrize(
    "changed",
    [
        [(4, 5), [5, 9]],
        [4, (5, 9, {"weight": 2})],
        {frozenset((4, 5)), 9},
        np.array([[4, 5], [5, 9], [9, 4]]),
        np.array([[4, 4, 5, 9], [5, 5, 9, 4]]),
        pd.DataFrame([(4, 5), (5, 9)]),
        pd.DataFrame({"weight": [2, 3], "from": [4, 5], "to": [5, 9]}),
        pd.DataFrame({"node": [4, 5, 9]}),
        pd.Series([4, 5, 9]),
    ],
    ids=range(9),
)
def test_changed_takes_edges_as_well_as_nodes(changed):
    assert set(changed_nodes(changed, Keys.sorted(range(10)), np.empty(0), False)) == {4, 5, 9}


def test_a_pair_that_is_a_node_stays_one():
    keys = Keys.sorted([0, 1, 2, (0, 1)])
    found = changed_nodes([(0, 1), ((0, 1), 2)], keys, np.empty(0), False)
    assert set(keys.array[found]) == {(0, 1), 2}
    with pytest.raises(ValueError, match="changed names 7"):
        changed_nodes([(0, 7)], keys, np.empty(0), False)


@pytest.mark.parametrize("text", ["source,target\n0,7\n", "0 7\n", "node\n0\n7\n"])
def test_the_command_takes_a_file_of_changed_edges(tmp_path, text):
    (path := tmp_path / "changed.csv").write_text(text)
    args = parse(["edges.csv", "--previous", "old.csv", "--changed", str(path)])
    assert changes.changed(args, graphdc.read(RING.edges)) == [0, 7]


def written(result, path):
    result.write(path)
    return path.read_text(), result.to_pandas().to_dict(), result.summary().to_dict()


def test_edits_to_the_input_leave_the_result_alone(tmp_path):
    G, table = RING.copy(), nx.to_pandas_edgelist(RING).assign(weight=1.5)
    g, graph, features = igraph.Graph.from_networkx(G), graphdc.read(table), np.arange(15.0) // 5

    def results():
        return [graphdc.pace(one, 3, features=features) for one in (G, g, table, graph)]

    before, kept = [written(one, tmp_path / "a.gml") for one in results()], results()
    G.remove_node(0)
    g.delete_vertices(0)
    g.add_vertex()
    table.loc[:, "weight"] = 9.0
    graph.nodes.reverse()
    graph.adjacency.data[:] = 0
    features[:] = 0
    assert [written(one, tmp_path / "b.gml") for one in kept] == before


@pytest.mark.parametrize("adds", [0, 1])
@pytest.mark.parametrize("known_by", ["name", "id", None])
def test_deleting_a_vertex_never_labels_another(known_by, adds):
    g = igraph.Graph(list(RING.edges))
    if known_by:
        g.vs[known_by] = list("abcdefghijklmno")
    result = graphdc.pace(g, 3)
    g.delete_vertices(2)
    for _ in range(adds):
        g.add_vertex(**({known_by: "new"} if known_by else {}))
    if not known_by:
        for use in (result.write, result.to_igraph, lambda g: graphdc.pace(g, previous=result)):
            with pytest.raises(ValueError, match="renumbers"):
                use(g)
        return
    assert result.write(g) == 14
    assert g.vs["community"] == np.delete(result.membership, 2).tolist() + [None] * adds
    assert graphdc.pace(g, 3, previous=result).membership[:14].tolist() == g.vs["community"][:14]


def test_other_edits_leave_an_igraph_graph_writable():
    g = igraph.Graph(list(RING.edges))
    result = graphdc.pace(g, 3)
    g.add_vertex()
    g.add_edges([(15, 0), (3, 8), (2, 11)])
    g.delete_edges([0, 5, *g.incident(14)])
    assert result.write(g) == 15
    assert g.vs["community"] == [*result.membership, None]
