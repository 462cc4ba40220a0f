"""`levels` and `cut`, and writing the levels."""

import itertools
import pickle

import igraph
import networkx as nx
import pandas as pd
import pytest

import graphdc
from tests.helpers import blocks, connected, nested, runs, sets


@pytest.mark.parametrize(
    "options",
    [{}, {"k": 3}, {"resolution": 2}, {"min_size": 6}, {"max_size": 15}, {"refine": False}],
    ids=str,
)
def test_levels_are_nested_and_hold_the_result(method, options):
    G = nx.les_miserables_graph()
    result = method(G, **options)
    assert len(result.levels) > 1
    assert sum(level is result for level in result.levels) == 1
    for coarse, fine in itertools.pairwise(result.levels):
        assert coarse.k < fine.k
        assert all(any(part <= whole for whole in coarse) for part in fine)
    for level in result.levels:
        assert level.modularity == pytest.approx(nx.community.modularity(G, level))
        assert level.levels is result.levels
        assert len(level[-1]) >= options.get("min_size", 1)
        assert "k" in options or connected(G, level)


@pytest.mark.parametrize("k", [None, 4, 24])
@pytest.mark.parametrize("seed", [0, 1])
def test_groups_and_subgroups_are_both_levels(method, k, seed):
    levels = list(map(sets, method(nested(seed), k).levels))
    assert runs(600, 150) in levels
    assert runs(600, 25) in levels


@pytest.mark.parametrize(("cliques", "size"), [(30, 5), (47, 6), (100, 4)])
def test_one_level_of_a_ring_is_its_cliques(method, cliques, size):
    result = method(nx.ring_of_cliques(cliques, size))
    assert sets(result.levels[-1]) == runs(cliques * size, size)


def test_flat_blocks_and_noise_have_one_level(method):
    assert [level.k for level in method(blocks(900, 6)[0]).levels] == [6]
    assert [level.k for level in method(nx.gnm_random_graph(600, 4000, 0)).levels] == [1]


@pytest.mark.parametrize("min_size", [1, 2, 3])
@pytest.mark.parametrize("k", [1, 2, None])
def test_no_level_comes_twice(k, min_size):
    G = nx.empty_graph(9)
    G.add_edges_from([(0, 2), (0, 4), (0, 6), (1, 2), (1, 3), (1, 6), (2, 7), (4, 6)])
    counts = [level.k for level in graphdc.pace(G, k, min_size=min_size).levels]
    assert counts == sorted(set(counts))


@pytest.mark.parametrize("n", [0, 1, 5])
def test_a_graph_without_edges_has_one_level(n):
    assert [level.k for level in graphdc.pace(nx.empty_graph(n)).levels] == [n]


def test_levels_do_not_depend_on_what_was_asked_before():
    G = nx.les_miserables_graph()
    one, other = graphdc.pace(G, n_jobs=1), graphdc.pace(G, n_jobs=2)
    other.cut(9)
    assert list(one.levels) == list(pickle.loads(pickle.dumps(other)).levels)
    assert "Communities at each level" in one._repr_html_()


@pytest.mark.parametrize("first", [None, 2, 40])
def test_a_cut_clusters_no_patch_again(method, first):
    calls = []

    def base(patch, k, rng):
        calls.append(k)
        return patch.to_igraph().community_multilevel()

    result = method(nested(), first, base=base, n_jobs=1)
    calls.clear()
    assert sets(result.cut(4)) == runs(600, 150)
    assert graphdc.misclustering(result.cut(24), {node: node // 25 for node in range(600)}) < 0.01
    assert [result.cut(k).k for k in (1, 7, 100, 600)] == [1, 7, 100, 600]
    assert calls == []


def test_a_cut_gives_exactly_k_among_many_components():
    G = nx.disjoint_union(blocks()[0], nx.empty_graph(8))
    cut = graphdc.pace(G).cut(3)
    assert [len(part - set(range(300, 308))) for part in cut] == [100] * 3
    assert cut.confidence[300] == 0 < cut.confidence[0]


@pytest.mark.parametrize(
    ("k", "message"),
    [(0, "at least 1"), (2.5, "integer"), (35, "only 34 nodes"), (20, "min_size 2")],
)
def test_an_impossible_cut_is_named(k, message):
    with pytest.raises(graphdc.GraphDCError, match=message):
        graphdc.pace(nx.karate_club_graph(), min_size=2).cut(k)


def outdated():
    """A graph with what a deeper hierarchy left, and an attribute of the user's own."""
    G = nested()
    for name in ("part", "part_confidence", "part_2", "part_3", "part_2020"):
        nx.set_node_attributes(G, 7, name)
    return G


NAMES = {"part", "part_confidence", "part_0", "part_1", "part_2020"}


def test_levels_are_written_to_networkx_and_igraph():
    G = outdated()
    g = igraph.Graph.from_networkx(G, vertex_attr_hashable="name")
    result = graphdc.pace(G)
    assert result.write(G, "part", levels=True) == result.write(g, "part", levels=True) == 600
    assert set(G.nodes[0]) == set(g.vs.attributes()) - {"name"} == NAMES
    for depth, level in enumerate(result.levels):
        assert nx.get_node_attributes(G, f"part_{depth}") == level.labels
        assert g.vs[f"part_{depth}"] == level.membership.tolist()


@pytest.mark.parametrize("suffix", ["gexf", "graphml", "gml", "cyjs"])
def test_levels_are_written_to_graph_files(tmp_path, suffix):
    result = graphdc.pace(outdated())
    result.write(path := tmp_path / f"out.{suffix}", "part", levels=True)
    read = graphdc.read(path)._document.node_attributes
    filled = {name for name in read if "part" in name and set(read[name]) != {None}}
    assert filled == NAMES
    assert [list(read[f"part_{depth}"]) for depth in (0, 1)] == [
        level.membership.tolist() for level in result.levels
    ]


def test_levels_are_written_to_a_table(tmp_path):
    result = graphdc.pace(nested())
    result.write(tmp_path / "out.tsv", "part", levels=True)
    table = pd.read_csv(tmp_path / "out.tsv", sep="\t", index_col="node")
    assert list(table) == ["part", "part_confidence", "part_0", "part_1"]
    assert table["part_1"].to_dict() == result.levels[1].labels
    with pytest.raises(TypeError, match="levels must be True or False"):
        result.write(tmp_path / "out.tsv", levels=2)
