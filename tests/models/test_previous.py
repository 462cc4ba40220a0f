import igraph
import networkx as nx
import numpy as np
import pytest

import graphdc
from benchmarks import graphs, peers
from benchmarks.trust import perturbed
from tests.helpers import blocks

G, TRUTH = blocks(600, 4)
IDS = {node: [70, 3, 12, 900][label] for node, label in TRUTH.items()}


@pytest.mark.parametrize("k", [4, None])
def test_ids_come_from_a_dict_a_result_or_an_attribute(method, k):
    result = method(G, k, previous=IDS)
    assert result.labels == IDS
    assert method(G, k, previous=result, seed=9).labels == IDS
    marked = G.copy()
    nx.set_node_attributes(marked, IDS, "old")
    assert method(marked, k, previous="old").labels == IDS
    assert method(igraph.Graph.from_networkx(marked), k, previous="old").labels == IDS


def test_with_gaps_the_sequence_and_converters_follow_ids():
    result = graphdc.pace(G, 4, previous=IDS)
    assert [{IDS[node] for node in part} for part in result] == [{label} for label in result.ids]
    assert result.summary()["community"].tolist() == result.ids
    assert list(map(set, result.to_igraph(igraph.Graph.from_networkx(G)))) == list(result)
    assert (np.array(result.ids)[result.memberships.argmax(axis=1)] == result.membership).all()


@pytest.mark.parametrize("k", [4, None])
def test_a_community_that_splits_is_found_and_gets_an_unused_id(method, k):
    before = {node: 70 if label == 3 else label for node, label in IDS.items()}
    result = method(G, k, previous=before | {"gone": 1000})
    assert graphdc.misclustering(result, TRUTH) == 0
    assert sorted(result.ids) == [12, 70, 900, 1001]


def test_communities_that_grow_together_merge(method):
    before = {node: 5 if label == 3 and node % 3 == 0 else label for node, label in IDS.items()}
    assert method(G, previous=before).labels == IDS


def test_a_node_moves_on_evidence_and_not_on_a_tie(method):
    graph = nx.disjoint_union_all([nx.complete_graph(20)] * 2)
    graph.add_edges_from([("torn", 0), ("torn", 20), *((node, node + 20) for node in range(20))])
    for side in (0, 1):
        before = {node: node // 20 for node in range(40)} | {"torn": side, 5: 1}
        labels = method(graph, 2, previous=before).labels
        assert (labels["torn"], labels[5]) == (side, 0)


def test_new_nodes_can_form_a_community(method):
    before = {node: label for node, label in IDS.items() if label != 900}
    result = method(G, previous=before)
    assert graphdc.misclustering(result, TRUTH) == 0
    assert all(result.labels[node] == label for node, label in before.items())


@pytest.mark.parametrize("name", ["cora", "wiki"])
def test_a_small_change_moves_few_labels(data, method, name):
    adjacency, _ = graphs.real(name)
    before = method(adjacency)
    after = method(perturbed(adjacency, 0), previous=before, seed=1)
    assert np.mean(after.membership[: adjacency.shape[0]] == before.membership) > 0.96


@pytest.mark.parametrize(
    ("previous", "message"),
    [
        ("colour", "no node has"),
        ({"0": 1}, "no node in common"),
        ({0: "red"}, "'red'"),
        ([0], "a list"),
    ],
)
def test_unusable_earlier_labels_are_refused(previous, message):
    with pytest.raises(graphdc.GraphDCError, match=message):
        graphdc.pace(G, previous=previous)


@pytest.mark.parametrize("options", [{}, {"resolution": 3}, {"max_size": 100}], ids=str)
def test_a_modular_level_keeps_its_labels_under_another_seed(data, options):
    adjacency, _ = graphs.real("cora")
    before = graphdc.pace(adjacency, seed=1, **options)
    after = graphdc.pace(adjacency, seed=2, previous=before, **options)
    assert (after.membership == before.membership).mean() > 0.97
    assert peers.disconnected(adjacency, after.membership) == 0


def test_a_new_resolution_overrules_earlier_labels(data):
    adjacency, _ = graphs.real("cora")
    fine = graphdc.pace(adjacency, resolution=8)
    assert graphdc.pace(adjacency, resolution=0.5, previous=fine).k < fine.k / 3
