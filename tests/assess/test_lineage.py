"""Ids that last: in the tree, and in comparisons."""

import pickle
import weakref
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

import graphdc
from benchmarks import graphs
from tests.helpers import nested


def ids_by_members(result):
    tree = result.tree()
    assert tree.cluster.is_unique
    assert set(tree.parent.dropna()) <= set(tree.cluster)
    return dict(zip(map(frozenset, tree.members), tree.cluster, strict=True))


@pytest.mark.parametrize("through", ["memory", "file", "pickle"])
def test_a_community_keeps_its_id_at_any_level(through, tmp_path):
    G = nested()
    previous = first = graphdc.pace(G)
    if through == "file":
        first.save(previous := tmp_path / "first.graphdc")
    G.remove_nodes_from(range(25, 75))
    G.add_edges_from(nx.complete_graph(range(1000, 1025)).edges)
    G.add_edges_from((999, node) for node in range(575, 590))
    second = graphdc.pace(G, previous=previous)
    second = pickle.loads(pickle.dumps(second)) if through == "pickle" else second
    after, before = ids_by_members(second), ids_by_members(first)
    assert len(same := before.keys() & after.keys()) > 15
    assert all(before[members] == after[members] for members in same)
    assert after[frozenset([*range(575, 600), 999])] == before[frozenset(range(575, 600))]
    assert after[frozenset(range(1000, 1025))] > max(before.values())


def test_ids_pass_through_results_that_are_neither_asked_nor_kept():
    G = nested()
    before = ids_by_members(result := graphdc.pace(G))
    for node in range(3):
        G.remove_node(node)
        earlier, result = weakref.ref(result._answer), graphdc.pace(G, previous=result, changed=[])
    assert earlier() is None
    block = frozenset(range(25, 50))
    assert ids_by_members(result)[block] == before[block]


def test_no_id_both_dies_and_is_born():
    G = nx.ring_of_cliques(8, 6)
    result = graphdc.pace(G, previous={node: node // 24 for node in G}, max_size=6)
    events = result.compare({node: node // 24 for node in G}).events
    assert set(events.event) == {"born", "died"}
    assert set(events.before.sum()).isdisjoint(events.after.sum())


def test_no_level_has_over_eight_times_the_communities_of_the_last(data):
    levels = graphdc.pace(graphs.real("lastfm_asia")[0], max_size=10).levels
    for coarse, fine in pairwise(levels):
        assert coarse.k < fine.k <= 8 * coarse.k
        assert np.unique([coarse.membership, fine.membership], axis=1).shape[1] == fine.k
