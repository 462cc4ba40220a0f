"""A pilot run of few patches, and when more are needed."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import graphdc
from graphdc.graph.csr import CSR
from graphdc.partition.rand import adjusted_rand
from graphdc.stitch.votes import NoVote, Votes
from tests.helpers import blocks, nested


def test_blocks_in_groups_need_few_patches_and_plain_blocks_get_all():
    few, many = (graphdc.pace(G).diagnostics for G in (nested(), blocks(600, 4)[0]))
    assert few["resolution"] is not None
    assert many["resolution"] is None
    assert 4 * few["patches"] < many["patches"]


def test_a_pilot_runs_votes_are_kept_and_each_patch_is_clustered_once():
    class Counting(ThreadPoolExecutor):
        submitted = 0

        def submit(self, *task):
            self.submitted += 1
            return super().submit(*task)

    with Counting(1) as executor:
        result = graphdc.pace(blocks(600, 4)[0], executor=executor)
    assert executor.submitted == result.diagnostics["patches"] > 50


def test_votes_add_up_in_any_order_and_know_their_patches():
    votes = graphdc.pace(blocks()[0], 3)._answer.votes
    odd, even = (Votes(votes.n, votes.patches[first::2]) for first in (1, 0))
    failed = Votes(votes.n, silent=(NoVote(1000, error="oops"),))
    total = odd + failed + even
    assert total.numbers == {*range(len(votes.patches)), 1000}
    assert (total.members != votes.members).nnz == 0
    with pytest.raises(ValueError, match="from other patches"):
        total + odd


def test_a_chosen_bases_votes_are_stitched_only_by_their_median():
    for k in (None, 3):
        assert "recovery" not in graphdc.pace(blocks()[0], k, base="leiden").diagnostics


def test_editing_the_diagnostics_changes_nothing():
    G = nested()
    result, expected = graphdc.pace(G), graphdc.pace(G)
    result.diagnostics.clear()
    assert (result.confidence, result.cut(3), result.stability) == (
        expected.confidence,
        expected.cut(3),
        expected.stability,
    )


def test_very_many_blocks_in_a_large_graph_are_found_in_one_round(large_plan):
    adjacency, truth = graphdc.planted_partition(24_000, 600, 12, 0.0003)
    result = graphdc.pace(adjacency)
    assert result.diagnostics["patches"] <= 15
    assert adjusted_rand(result.membership, truth) > 0.98


@pytest.mark.parametrize("size", [200, 30])
def test_the_averaged_matrix_on_edges_is_that_of_its_rows(size):
    """Large patches are counted in a table of nodes by patches, and small ones without."""
    adjacency, _ = graphdc.planted_partition(400, 4, 20, 0.05)
    sampler = graphdc.samplers.Snowball(size, 8000 // size)
    result = graphdc.pace(adjacency, 4, sampler=sampler, min_votes=size // 20)
    matrix, graph = result.consensus._matrix, CSR.from_scipy(adjacency)
    assert (matrix.votes.table() is None) == (size == 30)
    on_edges, dense = matrix.on_edges(graph), result.consensus.to_dense()
    assert 0 < np.isnan(on_edges).mean() < 1
    np.testing.assert_allclose(np.nan_to_num(on_edges), dense[graph.tails(), graph.indices], 1e-6)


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
