import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphdc.partition.labels import compact, meet
from tests.helpers import random_csr


@given(st.integers(0, 1000))
def test_contracting_sums_blocks(seed):
    graph, dense = random_csr(seed=seed)
    labels = compact(np.random.default_rng(seed).integers(6, size=40))
    members = np.eye(labels.max() + 1)[labels]
    assert graph.contract(labels).to_scipy().toarray() == pytest.approx(members.T @ dense @ members)


def test_the_meet_keeps_both_boundaries():
    assert meet(np.array([0, 0, 1, 1, 1]), np.array([0, 1, 1, 1, 0])).tolist() == [0, 1, 3, 3, 2]
