"""The tiles that a chosen base gets, when they stop, and a limit on their time."""

from collections import Counter
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score as ari

import graphdc
from benchmarks import graphs
from benchmarks.following import knowing, on_patches, on_whole
from graphdc.pipeline import patches
from graphdc.samplers import Hop, Tiles
from tests.helpers import runs, sets

RING = nx.ring_of_cliques(1250, 8)


def cliques(patch, k, rng):
    return np.array(patch.nodes) // 8


def recorded(G, k=None, base=cliques, **options):
    seen = []

    def recording(patch, k, rng):
        seen.append(patch)
        return base(patch, k, rng)

    return graphdc.pace(G, k, base=recording, n_jobs=1, **options), seen


@pytest.mark.filterwarnings("ignore::graphdc.GraphDCWarning")
@pytest.mark.parametrize("k", [None, 3, 200])
@pytest.mark.parametrize(
    "G",
    [
        nx.ring_of_cliques(250, 8),
        nx.star_graph(2000),
        nx.barabasi_albert_graph(2000, 1, seed=0),
        nx.convert_node_labels_to_integers(nx.grid_2d_graph(40, 50)),
    ],
    ids=["ring", "star", "tree", "grid"],
)
def test_tiles_are_connected_cover_every_node_and_never_hold_over_half(G, k):
    result, seen = recorded(G, k)
    assert all(nx.is_connected(patch.to_networkx()) for patch in seen)
    assert max(map(len, seen)) <= len(G) / 2
    assert result.diagnostics["coverage"] == 1


def test_a_base_whose_patches_agree_sees_a_large_graph_less_than_twice():
    result, seen = recorded(RING)
    assert sets(result) == runs(len(RING), 8)
    assert sum(map(len, seen)) < 2 * len(RING)
    kept = sum(patch.adjacency.nnz for patch in seen)
    assert kept > 0.97 * sum(RING.degree[node] for patch in seen for node in patch.nodes)


@pytest.mark.parametrize("classes", [np.arange(10_000) // 2500, np.arange(10_000) // 8 % 7])
def test_communities_that_outgrow_a_tile_get_more_passes(classes):
    result = graphdc.pace(RING, base=knowing(classes), n_jobs=1)
    assert ari(classes, result.membership) > 0.99


@pytest.mark.parametrize("k", [None, 5])
def test_the_size_and_passes_are_obeyed(k):
    result, seen = recorded(nx.ring_of_cliques(100, 8), k, sampler=Tiles(200, 3))
    assert max(map(len, seen)) <= 200
    assert 2 <= result.diagnostics["patches_per_node"] <= 3
    assert result.diagnostics["sampler"] == repr(Tiles(200, 3))


def test_one_pass_will_do_and_so_will_the_default_base(method):
    for options in ({"base": cliques}, {}):
        result = method(nx.ring_of_cliques(50, 8), sampler=Tiles(100, 1), n_jobs=1, **options)
        assert sets(result) == runs(400, 8)


@pytest.mark.parametrize("options", [{"size": 0}, {"size": 2.5}, {"passes": 0.5}, {"passes": "2"}])
def test_bad_tiles_are_refused(options):
    with pytest.raises(graphdc.GraphDCError, match="Tiles's"):
        Tiles(**options)


def test_large_tiles_begin_small():
    seen = recorded(RING, sampler=Tiles(6000, 1))[1]
    assert len(seen[0]) <= 1250 < 5000 < len(seen[1])


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize("name", ["cora", "wiki", "facebook_pages"])
def test_communities_that_grow_with_the_graph_are_merged_to_its_scale(name):
    adjacency, louvain = graphs.real(name)[0], igraph.Graph.community_multilevel
    result = graphdc.pace(adjacency, base=on_patches(louvain), n_jobs=1)
    assert 1 / 1.5 < result.k / (on_whole(louvain, adjacency).max() + 1) < 1.5
    assert "merged" in result.diagnostics["level"]


def test_growth_that_cannot_be_undone_is_not_called_the_bases_answer():
    def sixteenths(patch, k, rng):
        """Sixteen arcs of a ring, whatever its length, and one stray node."""
        labels = np.argsort(np.argsort(patch.nodes)) * 16 // len(patch)
        labels[len(patch) // 2] = 16
        return labels

    with pytest.warns(graphdc.GraphDCWarning, match="finer than its answer on the whole graph"):
        result = graphdc.pace(nx.cycle_graph(20_000), base=sixteenths, sampler=Tiles(1000, 1))
    assert "votes decide" not in result.diagnostics["level"]


@pytest.fixture
def clock(monkeypatch):
    """A clock that only the base moves, by the square of its patch's size."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(patches, "time", SimpleNamespace(perf_counter=lambda: clock.now))

    def base(patch, k, rng):
        clock.now += len(patch) * (1e-4 + 1e-5 * len(patch))
        return np.where(rng.random(len(patch)) < 0.01, -1, cliques(patch, k, rng))

    clock.base = base
    return clock


@pytest.mark.parametrize("k", [None, 20])
@pytest.mark.parametrize("limit", [6, 30, 100, 10_000])
def test_a_time_limit_is_kept_and_its_tiles_repeat_the_run(clock, limit, k):
    result, seen = recorded(RING, k, clock.base, time_limit=limit)
    assert clock.now < limit * 4 / 3
    assert len(Counter(node for patch in seen for node in patch.nodes)) == len(RING)
    tiles = eval(result.diagnostics["sampler"])
    assert recorded(RING, k, clock.base, sampler=tiles)[0].labels == result.labels


def test_a_limit_that_cannot_be_kept_is_refused_at_the_start(clock):
    with pytest.raises(graphdc.GraphDCError, match="time_limit is 1 seconds.*about 4"):
        graphdc.pace(RING, base=clock.base, time_limit=1, n_jobs=1)
    assert clock.now < 0.5


def test_the_default_base_takes_a_limit_too():
    result = graphdc.pace(nx.ring_of_cliques(20, 8), time_limit=600)
    assert (sets(result), result.diagnostics["sampler"][:5]) == (runs(160, 8), "Tiles")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limit": 0}, "time_limit is 0"),
        ({"time_limit": "1"}, "time_limit must be a number"),
        ({"time_limit": 5, "sampler": Hop(2, 5)}, "time_limit.*sampler"),
        ({"time_limit": 5, "features": np.eye(4)}, "time_limit.*features"),
    ],
)
def test_a_limit_that_makes_no_sense_is_refused(options, message):
    with pytest.raises(graphdc.GraphDCError, match=message):
        graphdc.pace(nx.path_graph(4), **options)


@pytest.mark.usefixtures("data")
def test_few_passes_of_a_random_base_do_not_pass_for_stable():
    adjacency = graphs.real("dblp")[0]
    one, other = (graphdc.pace(adjacency, base="infomap", seed=seed, n_jobs=1) for seed in (0, 1))
    assert abs(one.stability - ari(one.membership, other.membership)) < 0.1
    kept = 1 - graphdc.misclustering(other.membership, one.membership)
    assert np.mean(list(one.confidence.values())) < kept + 0.05
