import networkx as nx
import numpy as np
import pytest
from scipy.special import softmax

import graphdc
from graphdc.graph.csr import CSR
from graphdc.objectives import sweeps
from graphdc.partition.bisect import bisect
from tests.helpers import random_csr


def test_a_sweep_is_the_mean_field_update():
    graph, dense = random_csr(30, 0.7)
    labels, masses = np.arange(30, dtype=np.int32) % 3, graph.strengths
    rates = sweeps.Rates(np.log([0.2, 0.3, 0.5]), np.array([0.1, 0.2, 0.15]), np.full(3, 1e-4), 0)
    expected = np.eye(3)[labels]
    for node in range(30):
        expected[node] = 0
        costs = rates.prices * masses[node] * (masses @ expected)
        expected[node] = softmax(rates.priors + rates.rewards * (dense[node] @ expected) - costs)

    beliefs = sweeps.Beliefs.certain(labels)
    amounts = sweeps.Totals(np.full(3, 10.0), np.bincount(labels, masses), np.zeros(3))
    state = beliefs.communities, beliefs.chances, beliefs.settled, masses, np.inf
    scratch = np.zeros(4), np.empty(5, np.int32), np.empty(4), np.empty(4)
    sweeps._update(next(graph.rows()), rates, amounts, *state, *scratch)
    found = np.take_along_axis(expected, beliefs.communities, axis=1)
    assert beliefs.chances == pytest.approx(found, abs=1e-5)
    assert amounts.sizes == pytest.approx(expected.sum(axis=0), abs=1e-4)


def test_sweeps_repair_noisy_labels():
    adjacency, truth = graphdc.planted_partition(3000, 4, 14, 0.06, tail=2.5)
    rng = np.random.default_rng(0)
    noisy = np.where(rng.random(3000) < 0.5, rng.integers(4, size=3000), truth).astype(np.int32)
    assert (sweeps.sweep(CSR.from_scipy(adjacency), noisy, 8).labels != truth).mean() < 0.01


def test_cutting_beside_a_hub_overflows_nothing():
    star = CSR.from_scipy(nx.to_scipy_sparse_array(nx.star_graph(100_000)))
    assert not bisect(star, np.zeros(star.n, np.int32), np.random.default_rng(0)).any()
