"""Edges of several kinds, from any input."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import graphdc
from benchmarks.level import ami
from benchmarks.slices import noisy_layers, real
from graphdc.cli import main
from graphdc.errors import ConflictError, InputError

EDGES, TRUTH = noisy_layers(1, 300)
PARTS = {name: own.drop(columns="layer") for name, own in EDGES.groupby("layer")}


def score(result, truth=TRUTH):
    return ami(truth, np.array([result.labels[node] for node in range(len(truth))]))


def as_networkx(edges, kind=nx.MultiGraph):
    return nx.from_pandas_edgelist(edges, edge_attr=True, create_using=kind)


@pytest.fixture(scope="module")
def result():
    return graphdc.pace(EDGES, layers="layer")


def test_heavy_noise_does_not_swamp_a_light_layer(result):
    assert score(result) > 0.9


def test_the_departments_groups_are_found(data):
    edges, truth = real("aucs")
    assert score(graphdc.pace(edges, layers="layer"), truth) > 0.8


def test_each_layer_has_the_modularity_that_networkx_gives(result):
    expected = {
        name: nx.community.modularity(as_networkx(own), result) for name, own in PARTS.items()
    }
    assert result.diagnostics["layers"] == pytest.approx(expected)
    assert result.cut(2).diagnostics["layers"]["signal"] < expected["signal"]


@pytest.mark.parametrize(
    "form", ["csv", "graphml", "shuffled", "networkx", "igraph", "tables", "graphs", "other units"]
)
def test_every_form_gives_the_same(form, result, tmp_path):
    EDGES.to_csv(tmp_path / "edges.csv", index=False)
    nx.write_graphml(as_networkx(EDGES), tmp_path / "edges.graphml")
    given = {
        "csv": tmp_path / "edges.csv",
        "graphml": tmp_path / "edges.graphml",
        "shuffled": EDGES.sample(frac=1, random_state=0).iloc[:, ::-1],
        "networkx": as_networkx(EDGES),
        "igraph": igraph.Graph.DataFrame(EDGES, directed=False),
        "tables": PARTS,
        "graphs": {name: as_networkx(PARTS[name], nx.Graph) for name in reversed(PARTS)},
        "other units": EDGES.assign(weight=np.where(EDGES.layer == "noise", 0.3, 7e5)),
    }[form]
    found = graphdc.pace(given, layers=None if isinstance(given, dict) else "layer").labels
    assert {int(node): label for node, label in found.items()} == result.labels


def test_numbered_layers_are_taken_for_neither_ends_nor_weights(result):
    edges = EDGES.assign(layer=1 + (EDGES.layer == "signal"))[["layer", "source", "target"]]
    edges.columns = ["kind", "a", "b"]
    assert graphdc.pace(edges, layers="kind").labels == result.labels


def test_weights_say_how_much_a_layer_counts():
    rows, columns = ([(u, v) for u in range(36) for v in range(u) if same(u, v)] for same in (
        lambda u, v: u // 6 == v // 6, lambda u, v: u % 6 == v % 6
    ))  # fmt: skip
    layers = {"rows": nx.Graph(rows), "columns": nx.Graph(columns)}
    for name, G in layers.items():
        found = graphdc.pace(layers, 6, layer_weights={name: 5})
        assert sorted(map(sorted, found)) == sorted(map(sorted, nx.connected_components(G)))


def test_layers_may_have_different_nodes():
    layers = {
        "a": nx.complete_graph("abcd"),
        "b": nx.complete_graph("wxyz"),
        "c": nx.empty_graph("q"),
    }
    assert sorted(map(sorted, graphdc.pace(layers))) == [[*"abcd"], ["q"], [*"wxyz"]]


def test_a_saved_result_keeps_its_layers(tmp_path):
    first = graphdc.pace(EDGES, layers="layer", layer_weights={"noise": 0.5})
    first.save(path := tmp_path / "result.graphdc")
    assert graphdc.load(path, EDGES).cut(3).labels == first.cut(3).labels
    assert graphdc.load(path).diagnostics["layers"] == first.diagnostics["layers"]
    assert graphdc.pace(EDGES, previous=path).labels == first.labels


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (EDGES, {"layers": "kind"}, "kind"),
        (EDGES.assign(layer=EDGES.layer.mask(EDGES.index == 4)), {"layers": "layer"}, "no layer"),
        (nx.path_graph(4), {"layers": "kind"}, "no column or attribute 'kind'"),
        (np.ones((4, 4)), {"layers": "kind"}, "dict of matrices"),
        (PARTS, {"layer_weights": {"nois": 1}}, "'nois', which is no layer"),
        (PARTS, {"layer_weights": {"noise": -1}}, "a number from 0"),
        (PARTS, {"layer_weights": {"noise": 0, "signal": 0}}, "every layer the weight 0"),
    ],
)
def test_bad_layers_are_refused(given, options, message):
    with pytest.raises(InputError, match=message):
        graphdc.pace(given, **options)


def test_options_that_contradict_the_input_are_refused():
    with pytest.raises(ConflictError, match="G holds several"):
        graphdc.pace(PARTS, layers="layer")
    with pytest.raises(ConflictError, match="give layers too"):
        graphdc.pace(EDGES, layer_weights={"noise": 1})


@pytest.mark.newest
def test_shards_are_refused():
    import dask.dataframe as dd

    frame = dd.from_pandas(EDGES, npartitions=2)
    with pytest.raises(InputError, match="layers and times cannot be used"):
        graphdc.pace(frame, layers="layer")
    with pytest.raises(InputError, match="layers and times cannot be used"):
        graphdc.track(frame, time="weight")


def test_the_command_takes_layers(tmp_path, capsys):
    EDGES.to_csv(path := tmp_path / "edges.csv", index=False)
    flags = ["--layers", "layer", "--layer-weights", "noise=0.5", "-o", str(tmp_path / "out.csv")]
    assert main([str(path), *flags]) == 0
    assert "modularity by layer: noise" in capsys.readouterr().err
    found = pd.read_csv(tmp_path / "out.csv").set_index("node").community.to_dict()
    assert found == graphdc.pace(EDGES, layers="layer", layer_weights={"noise": 0.5}).labels
