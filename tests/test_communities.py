import json
import pickle

import igraph
import networkx as nx
import numpy as np
import pytest

import graphdc


@pytest.fixture(scope="module")
def G():
    return nx.les_miserables_graph()


@pytest.fixture(scope="module")
def result(G):
    return graphdc.pace(G, 5)


def test_it_is_a_sequence_of_sets_largest_first(G, result):
    assert [len(part) for part in result] == sorted(map(len, result), reverse=True)
    assert all(node in result[label] for node, label in result.labels.items())
    assert result.modularity == pytest.approx(nx.community.modularity(G, result))
    assert result.membership.tolist() == [result.labels[node] for node in G]


def test_its_values_are_plain(result):
    assert {type(label) for label in result.labels.values()} == {int}
    assert {type(value) for value in result.confidence.values()} == {float}
    facts = json.loads(json.dumps(result.diagnostics))
    assert (facts["coverage"], facts["failed_patches"]) == (1, 0)
    assert list(facts["seconds"]) == ["load", "patches", "stitch", "refine", "confidence"]


def test_the_summary_matches_a_direct_count(G, result):
    for row, members in zip(result.summary().itertuples(), result, strict=True):
        inside = dict(G.subgraph(members).degree(weight="weight"))
        assert row.size == len(members)
        assert row.inside == pytest.approx(sum(inside.values()) / nx.volume(G, members, "weight"))
        assert row.confidence == pytest.approx(np.mean([result.confidence[n] for n in members]))
        assert [inside[node] for node in row.central] == sorted(inside.values())[::-1][:3]


def test_it_converts_to_pandas_and_igraph(G, result):
    assert dict(result.to_pandas()[["node", "community"]].to_numpy()) == result.labels
    g = igraph.Graph.from_networkx(G)
    clustering = result.to_igraph(g)
    assert [set(g.vs[part]["_nx_name"]) for part in clustering] == list(result)
    assert clustering.modularity == pytest.approx(result.modularity)


def test_it_can_be_sent_to_another_process(result):
    assert pickle.loads(pickle.dumps(result)) == result


def test_names_stay_text_in_a_notebook():
    G = nx.relabel_nodes(nx.karate_club_graph(), {0: "<script>"})
    table = graphdc.pace(G, 2)._repr_html_()
    assert "&lt;script&gt;" in table
    assert "<script>" not in table
