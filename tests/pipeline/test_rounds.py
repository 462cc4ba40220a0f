"""A pilot run of few patches, and when more are needed."""

import numpy as np
import pytest

import graphdc
from graphdc.graph.csr import CSR
from graphdc.partition.rand import adjusted_rand
from graphdc.stitch.votes import Votes
from tests.helpers import blocks, nested


def test_blocks_in_groups_need_few_patches_and_plain_blocks_get_all():
    few, many = (graphdc.pace(G).diagnostics for G in (nested(), blocks(600, 4)[0]))
    assert few["resolution"] is not None
    assert many["resolution"] is None
    assert 4 * few["patches"] < many["patches"]


def test_a_pilot_runs_votes_are_kept(monkeypatch):
    calls, cluster = [], graphdc.bases.Auto.cluster
    monkeypatch.setattr(
        graphdc.bases.Auto, "cluster", lambda *given: calls.append(1) or cluster(*given)
    )
    G = blocks(600, 4)[0]
    result = graphdc.pace(G)
    assert len(calls) == result.diagnostics["patches"] > 50


def test_very_many_blocks_in_a_large_graph_are_found_in_one_round(large_plan):
    adjacency, truth = graphdc.planted_partition(24_000, 600, 12, 0.0003)
    result = graphdc.pace(adjacency)
    assert result.diagnostics["patches"] <= 15
    assert adjusted_rand(result.membership, truth) > 0.98


def test_both_ways_to_count_votes_on_edges_agree(monkeypatch):
    adjacency, _ = graphdc.planted_partition(400, 4, 8, 0.2)
    result = graphdc.pace(adjacency, 4, min_votes=8)
    matrix, graph = result.consensus._matrix, CSR.from_scipy(adjacency)
    assert matrix.votes.table() is not None
    dense = matrix.on_edges(graph)
    monkeypatch.setattr(Votes, "table", lambda self: None)
    assert 0 < np.isnan(dense).mean() < 1
    np.testing.assert_array_equal(dense, matrix.on_edges(graph))


def test_a_result_does_not_follow_later_edits_of_its_matrix():
    adjacency, _ = graphdc.planted_partition(300, 3, 10, 0.1)
    expected, result = graphdc.pace(adjacency.copy(), 3), graphdc.pace(adjacency, 3)
    adjacency.data[::2] = 0
    adjacency.eliminate_zeros()
    assert (result.modularity, result.confidence) == (expected.modularity, expected.confidence)


@pytest.mark.parametrize("entry", [0, 17, -1])
def test_one_weight_unlike_its_mirror_image_is_noticed(entry):
    adjacency, _ = graphdc.planted_partition(60, 2, 6, 0.1)
    adjacency.data[entry] = np.nextafter(1, 2)
    graph = graphdc.pace(adjacency, 2)._answer.graph
    assert np.count_nonzero(graph.weights > 1) == 2
