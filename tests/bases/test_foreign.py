"""Other libraries' algorithms work as they are."""

import subprocess
import sys
from functools import partial

import igraph
import networkx as nx
import numpy as np
import pytest

import graphdc
from benchmarks import graphs
from benchmarks.overlap import best_match_f1
from graphdc.bases.dendrogram import best_cut
from graphdc.bases.registry import resolve_base
from graphdc.graph.csr import CSR
from graphdc.samplers import Tiles
from tests.helpers import runs, sets

RING = nx.ring_of_cliques(6, 5)
METHODS = [name for name in dir(igraph.Graph) if name.startswith("community_")]
# These score a partition or grow one community. NetworkX's Leiden exists only in its backends.
NO_BASES = ["is_partition", "modularity", "partition_quality", "greedy_source_expansion"]
NO_BASES += ["leiden_communities", "leiden_partitions"]
FUNCTIONS = [
    x for x in dir(nx.community) if callable(getattr(nx.community, x)) and x not in NO_BASES
]
BOUND = {"k_clique_communities": {"k": 4}, "lukes_partitioning": {"max_size": 5}}


@pytest.mark.parametrize("name", METHODS + FUNCTIONS)
def test_every_method_of_igraph_and_function_of_networkx(name):
    base = getattr(igraph.Graph if name in METHODS else nx.community, name)
    G = nx.ring_of_cliques(4, 5) if "bi" not in name else nx.barbell_graph(10, 0)
    if name == "lukes_partitioning":
        G = nx.Graph([(5 * (node // 5), node) for node in range(20) if node % 5])
        G.add_edges_from([(1, 6), (7, 11), (12, 16)])
    size = 10 if "bi" in name else 5
    base = partial(base, **BOUND.get(name, {}))
    result = graphdc.pace(G, 20 // size, base=base, sampler=Tiles(20, 12), refine=False, n_jobs=1)
    assert (sets(result), result.diagnostics["failed_patches"]) == (runs(20, size), 0)


@pytest.mark.parametrize("name", ["community_spinglass", "community_optimal_modularity"])
def test_igraph_gets_weights_where_its_signature_hides_them(name):
    G = nx.complete_graph(12)
    nx.set_edge_attributes(G, {(u, v): 1 + 30 * (u // 6 == v // 6) for u, v in G.edges}, "weight")
    base = getattr(igraph.Graph, name)
    assert sets(graphdc.pace(G, base=base, refine=False, n_jobs=1)) == runs(12, 6)
    assert resolve_base(base).traits.max_patch <= 500


def test_spinglass_keeps_whole_a_block_that_fills_its_tile():
    adjacency, truth = graphdc.planted_partition(240, 6, 12, 0.005)
    base = igraph.Graph.community_spinglass
    result = graphdc.pace(adjacency, base=base, sampler=Tiles(50, 1), n_jobs=1)
    assert graphdc.misclustering(result, truth) < 0.05


def test_spinglass_copes_with_several_components():
    G = nx.disjoint_union(nx.ring_of_cliques(50, 6), nx.complete_graph(6))
    base = igraph.Graph.community_spinglass
    result = graphdc.pace(G, base=base, sampler=Tiles(30, 1), n_jobs=1)
    assert result.diagnostics["failed_patches"] == 0
    assert set(range(300, 306)) in list(result)


def test_a_parameter_that_we_cannot_supply_is_named():
    with pytest.raises(graphdc.GraphDCError, match="needs its own k. Bind it"):
        graphdc.pace(RING, 3, base=nx.community.k_clique_communities)


def test_cdlib_functions_and_their_answers():
    from cdlib import algorithms

    def own(patch, k, rng):
        return algorithms.walktrap(patch.to_networkx())

    G = nx.ring_of_cliques(6, 8)
    for base in (algorithms.louvain, algorithms.leiden, partial(algorithms.kclique, k=4), own):
        assert sets(graphdc.pace(G, base=base, n_jobs=1)) == runs(48, 8)


@pytest.mark.parametrize("resolution", [0.1, 0.5, 1])
def test_a_dendrogram_is_cut_where_the_whole_graphs_modularity_peaks(resolution):
    G = nx.disjoint_union(nx.les_miserables_graph(), nx.path_graph(5))
    patch = graphdc.Patch(CSR.from_scipy(nx.adjacency_matrix(G)), np.arange(82), None, resolution)
    graph = patch.to_igraph()
    tree = graph.community_walktrap("weight")
    values = {
        k: graph.modularity(tree.as_clustering(k), "weight", resolution) for k in range(2, 83)
    }
    assert values[best_cut(tree, patch)] == pytest.approx(max(values.values()))


def test_the_cover_of_an_overlapping_base_is_its_own(method):
    chain = [set(range(first, first + 6)) for first in range(0, 2000, 5)]
    G = nx.Graph([(u, v) for clique in chain for u in clique for v in clique if u < v])
    G.add_edge(0, "leaf")
    result = method(G, base=partial(nx.community.k_clique_communities, k=4), n_jobs=1)
    assert sorted(result.cover(), key=min) == chain
    assert all(own - {"leaf"} <= cover for own, cover in zip(result, result.cover(), strict=True))
    assert (result.labels["leaf"], result.confidence["leaf"]) == (result.labels[0], 0)


@pytest.mark.usefixtures("data")
def test_clique_percolation_on_a_real_graph():
    G, base = nx.Graph(graphs.real("dblp")[0]), partial(nx.community.k_clique_communities, k=4)
    assert best_match_f1(graphdc.pace(G, base=base, n_jobs=1).cover(), list(base(G))) > 0.85


def test_what_the_base_calls_noise_has_no_confidence():
    G = nx.ring_of_cliques(6, 12)
    for first in range(0, 72, 12):
        nx.add_path(G, [first + 5, *range(100 + first, 104 + first)])

    def base(patch, k, rng):
        return [node // 12 if node < 72 else -1 for node in patch.nodes]

    confidence = graphdc.pace(G, base=base, n_jobs=1).confidence
    assert {confidence[node] for node in G if node >= 72} == {0}
    assert min(confidence[node] for node in range(72)) > 0.8


def test_a_base_that_fails_in_processes_prints_nothing_but_our_error():
    script = """if True:
        import time, graphdc, networkx as nx
        def base(patch, k, rng):
            time.sleep(0.05)
            raise ValueError("mine")
        try:
            sampler = graphdc.samplers.Random(20, 40)
            graphdc.pace(nx.ring_of_cliques(9, 9), base=base, sampler=sampler, n_jobs=2)
        except graphdc.GraphDCError as error:
            print(error)
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "mine" in done.stdout
    assert "Traceback" not in done.stderr


def test_a_start_from_which_arpack_fails_is_not_the_last():
    calls = []

    def base(patch, k, rng):
        calls.append(patch)
        if len(calls) % 2:
            raise RuntimeError("ARPACK error -1: No convergence")
        return np.array(patch.nodes) // 5

    result = graphdc.pace(RING, base=base, n_jobs=1)
    assert (sets(result), result.diagnostics["failed_patches"]) == (runs(30, 5), 0)
