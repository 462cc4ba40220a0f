import numpy as np
import pytest

from graphdc.graph.triangles import count_triangles
from tests.helpers import random_csr


@pytest.mark.parametrize("density", [0, 0.05, 0.3, 1])
def test_the_count_is_a_sixth_of_the_closed_walks_of_three_steps(density):
    graph, dense = random_csr(50, density)
    assert count_triangles(graph) == np.trace(np.linalg.matrix_power(1 * (dense > 0), 3)) // 6
