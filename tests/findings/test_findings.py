"""Working with a result: anyone's labels, the community graph, the tree, and comparisons."""

import json

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_mutual_info_score, adjusted_rand_score

import graphdc
from graphdc import Communities
from graphdc.cli import main
from graphdc.errors import InputError
from graphdc.findings import comparison
from tests.helpers import nested, sets

KARATE = nx.karate_club_graph()
CLUBS = dict(KARATE.nodes(data="club"))
PARTS = [{node for node in CLUBS if CLUBS[node] == club} for club in ("Mr. Hi", "Officer")]


def given(*groups):
    """A result with these lists of nodes as its communities 0, 1, and so on."""
    return Communities.from_labels(nx.empty_graph(sorted(set().union(*groups))), groups)


def test_labels_come_in_any_form(tmp_path):
    table = pd.DataFrame({"member": list(CLUBS), "club": list(CLUBS.values())})[::-1]
    table.to_csv(tmp_path / "clubs.csv", index=False)
    named = CLUBS, "club", pd.Series(CLUBS), [*CLUBS.values()], table, tmp_path / "clubs.csv"
    for labels in named:
        result = Communities.from_labels(KARATE, labels)
        assert (list(result), result.names) == (PARTS, {0: "Mr. Hi", 1: "Officer"})
    g = igraph.Graph.from_networkx(KARATE)
    clustering = igraph.VertexClustering(g, result.membership.tolist())
    for graph, labels in (
        (KARATE, iter(PARTS)),
        (g, clustering),
        (KARATE, result.to_cdlib(KARATE)),
    ):
        assert Communities.from_labels(graph, labels) == result
    assert result.modularity == pytest.approx(nx.community.modularity(KARATE, PARTS))


def test_numbers_stay_the_ids():
    labels = np.array([7] * 4 + [0] * 10 + [3] * 20)
    for form in (labels, labels.astype(float)):
        result = Communities.from_labels(KARATE, form)
        assert (result.ids, result.names, result.membership.tolist()) == ([3, 0, 7], {}, [*labels])
    assert (result.members(7), result[0]) == (set(range(4)), set(range(14, 34)))
    with pytest.raises(
        InputError, match="no community has the id 1; the result's `ids` are 0, 3, 7"
    ):
        result.members(1)
    assert Communities.from_labels(KARATE, labels - 1).names == {0: 2, 1: -1, 2: 6}


def test_given_labels_have_all_that_needs_no_patches(tmp_path):
    result = Communities.from_labels(KARATE, "club")
    assert result.summary()["name"].tolist() == ["Mr. Hi", "Officer"]
    assert result.confidence[0] > 0.9 > result.confidence[8]
    assert any(level is result for level in result.levels)
    assert (result.memberships.shape, len(result.cover())) == ((34, 2), 2)
    assert "Officer" in result._repr_html_()
    for suffix in ("csv", "gexf", "svg", "html"):
        assert result.write(tmp_path / f"out.{suffix}", levels=True) == 34
    assert Communities.from_labels(KARATE, tmp_path / "out.gexf") == result
    assert graphdc.pace(KARATE, 2, previous=result).labels[33] == 1
    for ask in ("stability", "consensus"):
        with pytest.raises(InputError, match=f"{ask} needs the patches of a run"):
            getattr(result, ask)
    for ask in (result.plot_consensus, lambda: result.cut(3)):
        with pytest.raises(InputError, match="needs the patches of a run"):
            ask()


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (PARTS[:1], "none for 17 of the 34 nodes, such as 9"),
        ([set(KARATE), {3}], "node 3 two labels"),
        (CLUBS | {99: "x"}, "names 99, which is not a node"),
        ([0, 1], "lists 2 values for 34 nodes"),
        (None, "none for 34"),
        (5, "must be a dict or Series"),
    ],
)
def test_labels_that_are_no_partition_are_refused(labels, message):
    with pytest.raises(InputError, match=message):
        Communities.from_labels(KARATE, labels)


@pytest.mark.parametrize("directed", [None, True])
def test_the_community_graph_adds_up_the_edges(directed):
    G = nx.gnp_random_graph(60, 0.1, seed=0, directed=bool(directed))
    nx.set_edge_attributes(G, {edge: 1 + sum(edge) % 3 for edge in G.edges}, "weight")
    result = Communities.from_labels(G, {node: 10 * (node % 7) for node in G}, directed=directed)
    expected = type(G)()
    for u, v, weight in G.edges(data="weight"):
        ends = result.labels[u], result.labels[v]
        expected.add_edge(*ends, weight=weight + expected.get_edge_data(*ends, {}).get("weight", 0))
    found = result.community_graph()
    assert (type(found), dict(found.adjacency())) == (type(G), dict(expected.adjacency()))
    assert dict(found.nodes(data="size")) == {id: len(result.members(id)) for id in result.ids}


@pytest.mark.parametrize("options", [{"max_size": 30}, {"k": 24}, {"max_size": 7}])
def test_the_tree_has_each_community_once(options):
    G = nested()
    G.add_node("alone")
    result = graphdc.pace(G, **options)
    table = result.tree()
    assert list(table) == ["cluster", "parent", "level", "size", "is_leaf", "members"]
    assert table["cluster"].is_unique
    distinct = sets(own for level in result.levels for own in level)
    assert (sets(table["members"]), len(table)) == (distinct, len(distinct))
    assert table[table["parent"].isna()]["size"].sum() == len(G)
    assert table[table["is_leaf"]]["size"].max() <= options.get("max_size", 26)
    for row in table.itertuples():
        children = table[table["parent"] == row.cluster]
        assert set(row.members) in list(result.levels[row.level])
        assert (row.size, row.is_leaf) == (len(row.members), children.empty)
        if not row.is_leaf:
            assert len(children) > 1
            assert set().union(*children["members"]) == set(row.members)


def test_events_follow_from_the_flows(monkeypatch):
    def nodes(*spans):
        return [node for first, stop in spans for node in range(first, stop)]

    before = given(*(range(first, first + 10) for first in range(0, 60, 10)))
    after = given(
        nodes((0, 8), (50, 52)),  # 0 continues; 5 is scattered, and 4 is gone.
        nodes((10, 30), (8, 10), (52, 54)),  # 1 and 2 merge.
        nodes((30, 33), (54, 56)),  # 3 splits, with exactly 30% here.
        nodes((33, 40), (56, 58)),
        nodes((60, 70), (58, 60)),
    )
    found = after.compare(before)
    assert found.events.to_numpy().tolist() == [
        ["continued", [0], [0], 10, 10],
        ["born", [], [4], 0, 12],
        ["died", [4], [], 10, 0],
        ["died", [5], [], 10, 0],
        ["merged", [1, 2], [1], 20, 24],
        ["split", [3], [2, 3], 10, 14],
    ]
    assert found.moved == {8, 9, *range(50, 60)}
    common = [node for node in before.labels if node in after.labels]
    both = [[one.labels[node] for node in common] for one in (before, after)]
    assert found.ami == pytest.approx(adjusted_mutual_info_score(*both))
    assert found.ari == pytest.approx(adjusted_rand_score(*both))
    assert (found.table.loc[3, 2], found.table.to_numpy().sum()) == (3, 50)
    assert "1 merged, 1 split, 12 of 50 nodes moved" in repr(found)
    monkeypatch.setattr(comparison, "DENSE_CELLS", 0)
    assert after.compare(before.labels).table.sparse.to_dense().equals(found.table)


def test_results_with_no_node_in_common_can_be_compared():
    found = given([2, 3]).compare(given([0, 1]))
    assert (found.events["event"].tolist(), found.moved) == (["born", "died"], set())
    assert np.isnan([found.ami, found.ari]).all()


def test_the_id_of_a_community_that_died_is_not_used_again():
    def cliques(*numbers):
        return nx.union_all(nx.complete_graph(range(10 * n, 10 * n + 5)) for n in numbers)

    result = graphdc.pace(cliques(0, 1, 2))
    for numbers in ((0, 1), (0, 1), (0, 1, 3), (0,), (0, 4)):
        result = graphdc.pace(cliques(*numbers), previous=result)
    assert result.ids == [0, 4]


def test_the_printed_result_says_when_most_are_specks():
    G = nx.disjoint_union_all([nx.ring_of_cliques(3, 50), nx.empty_graph(9), nx.path_graph(2)])
    said = "; 3 hold 93% of the nodes, and the other 10 are tiny, 9 of them single nodes>"
    assert repr(graphdc.pace(G)).endswith(said)
    for plain in (KARATE, nx.empty_graph(5), nx.ring_of_cliques(30, 3)):
        assert "tiny" not in repr(graphdc.pace(plain))


def test_the_command_writes_them(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    G = nx.relabel_nodes(nx.ring_of_cliques(4, 6), "={}".format)
    nx.to_pandas_edgelist(G).to_csv("edges.csv", index=False)
    graphdc.pace(G, 2).write("old.csv")
    flags = ["edges.csv", "-k", "4", "--previous", "old.csv", "--changes", "changes.csv"]
    for graph, tree in (("links.csv", "tree.csv"), ("links.gexf", "tree.parquet")):
        assert main([*flags, "--community-graph", graph, "--tree-table", tree, "-o", "a.png"]) == 0
    result = graphdc.pace("edges.csv", 4, previous="old.csv")
    assert pd.read_csv("links.csv")["weight"].sum() == G.size()
    links = nx.read_gexf("links.gexf", int)
    assert (links.size("weight"), dict(links.nodes(data="size"))) == (
        64,
        dict.fromkeys(result.ids, 6),
    )
    members = result.tree()["members"].tolist()
    assert list(map(json.loads, pd.read_csv("tree.csv")["members"])) == members
    assert list(map(list, pd.read_parquet("tree.parquet")["members"])) == members
    changes = pd.read_csv("changes.csv", converters={"before": json.loads, "after": json.loads})
    assert changes.to_dict("list") == result.compare("old.csv").events.to_dict("list")
    for more, message in (
        (["--tree-table", "tree.gexf"], "end it in one of: .csv"),
        (["--tree-table", "changes.csv"], "the same name"),
        (["--community-graph", "edges.csv"], "replace the input"),
        (["--tree-table", "old.csv"], "replace the earlier labels"),
    ):
        assert main([*flags, *more]) == 1
        assert message in capsys.readouterr().err
    with pytest.raises(SystemExit):
        main(["edges.csv", "--changes", "changes.csv"])
