import itertools
import json
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
from scipy.spatial import KDTree

import graphdc
from graphdc.errors import InputError
from graphdc.view import page
from tests.helpers import MARKUP


@pytest.fixture(autouse=True)
def close_figures():
    plt.close("all")  # Other tests and the manual's examples leave theirs open.
    yield
    plt.close("all")


def test_doubtful_nodes_are_fainter(small):
    colours = small.plot().collections[1].get_facecolor()
    assert len(colours) == 77
    own = small._answer.ranks == 0
    lightness, confidence = colours[own, :3].sum(axis=1), small._answer.evidence.confidence[own]
    assert np.corrcoef(lightness, confidence)[0, 1] < -0.95


def test_the_communities_of_a_sparse_graph_are_drawn_apart():
    result = graphdc.pace(nx.random_labeled_tree(600, seed=0))
    spots = result.plot().collections[1].get_offsets()
    nearest = KDTree(spots).query(spots, 6)[1]
    assert (result._answer.ranks[nearest] == result._answer.ranks[:, None]).mean() > 0.95


def test_a_large_graph_is_drawn_as_a_map(large):
    discs = large.plot().collections[1]
    areas = discs.get_widths() ** 2
    assert areas / areas.sum() == pytest.approx([len(part) / 20_000 for part in large])


def test_the_consensus_picture_is_the_matrix_in_community_order(small, large):
    shown = small.plot_consensus().images[0].get_array()
    assert (
        np.sort(shown.filled(0), axis=None).tolist()
        == np.sort(small.consensus.to_dense(), axis=None).tolist()
    )
    first = len(small[0])
    assert shown[:first, :first].mean() > 3 * shown[:first, first:].mean()
    assert large.plot_consensus().images[0].get_array().shape == (600, 600)


def test_pairs_that_no_patch_held_have_a_colour_of_their_own():
    halves = [range(20), range(10, 30)]
    ax = graphdc.pace(nx.ring_of_cliques(3, 10), 3, sampler=halves).plot_consensus()
    image = ax.images[0]
    unseen, colours = image.get_array().mask, image.to_rgba(image.get_array())
    assert unseen.sum() == 2 * 10 * 10
    assert not {*map(tuple, colours[unseen])} & {*map(tuple, image.cmap(np.linspace(0, 1, 256)))}
    assert (colours[unseen][:, 3] == 1).all()
    assert ax.get_legend().get_texts()[0].get_text() == "no patch held the pair"


@pytest.mark.parametrize("G", [nx.empty_graph(1), nx.empty_graph(2500), nx.path_graph(2)])
def test_awkward_graphs_can_be_drawn(G, tmp_path):
    result = graphdc.pace(G)
    assert np.isfinite(result.plot().collections[1].get_offsets()).all()
    result.to_html(tmp_path / "page.html")
    assert "NaN" not in json.dumps(page._data(result._answer))


def names(ax):
    return [text.get_text() for text in ax.texts]


def assert_apart(ax):
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


@pytest.mark.parametrize("count", [0, 15, 60])
def test_leading_nodes_are_named_without_overlaps(count):
    ax = graphdc.pace(nx.les_miserables_graph(), 6).plot(labels=count)
    assert len(names(ax)) == count
    assert not count or {"Valjean", "Myriel", "Fantine"} <= set(names(ax))
    assert_apart(ax)


def test_the_nodes_that_are_asked_for_are_named_as_text(tmp_path):
    G = nx.relabel_nodes(nx.karate_club_graph(), {0: r"$\broken{$", 1: "two\nlines"})
    ax = graphdc.pace(G, 2, known={2: r"$\x{$"}).plot(labels=[r"$\broken{$", "two\nlines", 7])
    assert names(ax) == [r"$\broken{$", "two lines", "7"]
    assert_apart(ax)
    with pytest.warns(graphdc.GraphDCWarning, match="names found no free place"):
        graphdc.pace(G).plot(plt.subplots(figsize=(1, 1))[1], labels=34)


def test_either_kind_can_be_asked_for(small, large):
    ax = small.plot(kind="map", labels=["Cosette"])
    assert len(ax.collections[1].get_offsets()) == 5
    assert len(ax.collections[0].get_segments()) >= 4
    assert f"{small.labels['Cosette']}: Cosette" in names(ax)
    assert_apart(large.plot())
    ax = large.plot(kind="graph")
    assert len(ax.collections[1].get_offsets()) == 20_000
    assert "30,000 of 1" in ax.get_title()


def test_the_users_positions_are_used():
    G = nx.relabel_nodes(nx.karate_club_graph(), lambda node: 33 - node)
    pos = {node: (-120 + node / 10, 40 + node % 5) for node in G}
    nx.set_node_attributes(G, pos, "where")
    result = graphdc.pace(G, 2)
    for given in (pos, np.array(list(pos.values())), "where"):
        ax = result.plot(pos=given)
        assert ax.collections[1].get_offsets().tolist() == [[*pos[node]] for node in range(34)]
        assert -121 < ax.get_xlim()[0] < -120
    centres = [np.mean([pos[node] for node in own], axis=0) for own in result]
    assert np.allclose(result.plot(kind="map", pos=pos).collections[1].get_offsets(), centres)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "tree"}, "unknown kind 'tree'"),
        ({"labels": ["Nobody"]}, "labels names 'Nobody'"),
        ({"labels": -1}, "at least 0"),
        ({"pos": {"Cosette": (0, 0)}}, "no position for 76 nodes"),
        ({"pos": np.zeros((77, 3))}, "two finite numbers"),
        ({"pos": "where"}, "no node has that attribute"),
    ],
)
def test_bad_options_are_explained_and_leave_no_figure(small, options, message):
    with pytest.raises(InputError, match=message):
        small.plot(**options)
    assert plt.get_fignums() == []


def test_figures_are_written_without_touching_pyplot(small, tmp_path):
    before = dict(plt.rcParams)
    for suffix, start in (("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")):
        path = tmp_path / f"figure.{suffix}"
        assert small.write(path) == 77
        assert path.read_bytes().startswith(start)
    texts = "".join(ElementTree.parse(path).getroot().itertext())
    assert "Myriel" in texts
    assert MARKUP[:20] in texts
    assert (plt.get_fignums(), dict(plt.rcParams)) == ([], before)
    assert small.write(path, skip_below=len(small[0])) == len(small[0])
    assert f"1 community of {len(small[0])} nodes" in path.read_text()
