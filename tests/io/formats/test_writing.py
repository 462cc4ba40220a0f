import csv
import json
import os

import igraph
import networkx as nx
import numpy as np
import pytest

import graphdc

NAMES = [
    '<b>&"quoted"</b>',
    "=1+1",
    "-5",
    "@home",
    "a,b;c",
    "line\nbreak",
    "Zoë 東京",
    "&amp;",
    "-x",
]
READERS = {
    "gexf": nx.read_gexf,
    "graphml": nx.read_graphml,
    "gml": nx.read_gml,
    "cyjs": lambda path: nx.cytoscape_graph(json.loads(path.read_text())),
}


@pytest.fixture(scope="module")
def G():
    G = nx.DiGraph()
    for place, name in enumerate(NAMES):
        mixed = [1, "one", [1], None][place % 4]
        G.add_node(name, age=np.int64(place), mixed=mixed, pos=np.array([place, -1.5]))
    for place, name in enumerate(NAMES):
        G.add_edge(name, NAMES[place - 1], weight=np.float32(place + 0.5), kind="x<y")
    return G


@pytest.fixture(scope="module")
def result(G):
    return graphdc.pace(G, 2)


@pytest.mark.parametrize("suffix", READERS)
def test_networkx_gets_the_graph_back_with_two_more_columns(G, result, tmp_path, suffix):
    result.write(path := tmp_path / f"out.{suffix}")
    back = READERS[suffix](path)
    assert back.is_directed()
    assert dict(back.nodes(data="community")) == result.labels
    assert dict(back.nodes(data="community_confidence")) == result.confidence
    assert dict(back.nodes(data="age")) == dict(G.nodes(data="age"))
    for name in ("weight", "kind"):
        assert nx.get_edge_attributes(back, name) == nx.get_edge_attributes(G, name)
    document = graphdc.read(path)._document
    assert (document.look("x"), document.look("y")) == (list(range(9)), [-1.5] * 9)


def test_real_files_survive_conversion(data, tmp_path):
    for name in json.loads((data / "files" / "expected.json").read_text()):
        graph = graphdc.read(data / "files" / name)
        result = graphdc.pace(graph, 1, sampler=[graph.nodes])
        for suffix in READERS:
            result.write(path := tmp_path / f"out.{suffix}")
            assert abs(graphdc.read(path).adjacency - graph.adjacency).max() < 1e-9, (name, suffix)


def test_a_gephi_file_keeps_its_drawing_and_gains_colours(data, tmp_path):
    original, path = data / "files" / "lesmis-1.2.gexf", tmp_path / "out.gexf"
    graphdc.pace(original, 3).write(path)
    result = graphdc.pace(path, 5)
    result.write(path)
    before, after = graphdc.read(original)._document, graphdc.read(path)._document
    colours = before.looks.pop("colour")
    assert after.looks.pop("colour") != colours
    assert (after.looks, after.edge_attributes) == (before.looks, before.edge_attributes)
    assert after.node_attributes == before.node_attributes | {
        "color_": colours,
        "community": result.membership.tolist(),
        "community_confidence": list(result.confidence.values()),
    }
    assert path.read_text().count("<viz:color") == 77


def test_gexf_has_a_colour_for_each_community(result, tmp_path):
    result.write(tmp_path / "out.gexf")
    nodes = nx.read_gexf(tmp_path / "out.gexf").nodes.values()
    colours = {(node["community"], *node["viz"]["color"].values()) for node in nodes}
    assert len(colours) == len({colour[1:] for colour in colours}) == 2


def test_a_yed_file_keeps_its_shapes(data, tmp_path):
    original = data / "files" / "yed-network.graphml"
    graphdc.pace(original, 2).write(tmp_path / "out.graphml")
    assert (tmp_path / "out.graphml").read_text().count("<y:") == original.read_text().count("<y:")


@pytest.mark.parametrize("suffix", ["graphml", "gml"])
def test_igraph_gets_its_graph_back(tmp_path, suffix):
    g = igraph.Graph.Famous("Zachary")
    g.vs["size"] = range(34)
    result = graphdc.pace(g, 2)
    result.write(tmp_path / f"out.{suffix}", "side")
    back = igraph.read(str(tmp_path / f"out.{suffix}"))
    assert (back.vs["side"], back.vs["size"]) == (result.membership.tolist(), g.vs["size"])
    assert back.get_edgelist() == g.get_edgelist()


def test_no_name_becomes_a_formula_unless_asked(result, tmp_path):
    def names(**options):
        result.write(tmp_path / "out.csv", **options)
        with open(tmp_path / "out.csv", newline="", encoding="utf-8") as file:
            return [row["node"] for row in csv.DictReader(file)]

    assert names() == [f"'{name}" if name in ("=1+1", "@home", "-x") else name for name in NAMES]
    assert names(exact_names=True) == NAMES


def test_a_failed_write_leaves_the_old_file(result, tmp_path, monkeypatch):
    def full(handle):
        raise OSError(28, "No space left on device")

    (tmp_path / "out.csv").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(graphdc.GraphDCError, match="No space left"):
        result.write(tmp_path / "out.csv")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out.csv": "earlier"}


@pytest.mark.parametrize(
    ("edge", "name", "message"),
    [
        ((1, "1"), "out.gexf", "both be written as '1'"),
        (("a", "\x07"), "out.graphml", "XML cannot hold"),
        ((1, 2), "out.xls", r"\.csv, \.tsv"),
        ((1, 2), "absent/out.csv", "folder does not exist"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, edge, name, message):
    with pytest.raises(graphdc.GraphDCError, match=message):
        graphdc.pace(nx.Graph([edge])).write(tmp_path / name)
    assert not list(tmp_path.iterdir())
