"""Each part of the search for the shortest description, on a graph that needs it."""

import networkx as nx
import numpy as np
from sklearn.metrics import adjusted_mutual_info_score as ami

import graphdc
from benchmarks import graphs
from graphdc.graph.csr import CSR
from graphdc.objectives.description_length import DescriptionLength
from graphdc.partition.constraints import Constraints
from graphdc.plan import Plan


def optimum(adjacency, starts, constraints):
    graph = CSR.from_scipy(adjacency)
    plan, rng = Plan.of(graph.n_edges, graph.n_edges), np.random.default_rng(0)
    starts = {name: labels.astype(np.int32) for name, labels in starts.items()}
    return DescriptionLength().optimise(graph, starts, constraints, plan, rng)


def test_the_vote_among_candidates_beats_the_shortest_of_them(data):
    """That one scores 0.32."""
    adjacency, truth = graphs.real("citeseer")
    sampler = graphdc.samplers.Snowball(adjacency.shape[0] // 5, 100)  # A full round's patches.
    results = [graphdc.pace(adjacency, 6, sampler=sampler, seed=seed) for seed in range(4)]
    assert np.mean([ami(truth, result.membership) for result in results]) > 0.355


def test_bisection_finds_faint_blocks_that_a_start_has_joined():
    adjacency, truth = graphdc.planted_partition(6000, 4, 30, 0.35)
    found = optimum(adjacency, {"halves": truth // 2}, Constraints(range(1, 6001), free=True))
    assert graphdc.misclustering(found.labels, truth) < 0.15


def test_fresh_bisection_finds_blocks_that_no_patch_shows(large_plan):
    adjacency, truth = graphdc.planted_partition(4000, 4, 100, 0.5)
    result = graphdc.pace(adjacency, 4)
    assert graphdc.misclustering(result, truth) < 0.05


def test_the_communities_that_are_added_are_those_that_cost_least(data):
    """Without that choice, it scores 0.62."""
    adjacency, truth = graphs.real("as_internet")
    found = graphdc.gale(adjacency, len(set(truth) - {-1})).membership
    assert ami(truth[truth >= 0], found[truth >= 0]) > 0.635


def test_a_sparse_graph_is_not_left_as_a_giant_and_tiny_communities():
    """Its blocks cost more to describe than they save, while each clique pays for itself."""
    adjacency, truth = graphdc.planted_partition(3000, 6, 3.5, 0.12, seed=1)
    G = nx.disjoint_union_all([nx.Graph(adjacency), *[nx.complete_graph(8)] * 5])
    G.add_edges_from((node, 3000 + node) for node in range(0, 40, 8))
    cliques = np.repeat(np.arange(1, 6), 8)
    starts = {
        "specks": np.concatenate([0 * truth, cliques]),
        "blocks": np.concatenate([truth, cliques]),
    }
    found = optimum(nx.to_scipy_sparse_array(G, range(len(G))), starts, Constraints(range(6, 7)))
    assert found.candidates["specks"] > found.candidates["blocks"]
    assert np.bincount(found.labels).max() < 0.9 * len(G)
