from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score

import graphdc
from graphdc.partition.rand import adjusted_rand

labellings = st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1, max_size=20)


@given(labellings)
def test_the_measures_match_their_definitions(pairs):
    one, other = np.array(pairs).T
    best = min(np.mean(np.array(order)[one] != other) for order in permutations(range(4)))
    assert graphdc.misclustering(one, other) == pytest.approx(best)
    differing = np.mean((one[:, None] == one) != (other[:, None] == other))
    assert graphdc.clustering_distance(one, other) == pytest.approx(differing)
    assert adjusted_rand(one, other) == pytest.approx(adjusted_rand_score(one, other))


def test_labellings_of_different_nodes_are_refused():
    with pytest.raises(ValueError, match="same nodes"):
        graphdc.misclustering({"a": 0}, {"b": 0})


def test_the_generator_has_the_degree_and_the_ratio_asked_for():
    adjacency, truth = graphdc.planted_partition(3000, [1, 2], 40, 0.2)
    members = np.eye(2)[truth]
    rates = members.T @ adjacency @ members / np.outer([1000, 2000], [1000, 2000])
    assert adjacency.sum() / 3000 == pytest.approx(40, rel=0.02)
    assert rates / rates[1, 1] == pytest.approx(np.array([[1, 0.2], [0.2, 1]]), rel=0.05)
    assert not adjacency.diagonal().any()
    assert (adjacency != adjacency.T).nnz == 0


@pytest.mark.parametrize("measure", [graphdc.misclustering, graphdc.clustering_distance])
def test_a_partition_may_be_sets_of_nodes(measure):
    labels, truth = [0, 0, 1, 1, 2], [0, 1, 1, 1, 1]
    parts, expected = [{2, 3}, {0, 1}, {4}], measure(labels, truth)
    for other in (truth, dict(enumerate(truth)), [[0], [4, 3, 2, 1]]):
        assert measure(parts, other) == measure(other, map(frozenset, parts)) == expected
    with pytest.raises(ValueError, match="node 1 two labels"):
        measure([{0, 1}, {1, 2}], [0, 0, 1])
    with pytest.raises(ValueError, match="same nodes"):
        measure([{"a"}, {"b"}], [{"a", "c"}])
