"""The hand-written solvers against general ones."""

from itertools import product

import cvxpy
import numpy as np
import pytest

import graphdc
from benchmarks import graphs
from graphdc.bases import bethe, profile_likelihood, sdp
from graphdc.graph.csr import CSR
from graphdc.partition.leiden import multilevel
from tests.helpers import random_csr


@pytest.mark.parametrize(("k", "seed"), [(2, 0), (3, 1)])
def test_admm_reaches_the_optimum_of_a_general_solver(k, seed):
    _, dense = random_csr(14, 0.4, seed)
    X = cvxpy.Variable((14, 14), PSD=True)
    constraints = [X >= 0, cvxpy.sum(X, axis=1) == 1, cvxpy.trace(X) == k]
    optimum = cvxpy.Problem(cvxpy.Maximize(cvxpy.trace(dense @ X)), constraints).solve("CLARABEL")
    ours = sdp.solve(dense, k, 5000, 1e-6)
    assert np.trace(dense @ ours) == pytest.approx(optimum, rel=1e-3)
    assert ours.min() > -1e-4
    assert ours.sum(axis=1) == pytest.approx(np.ones(14))


@pytest.mark.parametrize(("n", "k", "seed"), [(10, 2, 0), (10, 2, 1), (8, 3, 2)])
def test_tabu_search_reaches_the_optimum_of_brute_force(n, k, seed):
    graph, dense = random_csr(n, 0.5, seed)

    def profile(labels):
        members = np.eye(k)[list(labels)]
        edges, sizes = members.T @ dense @ members, members.sum(axis=0)
        pairs = np.outer(sizes, sizes) - np.diag(sizes)
        return (edges[edges > 0] * np.log(edges[edges > 0] / pairs[edges > 0])).sum() / 2

    optimum = max(
        profile(labels) for labels in product(range(k), repeat=n) if len(set(labels)) == k
    )
    rng = np.random.default_rng(0)
    searches = [profile_likelihood.search(graph, k, 3, rng) for _ in range(5)]
    labels, value = max(searches, key=lambda found: found[1])
    assert value == pytest.approx(optimum)
    assert profile(labels) == pytest.approx(optimum)


def test_a_chebyshev_step_is_a_matrix_product():
    graph, dense = random_csr()
    vectors, before = np.random.default_rng(0).random((2, 40, bethe.WIDTH), np.float32)
    expected = dense @ vectors - before
    bethe._step(graph.indptr, graph.indices, graph.weights.astype(np.float32), vectors, before)
    assert before == pytest.approx(expected, abs=1e-4)


def test_the_spectrum_finds_blocks_where_modularity_fits_noise():
    adjacency, truth = graphdc.planted_partition(20_000, 4, 6, 0.12)
    adjacency, truth = graphs.subgraph(adjacency, truth, np.flatnonzero(adjacency.sum(axis=1)))
    graph, rng = CSR.from_scipy(adjacency), np.random.default_rng(0)
    rough = multilevel(graph, rng)
    labels = bethe.bethe_clusters(graph, rough, rng)
    assert labels.max() == 3
    assert graphdc.misclustering(labels, truth) < 0.25 < graphdc.misclustering(rough, truth)


def test_further_rounds_find_blocks_that_are_too_faint_for_one():
    adjacency, truth = graphdc.planted_partition(20_000, 2, 6, 0.3)
    adjacency, truth = graphs.subgraph(adjacency, truth, np.flatnonzero(adjacency.sum(axis=1)))
    graph, rng = CSR.from_scipy(adjacency), np.random.default_rng(0)
    labels = bethe.bethe_clusters(graph, multilevel(graph, rng), rng)
    assert labels is not None
    assert graphdc.misclustering(labels, truth) < 0.25
