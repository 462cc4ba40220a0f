"""`changed=`: only the surroundings of a change are clustered again."""

import pickle

import networkx as nx
import numpy as np
import pytest

import graphdc
from benchmarks import graphs
from graphdc.cli import main
from tests.helpers import blocks, connected, runs, sets

SIZE, K = 50, 40
N = SIZE * K
methods = pytest.mark.parametrize("method", [graphdc.pace, graphdc.gale])


@pytest.fixture
def G():
    """Forty blocks of fifty consecutive nodes."""
    return nx.Graph(nx.planted_partition_graph(K, SIZE, 0.3, 0.001, seed=0).edges)


@pytest.fixture
def before():
    return {node: 100 + node // SIZE for node in range(N)}


def ends(edges):
    return {node for edge in edges for node in edge}


def add_community(G, size=30):
    new = range(N, N + size)
    G.add_edges_from((N + u, N + v) for u, v in nx.gnp_random_graph(size, 0.4, seed=0).edges)
    G.add_edges_from(links := [(node, 61 * node % N) for node in new])
    return set(new), ends(links)


@methods
def test_a_new_community_gets_a_new_id_and_the_rest_keep_theirs(method, G, before):
    new, changed = add_community(G)
    result = method(G, previous=before, changed=changed - new)
    assert result.labels == before | dict.fromkeys(new, 100 + K)
    assert result.diagnostics["update"] == "local"


def test_the_base_sees_only_the_surroundings(G, before):
    seen = set()

    def base(patch, k, rng):
        seen.update(patch.nodes)
        return graphdc.bases.Auto()(patch, k, rng)

    G.add_edge(0, N - 1)
    result = graphdc.pace(G, previous=before, changed=[0, N - 1], base=base, n_jobs=1)
    assert result.labels == before
    assert seen
    assert seen <= {*range(SIZE), *range(N - SIZE, N), *G[0], *G[N - 1]}


@pytest.mark.parametrize("k", [None, K, range(2, 60)])
def test_a_community_grows_and_a_node_moves(G, before, k):
    G.add_edges_from(
        (node, (7 * node + step) % SIZE) for node in range(N, N + 9) for step in range(5)
    )
    left = list(G[N - 1])
    G.remove_edges_from([(N - 1, other) for other in left])
    G.add_edges_from((N - 1, other) for other in range(SIZE, SIZE + 8))
    changed = [N - 1, *left, *range(SIZE + 8)]
    result = graphdc.pace(G, k, previous=before, changed=changed)
    assert result.labels == before | dict.fromkeys(range(N, N + 9), 100) | {N - 1: 101}
    assert result.diagnostics["update"] == "local"


@pytest.mark.parametrize(("k", "spared"), [(None, 0), (None, 2), (K + 1, 2)])
def test_a_community_splits_and_its_larger_part_keeps_the_id(G, before, k, spared):
    cut = [(u, v) for u in range(30) for v in G[u] if 30 <= v < SIZE][spared:]
    G.remove_edges_from(cut)
    result = graphdc.pace(G, k, previous=before, changed=ends(cut))
    assert result.labels == before | dict.fromkeys(range(30, SIZE), 100 + K)


def test_the_loss_of_one_bridge_parts_a_large_community():
    G = nx.disjoint_union_all([nx.random_regular_graph(6, n, seed=0) for n in (600, 400, 500)])
    result = graphdc.pace(G, previous={node: node // 1000 for node in G}, changed=[0, 600])
    assert result.labels == {node: [0, 2, 1][(node >= 600) + (node >= 1000)] for node in G}


def test_two_communities_merge(G, before):
    added = [(u, v) for u in range(SIZE) for v in range(SIZE, 2 * SIZE) if (u + 2 * v) % 5 == 0]
    G.add_edges_from(added)
    result = graphdc.pace(G, previous=before, changed=ends(added))
    assert sets(result) == runs(N, SIZE) - runs(2 * SIZE, SIZE) | {frozenset(range(2 * SIZE))}
    assert result.labels[0] in (100, 101)


def test_a_community_vanishes_and_its_id_is_not_given_again(G, before):
    gone = range(N - SIZE, N)
    changed = ends(G.edges(gone))
    G.remove_nodes_from(gone)
    G.add_node("loner")
    result = graphdc.pace(G, previous=before, changed=changed)
    assert result.labels == {node: before.get(node, 100 + K) for node in G}


@methods
@pytest.mark.parametrize("k", [None, 7])
def test_an_empty_change_returns_the_same_labels_without_a_patch(method, G, k):
    arbitrary = {node: 3 * (node % 7) for node in G}
    result = method(G, k, previous=arbitrary, changed=[])
    assert (result.labels, result.diagnostics["patches"], result.stability) == (arbitrary, 0, 1)
    assert len(result.confidence) == N
    assert result.cut(3).k == 3


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ({"changed": range(N // 2)}, "50% of the nodes changed"),
        ({"k": K - 5}, "the number or the sizes"),
        ({"max_size": SIZE - 1}, "the number or the sizes"),
        ({"features": dict(enumerate(np.arange(N) // 500))}, "features"),
        ({"sampler": [range(N)]}, "the sampler names nodes"),
    ],
)
def test_a_whole_run_is_made_and_explained(G, before, options, why):
    result = graphdc.pace(G, previous=before, **({"changed": [0]} | options))
    assert result.diagnostics["update"] == "whole"
    assert why in result.diagnostics["update_why"]
    assert result == graphdc.pace(G, previous=before, **(options | {"changed": None}))


def test_with_no_earlier_labels_the_run_is_whole(G):
    result = graphdc.pace(G, previous={}, changed=[0])
    assert result.diagnostics["update"] == "whole"
    assert sets(result) == runs(N, SIZE)


def test_limits_hold_for_new_nodes(G, before):
    G.add_edge("a", "b")
    for options in ({"k": K}, {"min_size": 5}):
        result = graphdc.pace(G, previous=before, changed=[], **options)
        assert result.k == K
        assert result.diagnostics["update"] == "local"


@methods
def test_an_updated_result_is_a_whole_result(method, G, before):
    _, changed = add_community(G)
    result = pickle.loads(pickle.dumps(method(G, previous=before, changed=changed)))
    assert result.modularity == pytest.approx(nx.community.modularity(G, result))
    assert np.mean(list(result.confidence.values())) > 0.9
    assert 0.5 < result.stability <= 1
    assert result.summary()["size"].sum() == len(G)
    assert result in result.levels
    assert result.cut(5).k == 5
    assert result.consensus.rows([N]).shape == (1, len(G))


def test_the_answer_ignores_cores_order_and_the_form_of_previous():
    G, _ = blocks(1500, 6, 6, 0.05)
    first = graphdc.pace(G, write="old")
    G.add_edges_from(added := [(node, 37 * node % 1500) for node in range(1, 60)])
    changed = sorted(ends(added))
    one = graphdc.pace(G, previous=first, changed=changed, n_jobs=1)
    assert one == graphdc.pace(G, previous="old", changed=iter(changed[::-1]), n_jobs=3)
    assert one == graphdc.pace(G, previous=first.labels, changed=np.array(changed * 2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"changed": [0], "previous": None}, "changed.*previous"),
        ({"changed": [], "previous": None}, "changed.*previous"),
        ({"changed": ["0"]}, "'0', which is in neither"),
        ({"changed": "ab"}, "list of nodes"),
        ({"changed": 5}, "list of nodes"),
        ({"changed": [[0, [1]]]}, "neither node nor edge"),
    ],
)
def test_an_error_names_the_cause(G, before, options, message):
    with pytest.raises(graphdc.GraphDCError, match=message):
        graphdc.pace(G, **({"previous": before} | options))


@pytest.mark.parametrize("name", ["cora", "lastfm_asia"])
def test_fifty_updates_stay_near_a_fresh_run(name):
    if not (graphs.DATA / "graphs").exists():
        pytest.skip(f"no real graphs at {graphs.DATA}")
    adjacency, rng = graphs.real(name)[0], np.random.default_rng(1)
    result = graphdc.pace(adjacency)
    for _ in range(50):
        adjacency, changed = graphs.churned(adjacency, 0.005, rng)
        result = graphdc.pace(adjacency, previous=result, changed=changed)
        assert result.diagnostics["update"] == "local"
    assert result.modularity > 0.98 * graphdc.pace(adjacency).modularity
    assert connected(nx.Graph(adjacency), result)


@methods
@pytest.mark.parametrize("form", [lambda result: result, lambda result: result.labels])
def test_an_update_finds_no_communities_in_noise(method, form):
    R = nx.gnm_random_graph(400, 1600, 1)
    result = method(R, previous=form(method(R)), changed=range(10))
    assert (result.k, result.diagnostics["update"]) == (1, "local")


@pytest.mark.parametrize("options", [{}, {"resolution": 4}, {"k": 5}], ids=str)
@pytest.mark.parametrize("name", ["polblogs", "cora", "football"])
def test_an_update_optimises_what_the_whole_run_did(data, name, options):
    adjacency, _ = graphs.real(name)
    first = graphdc.pace(adjacency, **options)
    result = graphdc.pace(adjacency, options.get("k"), previous=first, changed=range(10))
    assert result.diagnostics["resolution"] == first.diagnostics["resolution"]
    assert (result.k, result.diagnostics["update"]) == (first.k, "local")
    assert np.mean(result.membership == first.membership) > 0.998


@pytest.mark.parametrize("form", [lambda result: result, lambda result: result.labels])
def test_communities_of_one_node_outlast_a_change_elsewhere(form):
    G = nx.ring_of_cliques(10, 8)
    G.add_edges_from((node, 80 + node) for node in range(16, 72, 8))
    first = graphdc.pace(G, objective="cpm", resolution=0.5)
    assert sorted(map(len, first)) == [1] * 7 + [8] * 10
    G.remove_edge(2, 3)
    result = graphdc.pace(G, previous=form(first), changed=[(2, 3)])
    assert result.diagnostics["update"] == "local"
    assert result.labels == first.labels


def test_an_isolated_node_that_gains_an_edge_joins_its_neighbour():
    G = nx.ring_of_cliques(10, 8)
    G.add_node(80)
    first = graphdc.pace(G)
    G.add_edge(80, 3)
    result = graphdc.pace(G, previous=first, changed=[(80, 3)])
    assert (result.diagnostics["update"], result.labels[80]) == ("local", first.labels[3])


@pytest.mark.parametrize("changed", [[], [0]], ids=str)
@pytest.mark.parametrize(("old", "new"), [(1, 8), (8, 0.5), (None, 8)])
def test_another_resolution_is_heeded(data, changed, old, new):
    adjacency, _ = graphs.real("cora")
    first, fresh = (graphdc.pace(adjacency, resolution=one) for one in (old, new))
    for previous in (first, first.labels):
        result = graphdc.pace(adjacency, resolution=new, previous=previous, changed=changed)
        assert result.diagnostics["update"] == "whole"
        assert result.k == pytest.approx(fresh.k, rel=0.3)
    for previous in (fresh, fresh.labels):
        result = graphdc.pace(adjacency, resolution=new, previous=previous, changed=changed)
        assert (result.diagnostics["update"], result) == ("local", fresh)


@pytest.mark.parametrize("options", [{}, {"k": 3}, {"resolution": 2}, {"max_size": 9}], ids=str)
def test_an_empty_change_keeps_the_levels(options):
    G = nx.karate_club_graph()
    first = graphdc.pace(G, **options)
    result = graphdc.pace(G, previous=first, changed=[], **options)
    assert list(result.levels) == list(first.levels)


def test_an_update_under_max_size_is_local(data):
    adjacency, _ = graphs.real("lastfm_asia")
    first = graphdc.pace(adjacency, max_size=100)
    result = graphdc.pace(adjacency, max_size=100, previous=first, changed=[0])
    assert result.diagnostics["update"] == "local"
    assert len(result[0]) <= 100
    assert np.mean(result.membership == first.membership) > 0.99


def test_a_full_community_takes_no_newcomers(G, before):
    G.add_edges_from((node, node % 7) for node in range(N, N + 4))
    result = graphdc.pace(G, previous=before, changed=range(7), max_size=SIZE)
    assert (result.diagnostics["update"], len(result[0])) == ("local", SIZE)


def test_with_k_given_a_new_community_calls_for_a_whole_run(G, before):
    _, changed = add_community(G)
    assert graphdc.pace(G, K, previous=before, changed=changed).diagnostics["update"] == "whole"


def test_the_command_takes_nodes_or_a_file_of_them(G, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    nx.write_edgelist(G, "edges.txt", data=False)
    main(["edges.txt", "-o", "old.csv"])
    G.remove_node(7)
    nx.write_edgelist(G, "edges.txt", data=False)
    (tmp_path / "changed.csv").write_text("node\r\n7\r\n 8\r\n\r\n")
    old = {line.rsplit(",", 1)[0] for line in (tmp_path / "old.csv").read_text().split()}
    for changed in (["7", "8"], ["changed.csv"]):
        capsys.readouterr()
        assert main(["edges.txt", "--previous", "old.csv", "--changed", *changed]) == 0
        out, err = capsys.readouterr()
        assert "local update" in err
        assert {line.rsplit(",", 1)[0] for line in out.split()} < old


@pytest.mark.parametrize("k", [6, None])
@pytest.mark.parametrize("unit", [2.0**-10, 2.0**10])
def test_an_update_does_not_depend_on_the_unit_of_the_weights(k, unit):
    before = graphdc.planted_partition(3000, 6, 8, 0.08, seed=1)[0].astype(float)
    after, changed = graphs.churned(before, 0.005, np.random.default_rng(0))
    plain, scaled = (
        graphdc.pace(after * factor, previous=graphdc.pace(before * factor, k), changed=changed)
        for factor in (1, unit)
    )
    assert scaled.diagnostics["update"] == "local"
    assert scaled.labels == plain.labels
