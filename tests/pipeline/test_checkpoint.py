"""A run goes on from its checkpoint."""

import json
import subprocess
import sys
from functools import partial

import igraph
import networkx as nx
import numpy as np
import pytest

import graphdc
from graphdc.runtime.digest import digest
from graphdc.samplers import Hop, Tiles
from tests.helpers import blocks

G = blocks(600, 12, 10, 0.02)[0]
TILES = Tiles(100, 3)


def counting(calls, stop=()):
    def base(patch, k, rng):
        if len(calls) in stop:
            raise KeyboardInterrupt
        calls.append(patch.nodes)
        return patch.to_igraph().community_label_propagation()

    return base


def run(folder, base=None, graph=G, **options):
    options = {"sampler": TILES, "n_jobs": 1} | options
    return graphdc.pace(graph, base=base or counting([], []), checkpoint=folder, **options)


def same(one, other):
    return (one.labels, one.confidence) == (other.labels, other.confidence)


@pytest.mark.parametrize("sampler", [TILES, Hop(2, 20), None], ids=str)
def test_an_interrupted_run_clusters_only_what_is_missing(tmp_path, sampler):
    whole, first, second = [], [], []
    expected = run(None, counting(whole, []), sampler=sampler)
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, counting(first, [3]), sampler=sampler)
    assert same(run(tmp_path, counting(second, []), sampler=sampler), expected)
    assert (len(first), first + second) == (3, whole)


@pytest.mark.parametrize("damage", [lambda data: data[:-40], lambda data: b"", bytes.upper])
def test_a_torn_file_costs_one_patch(tmp_path, damage):
    expected, file = run(tmp_path), sorted(tmp_path.glob("patch-*"))[4]
    file.write_bytes(damage(file.read_bytes()))
    assert same(run(tmp_path, counting(calls := [], [])), expected)
    assert len(calls) == 1


def test_a_killed_run_goes_on_in_another_process(tmp_path):
    script = """if True:
        import os, sys, graphdc, networkx as nx
        calls = []
        def base(patch, k, rng):
            calls.append(1)
            if len(calls) == int(sys.argv[2]):
                os._exit(9)
            return nx.community.label_propagation_communities(patch.to_networkx())
        G, tiles = nx.ring_of_cliques(60, 5), graphdc.samplers.Tiles(30, 1)
        result = graphdc.pace(G, base=base, sampler=tiles, checkpoint=sys.argv[1], n_jobs=1)
        print(result.k, len(calls))
    """
    command = [sys.executable, "-c", script, tmp_path]
    assert subprocess.run([*command, "5"]).returncode == 9
    found = subprocess.run([*command, "0"], capture_output=True, text=True).stdout.split()
    assert found == ["60", str(len(list(tmp_path.glob("*.npz"))) - 4)]


def test_processes_and_dask_share_a_checkpoint(tmp_path, client):
    expected = run(tmp_path, "infomap", n_jobs=2)
    for file in sorted(tmp_path.glob("patch-*"))[::2]:
        file.unlink()
    assert same(run(tmp_path, "infomap", executor=client), expected)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"features": np.eye(3)[np.arange(600) % 3]},
        {"vote_weights": "degree"},
        {"base": partial(nx.community.k_clique_communities, k=3)},
        {"base": "infomap", "time_limit": 600},
    ],
    ids=["default", "features", "weights", "overlaps", "limit"],
)
def test_every_kind_of_vote_comes_back_whole(tmp_path, options):
    plain, *kept = (graphdc.pace(G, checkpoint=x, **options) for x in (None, tmp_path, tmp_path))
    assert all(same(one, plain) and one.cover() == plain.cover() for one in kept)


@pytest.mark.parametrize(
    ("part", "options"),
    [
        ("graph", {"graph": nx.Graph([*G.edges, (0, 599)])}),
        ("graph", {"graph": nx.relabel_nodes(G, str)}),
        ("base", {"base": "infomap"}),
        ("sampler", {"sampler": Tiles(101, 3)}),
        ("seed", {"seed": 1}),
        ("k", {"k": 12}),
    ],
)
def test_votes_for_another_run_are_refused(tmp_path, part, options):
    run(tmp_path)
    files = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(graphdc.GraphDCError, match=f"votes for another {part}\\."):
        run(tmp_path, **options)
    assert files == {file: file.read_bytes() for file in tmp_path.iterdir()}


def test_a_base_is_known_by_its_code_and_settings():
    def at(resolution):
        return lambda patch, k, rng: patch.to_igraph().community_multilevel(resolution=resolution)

    walktrap, infomap = igraph.Graph.community_walktrap, graphdc.bases.Infomap

    def bases():
        functions = [at(1), at(2), lambda patch, k, rng: [], lambda patch, k, rng: [0]]
        return [*functions, walktrap, partial(walktrap, steps=5), infomap(1), infomap(2)]

    assert len(set(map(digest, bases()))) == 8
    assert list(map(digest, bases())) == list(map(digest, bases()))


def test_the_format_has_a_name_and_no_pickle(tmp_path):
    run(tmp_path)
    assert json.loads((tmp_path / "run.json").read_text())["format"] == "graphdc checkpoint 1"
    for file in tmp_path.glob("*.npz"):
        with np.load(file, allow_pickle=False) as arrays:
            assert len(dict(arrays)["labels"]) == len(arrays["nodes"])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("notes.txt", "mine", "other files"),
        ("run.json", "[", "other files"),
        ("run.json", '{"format": "graphdc checkpoint 2"}', "checkpoint 2"),
    ],
)
def test_a_folder_in_other_use_is_left_alone(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(graphdc.GraphDCError, match=message):
        run(tmp_path)
    with pytest.raises(graphdc.GraphDCError, match="as a folder"):
        run(tmp_path / name)
    assert [file.read_text() for file in tmp_path.iterdir()] == [text]
