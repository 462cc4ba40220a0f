"""The merging engine, the split, and the constraints that are enforced with them."""

import itertools

import networkx as nx
import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st

import graphdc
from graphdc.graph.csr import CSR
from graphdc.partition import balance
from graphdc.partition.agglomerate import Agglomeration
from graphdc.partition.aggregate import Aggregate
from graphdc.partition.constraints import Constraints
from graphdc.partition.labels import compact, meet
from graphdc.partition.split import split
from tests.helpers import random_csr, runs, sets

ALONE = np.arange(40, dtype=np.int32)


def as_sets(labels):
    return sets(np.flatnonzero(labels == label).tolist() for label in set(labels))


@given(st.integers(0, 999), st.integers(1, 30), st.integers(2, 40))
def test_agglomeration_is_the_greedy_algorithm(seed, k, max_size):
    graph, dense = random_csr(seed=seed)
    parts = [[node] for node in range(40)]
    while len(parts) > k:
        fitting = [(a, b) for a, b in itertools.combinations(parts, 2) if len(a + b) <= max_size]
        weights = [dense[np.ix_(a, b)].sum() for a, b in fitting]
        if not any(weights):
            break
        a, b = fitting[np.argmax(weights)]
        parts = [part for part in parts if part not in (a, b)] + [a + b]
    merge = Agglomeration(lambda aggregate, pairs: pairs.weights, k=k, max_size=max_size)
    assert as_sets(merge(Aggregate.of(graph, ALONE)).merged_into) == sets(parts)


def test_only_families_merge():
    merge = Agglomeration(families=ALONE // 10, unlinked=True, at_once=True)
    merged = merge(Aggregate.of(random_csr(density=0.05)[0], ALONE))
    assert as_sets(merged.merged_into) == runs(40, 10)


@given(st.integers(0, 999), st.floats(0, 0.3), st.integers(1, 40), st.integers(1, 40))
def test_a_split_crosses_no_boundary(seed, density, k, max_size):
    graph, rng = random_csr(density=density, seed=seed)[0], np.random.default_rng(seed)
    pieces = split(graph, ALONE % 3, rng, k, max_size)
    assert as_sets(meet(pieces, ALONE % 3)) == as_sets(pieces)
    assert len(np.bincount(pieces)) >= k
    assert np.bincount(pieces).max() <= max_size


@given(st.integers(0, 999), st.floats(0, 0.3), st.data())
def test_any_constraints_that_can_be_met_are(seed, density, choices):
    graph, rng = random_csr(density=density, seed=seed)[0], np.random.default_rng(seed)
    least, more, first, step = (choices.draw(st.integers(1, most)) for most in (12, 6, 9, 3))
    constraints = Constraints(range(first, 41, step), least, least + more - 1)
    assume(constraints.within(40).holding(40).ks)
    labels = compact(rng.integers(rng.integers(1, 30), size=40))
    sizes = np.bincount(constraints.enforce(graph, labels, rng))
    assert len(sizes) in constraints.ks
    assert least <= sizes.min() <= sizes.max() < least + more


def test_a_small_community_takes_the_nearest_nodes():
    path = CSR.from_scipy(nx.to_scipy_sparse_array(nx.path_graph(40)).astype(float))
    assert as_sets(balance.balance(path, (ALONE > 2).astype(np.int32), 20, None)) == runs(40, 20)


def test_narrow_sizes_take_few_rounds_however_many_communities(monkeypatch):
    rounds, offers = [], balance._offers
    monkeypatch.setattr(balance, "_offers", lambda *given: rounds.append(1) or offers(*given))
    result = graphdc.pace(
        graphdc.planted_partition(10_000, 5, 10, 0.05)[0], min_size=8, max_size=10
    )
    assert 8 <= len(result[-1]) <= len(result[0]) <= 10
    assert 0 < len(rounds) < 40
