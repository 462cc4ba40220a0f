"""A graph file opens as a finished picture."""

import datetime
import json
import shutil
import subprocess

import networkx as nx
import numpy as np
import pytest
from matplotlib.image import imread
from sklearn.metrics import silhouette_score

import graphdc
from graphdc.graph.csr import CSR
from graphdc.layout.colours import PALETTE, colour
from graphdc.layout.nodes import lay_out
from tests.helpers import ROOT

G = nx.les_miserables_graph()
SUFFIXES = ["gexf", "graphml", "gml", "cyjs"]


@pytest.fixture(scope="module")
def result():
    return graphdc.pace(G)


def looks(path):
    """Each node's x, y, size and colour, by other libraries' readers."""
    if path.suffix == ".cyjs":
        nodes = json.loads(path.read_text())["elements"]["nodes"]
        flat = {one["data"]["id"]: one.get("position", {}) | one["style"] for one in nodes}
        keys = "x", "y", "width", "background-color"
    else:
        flat, keys = dict(getattr(nx, f"read_{path.suffix[1:]}")(path).nodes(data=True)), ()
    for own in flat.values():
        viz = own.get("viz", {})
        own.update(own.get("graphics", {}) | viz | viz.get("position", {}) | viz.get("color", {}))
        own.update({"fill": "#{r:02X}{g:02X}{b:02X}".format(**own)} if "r" in own else {})
    keys = keys or ("x", "y", "w" if path.suffix == ".gml" else "size", "fill")
    return {node: [own.get(key) for key in keys] for node, own in flat.items()}


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_communities_lie_together_in_their_colours(result, suffix, tmp_path):
    result.write(path := tmp_path / f"out.{suffix}")
    x, y, sizes, colours = zip(*map(looks(path).get, G), strict=True)
    assert silhouette_score(np.column_stack([x, y]), result.membership) > 0.25
    assert (np.diff(np.array(sizes)[np.argsort([d for _, d in G.degree])]) >= 0).all()
    assert list(colours) == [PALETTE[label] for label in result.membership]

    again = graphdc.pace(path, 2)
    again.write(second := tmp_path / f"again.{suffix}")
    expected = {node: [*own[:3], PALETTE[again.labels[node]]] for node, own in looks(path).items()}
    assert looks(second) == expected

    result.write(path, layout=False)
    assert looks(path)["Valjean"] == [None, None, None, PALETTE[result.labels["Valjean"]]]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_node_without_a_position_joins_those_that_have_one(suffix, tmp_path):
    H = nx.relabel_nodes(nx.ring_of_cliques(2, 8), str)
    nx.set_node_attributes(H, {str(n): (1000.0 + n, 5.0 * (n // 8)) for n in range(15)}, "pos")
    graphdc.pace(H).write(path := tmp_path / f"out.{suffix}")
    found = looks(path)
    assert [found[str(n)][:2] for n in range(15)] == [[1000 + n, 5 * (n // 8)] for n in range(15)]
    assert 1000 < found["15"][0] < 1020


def test_attributes_that_gephi_would_take_for_a_drawing_are_not_lost(tmp_path):
    H = nx.path_graph(4)
    for name, value in {"b": 0.5, "x": "left", "size": "L"}.items():
        nx.set_node_attributes(H, value, name)
    nx.write_graphml(H, tmp_path / "in.graphml")
    for given in (H, tmp_path / "in.graphml"):
        graphdc.pace(given).write(tmp_path / "out.graphml")
        own = nx.read_graphml(tmp_path / "out.graphml").nodes["0"]
        assert (own["b_"], own["x_"], own["size"], own["b"]) == (0.5, "left", "L", 0xB2)


def test_many_communities_have_colours_and_places_of_their_own():
    assert len(set(map(colour, range(200)))) == 200
    adjacency, truth = graphdc.planted_partition(8000, 400, 8, 0.0005)
    positions = lay_out(CSR.from_scipy(adjacency), truth).positions
    assert len(np.unique(positions, axis=0)) == 8000
    assert silhouette_score(positions, truth, sample_size=3000, random_state=0) > 0.25


def in_gephi(result, path):
    """What Gephi's toolkit prints of each node. Its picture is then beside the file."""
    if not (shutil.which("mvn") and shutil.which("javac")):
        pytest.skip("Gephi's toolkit needs Maven and a JDK")
    result.write(path)
    command = [ROOT / "integrations" / "gephi" / "check.sh", path, path.with_name("gephi.png")]
    done = subprocess.run(["bash", *command], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return [line.split("\t") for line in done.stdout.splitlines()]


@pytest.mark.xdist_group("one download")
def test_gephis_timeline_has_each_nodes_community_at_each_time(tmp_path):
    days = [datetime.datetime(2024, 3, day) for day in (1, 2, 5)]
    steps = [nx.ring_of_cliques(cliques, 6) for cliques in (3, 4, 3)]
    timeline = graphdc.track(dict(zip(days, steps, strict=True)))
    shown = {row[0]: row[6:] for row in in_gephi(timeline, tmp_path / "out.gexf")}
    assert shown == {
        str(node): [f"{1000 * x.time.timestamp():.0f}={x.community}" for x in own.itertuples()]
        for node, own in timeline.to_pandas().groupby("node")
    }


@pytest.mark.xdist_group("one download")
@pytest.mark.parametrize("suffix", ["gexf", "graphml", "gml"])
def test_gephi_itself_shows_the_picture(result, suffix, tmp_path):
    rows = in_gephi(result, tmp_path / f"out.{suffix}")
    _, names, x, y, sizes, colours = zip(*rows, strict=True)
    labels = [result.labels[name] for name in names]
    assert silhouette_score(np.array([x, y], float).T, labels) > 0.25
    assert (names[np.array(sizes, float).argmax()], len(names)) == ("Valjean", 77)
    assert list(colours) == [PALETTE[label] for label in labels]
    pixels = np.rint(255 * imread(tmp_path / "gephi.png")[..., :3]).astype(int) @ [65536, 256, 1]
    assert np.isin([int(one[1:], 16) for one in set(colours)], pixels).all()
