"""The four promises, awkward graphs, and bad arguments."""

import random
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_mutual_info_score
from threadpoolctl import threadpool_info, threadpool_limits

import graphdc
from benchmarks import graphs
from tests.helpers import blocks, nested, patches_of, python

chance_is_fine = pytest.mark.filterwarnings("ignore:the split into")

AWKWARD = {
    "one node": nx.empty_graph(1),
    "no edges": nx.empty_graph(30),
    "one edge": nx.path_graph(2),
    "star": nx.star_graph(80),
    "path": nx.path_graph(500),
    "complete": nx.complete_graph(40),
    "bipartite": nx.complete_bipartite_graph(20, 30),
    "only loops": nx.Graph([(node, node) for node in range(20)]),
    "300 components": nx.disjoint_union_all([nx.cycle_graph(3)] * 300),
    "mostly isolated": nx.disjoint_union(nx.cycle_graph(5), nx.empty_graph(100)),
    "tuples": nx.grid_2d_graph(6, 6),
    "mixed keys": nx.relabel_nodes(nx.karate_club_graph(), lambda n: str(n) if n % 2 else n),
    "unsortable keys": nx.relabel_nodes(nx.karate_club_graph(), {n: object() for n in range(34)}),
}


def test_planted_blocks_are_recovered(method):
    G, truth = blocks(2000, 5, 16, 0.04)
    assert graphdc.misclustering(method(G, 5), truth) < 0.005


def test_political_blogs_split_into_their_camps(data, method):
    adjacency, truth = graphs.real("polblogs")
    errors = [graphdc.misclustering(method(adjacency, 2, seed=seed), truth) for seed in range(5)]
    assert np.mean(errors) <= (0.052 if method is graphdc.pace else 0.058)


@pytest.mark.parametrize(
    ("name", "best_peer"), [("football", 0.85), ("eurosis", 0.8), ("cora", 0.44)]
)
def test_real_classes_are_recovered(data, method, name, best_peer):
    adjacency, truth = graphs.real(name)
    found = method(adjacency, len(set(truth))).membership
    assert adjusted_mutual_info_score(truth, found) > best_peer


def test_a_small_sparse_block_is_not_lost_beside_a_large_one():
    adjacency, truth = graphdc.planted_partition(5000, [1, 4], 7, 0.02)
    assert graphdc.misclustering(graphdc.pace(adjacency, 2), truth) < 0.01


@chance_is_fine
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_graphs_get_exactly_k_communities(method, name):
    G = AWKWARD[name]
    for k in (None, *{1, min(2, len(G)), min(7, len(G)), len(G)}):
        result = method(G, k)
        assert nx.community.is_partition(G, result)
        assert all(result)
        assert k in (None, len(result))
        assert all(0 <= value <= 1 for value in result.confidence.values())


@chance_is_fine
@given(st.integers(1, 60), st.floats(0, 0.3), st.data())
def test_any_graph_gets_exactly_k_communities(n, density, choices):
    G = nx.gnp_random_graph(n, density, seed=n)
    k = choices.draw(st.integers(1, n))
    run = choices.draw(st.sampled_from([graphdc.pace, graphdc.gale]))
    result = run(G, k, refine=choices.draw(st.booleans()))
    assert sorted(set(result.labels.values())) == list(range(k))
    assert list(result.labels) == list(G)


def test_a_graph_without_nodes_has_no_communities(method):
    result = method(nx.Graph())
    assert (list(result), result.labels, result.k, result.modularity) == ([], {}, 0, 0)
    assert result.summary().empty
    with pytest.raises(ValueError, match="only 0 nodes"):
        method(nx.Graph(), 1)


def test_components_are_not_cut_while_there_are_more_than_k(method):
    G = nx.disjoint_union_all([nx.complete_graph(5)] * 100)
    for k in (None, 4, 100):
        labels = method(G, k).labels
        assert all(labels[u] == labels[v] for u, v in G.edges)
    assert method(G).k == 100


def test_strays_join_a_community_with_no_confidence(method):
    G, truth = blocks(900)
    G.add_nodes_from(range(900, 905))
    G.add_edges_from([(905, 906), (907, 908), (908, 909)])
    for options in ({"k": 3}, {"min_size": 4}):
        result = method(G, **options)
        assert result.k == 3
        assert graphdc.misclustering({node: result.labels[node] for node in truth}, truth) == 0
        assert {result.confidence[node] for node in range(900, 910)} == {0}


@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
@pytest.mark.parametrize("k", [3, None])
def test_weights_alone_can_hold_the_communities(method, scale, k):
    G = nx.gnp_random_graph(90, 0.6, seed=1)
    for u, v in G.edges:
        G.edges[u, v]["weight"] = scale * (10 if u % 3 == v % 3 else 1)
    assert graphdc.misclustering(method(G, k), {node: node % 3 for node in G}) == 0


@pytest.mark.parametrize("base", ["auto", "leiden"])
def test_workers_do_not_change_the_answer(method, base):
    G, _ = blocks(400, 4, 8, 0.2)
    options = {"base": base, "seed": 5}
    alone = method(G, 4, n_jobs=1, **options)
    with ThreadPoolExecutor(3) as executor:
        others = [method(G, 4, n_jobs=2, **options), method(G, 4, executor=executor, **options)]
    for other in others:
        assert (other.labels, other.confidence) == (alone.labels, alone.confidence)


def test_cores_do_not_change_the_answer_on_a_large_graph():
    adjacency, truth = graphs.planted(160_000)
    one, three = (graphdc.pace(adjacency, 10, n_jobs=n_jobs) for n_jobs in (1, 3))
    assert (one.membership == three.membership).all()
    assert graphdc.misclustering(one, truth) < 0.04


def test_the_container_and_the_order_do_not_change_the_answer(method, tmp_path):
    G = nx.relabel_nodes(blocks(200, 4, 9, 0.15)[0], "n{}".format)
    G.remove_nodes_from(list(nx.isolates(G)))
    edges = random.Random(0).sample(list(G.edges), G.size())
    table = pd.DataFrame(edges, columns=["source", "target"])
    table.to_csv(tmp_path / "edges.csv", index=False)
    expected = method(G, 4).labels
    for same in (
        nx.Graph(edges),
        nx.MultiDiGraph(edges),
        igraph.Graph.TupleList(edges),
        table,
        nx.to_pandas_adjacency(G),
        tmp_path / "edges.csv",
        graphdc.read(tmp_path / "edges.csv"),
    ):
        assert method(same, 4).labels == expected
    matrix = nx.to_scipy_sparse_array(G, sorted(G))
    for same in (matrix, matrix.tocoo(), matrix.toarray()):
        assert method(same, 4).membership.tolist() == [expected[node] for node in sorted(G)]


def test_the_hash_seed_does_not_change_the_answer():
    code = """
        import graphdc, networkx as nx
        G = nx.Graph(set(nx.les_miserables_graph().edges))
        for base in ("auto", nx.community.louvain_communities):
            print(sorted(graphdc.pace(G, 5, base=base).labels.items()))
    """
    assert python(code, PYTHONHASHSEED="1") == python(code, PYTHONHASHSEED="2")


@pytest.mark.parametrize("named", [{"min_votes": 0.25}, {"base": graphdc.bases.Auto(1.0)}], ids=str)
def test_a_default_given_by_name_changes_nothing(method, named):
    plain, other = method(nested()), method(nested(), **named)
    assert other == plain
    assert other.diagnostics | {"seconds": 0} == plain.diagnostics | {"seconds": 0}


def test_no_flag_takes_text_for_true(tmp_path):
    result = graphdc.pace(nx.karate_club_graph(), refine=0)
    for call in (
        lambda: result.write(tmp_path / "labels.csv", exact_names="false"),
        lambda: graphdc.read(tmp_path / "labels.csv", header="false"),
        lambda: graphdc.Neo4jGraph("bolt://127.0.0.1:1", write_labels="false"),
    ):
        with pytest.raises(TypeError, match="must be True or False, not 'false'"):
            call()


def test_a_limit_beyond_the_graph_changes_nothing():
    G = nx.karate_club_graph()
    assert graphdc.pace(G, max_size=10**30) == graphdc.pace(G)
    assert graphdc.pace(G, range(2, 10**18)) == graphdc.pace(G, range(2, 35))


def test_calls_that_overlap_leave_blas_as_it_was():
    """The second call begins after the first, and ends after it."""
    second_began, first_ended, inside = threading.Event(), threading.Event(), []

    def call(began, may_end):
        def weigh(patch):
            began.set()
            assert may_end.wait(60)
            inside.extend(blas_threads().values())
            return 1

        graphdc.pace(nx.karate_club_graph(), 2, vote_weights=weigh)

    def blas_threads():
        libraries = (one for one in threadpool_info() if one["user_api"] == "blas")
        return {one["filepath"]: one["num_threads"] for one in libraries}

    graphdc.pace(nx.karate_club_graph(), 2)  # It loads SciPy's BLAS.
    with ThreadPoolExecutor(1) as passing:  # A living thread's limit may bind all the others.
        passing.submit(threadpool_limits, 2, "blas")
    assert 2 in (before := blas_threads()).values()
    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(call, first_began := threading.Event(), second_began)
        assert first_began.wait(60)
        second = pool.submit(call, second_began, first_ended)
        first.result()
        first_ended.set()
        second.result()
        assert blas_threads() == before
    assert set(inside) == {1}


def test_global_random_state_is_left_as_found():
    before = random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2]
    for base in ("auto", "leiden", "spectral"):
        graphdc.pace(nx.karate_club_graph(), 2, base=base, seed=None)
    assert before == (
        random.getstate(),
        np.random.get_state()[1].tolist(),
        np.random.get_state()[2],
    )


@pytest.mark.parametrize("make", [np.random.default_rng, random.Random, np.random.RandomState])
def test_a_generator_serves_as_a_seed(make):
    G = nx.karate_club_graph()
    first, again, other = (graphdc.pace(G, 2, seed=make(seed)).confidence for seed in (1, 1, 2))
    assert first == again != other


def test_memory_is_far_below_nodes_times_k(method):
    adjacency = nx.to_scipy_sparse_array(nx.ring_of_cliques(5000, 6))
    tracemalloc.start()
    result = method(adjacency, 5000)
    assert result.memberships.shape == (30_000, 5000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30_000 * 5000  # Less than one byte for each node and community.
    assert graphdc.misclustering(result, np.arange(30_000) // 6) < 0.05


@pytest.mark.parametrize("n", [16, 34, 200, 3000])
def test_the_base_sees_only_patches(n):
    G = nx.connected_watts_strogatz_graph(n, 6, 0.1, seed=0)
    assert max(map(len, patches_of(G))) <= 0.75 * n


@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        ({"k": 0}, ValueError, "at least 1"),
        ({"k": 35}, ValueError, "only 34 nodes"),
        ({"k": 2.5}, TypeError, "integer"),
        ({"k": True}, TypeError, "integer"),
        ({"k": range(0, 3)}, ValueError, "start at 1"),
        ({"k": 4, "min_size": 10}, ValueError, "lower k or min_size"),
        ({"base": "lieden"}, ValueError, "choose one of: auto, leiden"),
        ({"base": "sdp"}, ValueError, "needs k"),
        ({"base": lambda patch: 0}, TypeError, "three arguments"),
        ({"sampler": "hop"}, TypeError, "graphdc.samplers"),
        ({"sampler": [[0, 99]]}, ValueError, "99, which is not a node"),
        ({"min_votes": 0}, ValueError, "min_votes"),
        ({"refine": "false"}, TypeError, "refine must be True or False"),
        ({"progress": "no"}, TypeError, "progress must be True or False"),
        ({"k": range(1, 10**30)}, ValueError, "too long a range"),
        ({"k": range(10**30, 0, -1)}, ValueError, "too long a range"),
        ({"k": 10**30}, ValueError, "only 34 nodes"),
        ({"seed": "x"}, TypeError, "seed"),
        ({"n_jobs": 0}, ValueError, "n_jobs"),
        ({"executor": 3}, TypeError, "executor"),
        ({"write": True}, TypeError, "attribute's name"),
    ],
)
def test_bad_arguments_get_a_clear_error(method, arguments, kind, message):
    with pytest.raises(kind, match=message) as caught:
        method(nx.karate_club_graph(), **arguments)
    assert isinstance(caught.value, graphdc.GraphDCError)
