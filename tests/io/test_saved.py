"""`save` and `load`."""

import datetime
import json
import uuid
import zipfile
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import graphdc
from graphdc.cli import main
from graphdc.errors import FileError, InputError
from tests.helpers import blocks, nested

LES_MIS = nx.les_miserables_graph()
AGES = np.random.default_rng(0).random((77, 2)) + np.arange(77)[:, None] // 20
CALLS = {
    "free": {},
    "k": {"k": 4},
    "cpm": {"objective": "cpm", "resolution": 0.5},
    "sizes": {"max_size": 10, "min_size": 2, "weight": None},
    "base": {"base": graphdc.bases.Leiden(2), "sampler": graphdc.samplers.Snowball(40, 12)},
    "known": {"known": {"Valjean": "hero", "Javert": ("the", "law")}},
    "features": {"features": AGES, "feature_weight": 0.5, "k": 3},
    "directed": {"directed": True},
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "kept.graphdc"


def assert_same_without_edges(loaded, result):
    assert (loaded.ids, loaded.names, list(loaded)) == (result.ids, result.names, list(result))
    assert loaded.diagnostics == result.diagnostics
    assert [one.confidence for one in loaded.levels] == [one.confidence for one in result.levels]
    assert [one.modularity for one in loaded.levels] == [one.modularity for one in result.levels]
    assert loaded.levels == result.levels
    for table in ("tree", "summary", "to_pandas"):
        pd.testing.assert_frame_equal(getattr(loaded, table)(), getattr(result, table)())


@pytest.mark.parametrize("options", CALLS.values(), ids=CALLS)
def test_a_loaded_result_does_all_that_the_first_did(options, path):
    G = LES_MIS.to_directed() if options.get("directed") else LES_MIS
    (result := graphdc.pace(G, **options)).save(path)
    assert_same_without_edges(graphdc.load(path), result)
    assert_same_without_edges(loaded := graphdc.load(path, G), result)
    assert (loaded.cut(5), loaded.cut(5).confidence) == (result.cut(5), result.cut(5).confidence)
    assert (loaded.stability, loaded.cover()) == (result.stability, result.cover())
    assert (loaded.memberships != result.memberships).nnz == 0
    np.testing.assert_array_equal(loaded.consensus.to_dense(), result.consensus.to_dense())
    assert graphdc.pace(G, previous=path) == graphdc.pace(G, previous=result)


def test_so_do_results_of_other_origins(path):
    G, first = nested(), graphdc.gale(nested())
    G.add_edge(0, 599)
    update = graphdc.pace(G, previous=first, changed=[0, 599])
    given = graphdc.Communities.from_labels(G, {node: f"g{node // 150}" for node in G})
    for graph, result in [
        (G, update),
        (G, given),
        (G, update.cut(3)),
        (nested(), first.levels[-1]),
    ]:
        result.save(path)
        graphdc.load(path).save(path)
        assert_same_without_edges(loaded := graphdc.load(path, graph), result)
        assert nx.utils.graphs_equal(loaded.community_graph(), result.community_graph())


@pytest.mark.parametrize("G", [nx.Graph(), nx.empty_graph(3)])
def test_a_graph_without_edges_is_kept(G, path):
    graphdc.pace(G).save(path)
    assert graphdc.load(path) == graphdc.load(path, G) == graphdc.pace(G)


def test_the_users_base_is_neither_kept_nor_called(path):
    calls = []

    def base(patch, k, rng):
        calls.append(len(patch))
        return patch.to_igraph().community_multilevel()

    (result := graphdc.pace(LES_MIS, base=base, n_jobs=1)).save(path)
    calls.clear()
    loaded = graphdc.load(path, LES_MIS)
    assert (loaded.cut(3), loaded.stability, calls) == (result.cut(3), result.stability, [])
    with pytest.raises(InputError, match="Give base= again"):
        graphdc.pace(LES_MIS, previous=path)


def test_what_needs_edges_says_so(path, tmp_path):
    graphdc.pace(LES_MIS).save(path)
    loaded = graphdc.load(path)
    for use in (
        lambda: loaded.cut(2),
        lambda: loaded.stability,
        lambda: loaded.memberships,
        lambda: loaded.write(tmp_path / "graph.gexf"),
        lambda: loaded.to_html(tmp_path / "page.html"),
        loaded.cover,
        loaded.plot,
        loaded.community_graph,
    ):
        with pytest.raises(InputError, match=r"graphdc.load\(path, G\)"):
            use()
    assert loaded.write(tmp_path / "t.csv", levels=True) == loaded.write(LES_MIS.copy()) == 77
    assert loaded.compare(path).ari == 1


def test_another_graph_is_refused_and_another_container_is_not(path):
    G = nx.ring_of_cliques(4, 6)
    G.remove_edges_from([(2, 3), (4, 5)])
    graphdc.pace(G).save(path)
    assert graphdc.load(path, igraph.Graph(list(G.edges))).cut(2).k == 2
    rewired, heavier = G.copy(), G.copy()
    rewired.remove_edges_from([(2, 4), (3, 5)])
    rewired.add_edges_from([(2, 3), (4, 5)])
    heavier.edges[0, 1]["weight"] = 1.001
    for other in (rewired, heavier, nx.relabel_nodes(G, {0: 99}), nx.path_graph(5)):
        with pytest.raises(InputError, match="another graph"):
            graphdc.load(path, other)


def test_nodes_keep_their_types(path):
    nodes = [1, "1", 2.5, (1, ("a", 2)), b"x", 2**70, "\ud800", frozenset({1}), uuid.UUID(int=3)]
    nodes += [datetime.date(2020, 1, 2), pd.Timestamp("2020-01-02 03:04", tz="UTC"), np.int64(7)]
    (result := graphdc.pace(nx.path_graph(nodes))).save(path)
    assert list(graphdc.load(path).labels.items()) == list(result.labels.items())
    with pytest.raises(InputError, match="cannot be saved, since .* is a object"):
        graphdc.pace(nx.path_graph([1, object()])).save(path)
    assert graphdc.load(path) == result


def test_a_damaged_or_newer_file_is_a_clear_error(path):
    with pytest.raises(FileError, match="cannot open"):
        graphdc.load(path)
    graphdc.pace(LES_MIS).save(path)
    whole = path.read_bytes()
    for damaged in (b"", b"node,community", whole[:-30], whole[:200] + bytes(50) + whole[250:]):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="is damaged, or is no result"):
            graphdc.load(path)
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("result.json", json.dumps({"format": "graphdc result 2"}))
    with pytest.raises(InputError, match="'graphdc result 2'.*Upgrade"):
        graphdc.pace(LES_MIS, previous=path)


def test_a_file_of_the_first_format_opens():
    loaded = graphdc.load(Path(__file__).with_name("format-1.graphdc"), G := nx.karate_club_graph())
    assert (loaded.k, loaded.names, loaded.cut(3).k) == (2, {0: "Officer", 1: "Mr. Hi"}, 3)
    assert graphdc.pace(G, previous=loaded).labels == loaded.labels


def test_a_dead_id_is_never_used_again(path):
    G = nx.ring_of_cliques(5, 8)
    graphdc.pace(G).save(path)
    G.remove_nodes_from(graphdc.load(path).members(4))
    graphdc.pace(G, previous=path).save(path)
    G.add_edges_from(nx.complete_graph("abcdefgh").edges)
    assert graphdc.pace(G, previous=path).labels["a"] == 5


def test_the_command_inherits_what_is_not_typed(path, tmp_path):
    G = blocks()[0]
    edges = nx.to_pandas_edgelist(G).rename(columns={"weight": "calls"})
    edges.assign(calls=1 + edges.index % 3).to_csv(table := tmp_path / "edges.csv", index=False)
    first = ["-k", "5", "--method", "gale", "--weight", "calls", "--seed", "3", "-o", str(path)]
    again = [str(table), "--previous", str(path), "-o", str(path)]
    assert main([str(table), *first]) == main(again) == 0
    kept = graphdc.load(path, table)
    assert (kept.k, kept.diagnostics["method"], kept.diagnostics["seed"]) == (5, "gale", 3)
    assert main([*again, "--seed", "0", "--resolution", "1"]) == 0
    assert (graphdc.load(path).k, graphdc.load(path).diagnostics["seed"]) == (3, 0)
