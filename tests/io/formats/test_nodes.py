"""Nodes and edges as two tables."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import graphdc
from graphdc import GraphDCWarning
from graphdc.cli import main
from tests.helpers import edges_of
from tests.io.formats.test_containers import archive, workbook

NAMES = [f"{first}{last}" for first in ("Jo", "Zoë", "Ré") for last in ("el", "na", "ric", "sa")]
NODES = pd.DataFrame(
    {
        "Id": ["Solo", *NAMES],
        "Label": ["=Solo", *(f"Dr {name}" for name in NAMES)],
        "age": np.arange(13) + 20.5,
        "town": ["Ely"] * 7 + ["Rye"] * 6,
    }
)
EDGES = pd.DataFrame(
    [(NAMES[u], NAMES[v]) for u, v in nx.barbell_graph(6, 0).edges], columns=["Source", "Target"]
)
TEXT = NODES.to_csv(index=False)
ROWS = [list(NODES), *NODES.to_numpy().tolist()]
STORY = 'Born; then, "later", went from Ely to Rye;\n# Life\nand | so on ' * 9

SAVED = {
    "clean": TEXT,
    "semicolons": NODES.to_csv(index=False, sep=";", decimal=","),
    "UTF-16": NODES.to_csv(index=False, sep="\t").encode("utf-16"),
    "spaces": NODES.to_csv(index=False, sep=" "),
    "upper case": NODES.rename(columns=str.upper).to_csv(index=False),
    "blank rows": TEXT.replace("\n", "\n\n,,,\n"),
    "titles": "Our people\nSaved:,May\n\n" + TEXT,
    "bands": "Who,,Facts,\n" + TEXT,
    "header in a comment": "# " + TEXT,
    "header twice": TEXT.replace("\nZoëel", "\nId,Label,age,town\nZoëel"),
    "an index": NODES.to_csv(),
    "key last": NODES.iloc[:, ::-1].rename(columns={"Id": "who"}).to_csv(index=False),
    "empty last column": NODES.assign(note=None).to_csv(index=False),
    "long texts": NODES.assign(story=STORY).to_csv(index=False),
    "texts with tabs": NODES.assign(story="a\tb;c;d").to_csv(index=False),
    "decomposed": TEXT.replace("ë", "e\u0308"),
    "workbook": workbook(first=[list(EDGES), *EDGES.to_numpy().tolist()], second=[["May"], *ROWS]),
    "archive": archive({"edges.csv": EDGES.to_csv(), "nodes.csv": TEXT}),
    "Parquet": NODES.to_parquet(),
    "JSON": NODES.to_json(orient="records"),
    "JSON by node": NODES.set_index("Id").to_json(orient="index"),
}


def saved(tmp_path, content):
    (path := tmp_path / "table").write_bytes(
        content.encode() if isinstance(content, str) else content
    )
    return path


def column(graph, name):
    table = graphdc.pace(graph, 1).to_pandas().rename(columns=str.lower)
    return table[name].tolist()


@pytest.mark.parametrize("form", SAVED)
def test_every_row_is_a_node_however_the_table_was_saved(tmp_path, form):
    graph = graphdc.read(EDGES, nodes=saved(tmp_path, SAVED[form]))
    assert graph.nodes == NODES.Id.tolist()
    assert edges_of(graph) == edges_of(graphdc.read(EDGES))
    assert column(graph, "age") == NODES.age.tolist()


def test_a_table_without_a_header_keeps_its_first_row(tmp_path):
    for table in (NODES, NODES[::-1]):
        graph = graphdc.read(EDGES, nodes=saved(tmp_path, table.to_csv(index=False, header=False)))
        assert graph.nodes == table.Id.tolist()


def test_a_single_column_is_a_list_of_nodes(tmp_path):
    edges = [("Ray, Z", "b")]
    assert graphdc.read(edges, nodes=saved(tmp_path, "name\nRay, Z\nb\nLi, K\n")).n_nodes == 3
    with pytest.raises(ValueError, match="with 'c', could be a header"):
        graphdc.read(edges, nodes=saved(tmp_path, "c\nRay, Z\nb\n"))


def test_each_file_takes_the_options_that_fit_it(tmp_path, read):
    nodes = saved(tmp_path, "id,n\nŁódź,1\nb,2\nPoznań,3\n".encode("cp1250"))
    graph = read(
        "from;to\nŁódź;b\n".encode("utf-16"), nodes=nodes, separator=";", encoding="cp1250"
    )
    assert graph.nodes == ["Łódź", "b", "Poznań"]


def test_a_header_may_begin_with_the_name_of_a_node(tmp_path):
    table = pd.DataFrame([[node, node / 2, 7] for node in (3, 2, 1, 0)])
    graph = graphdc.read([(0, 1), (1, 2)], nodes=saved(tmp_path, table.to_csv(index=False)))
    assert graph.nodes == [3, 2, 1, 0]


def test_names_in_another_letter_case_are_matched_aloud(tmp_path):
    with pytest.warns(GraphDCWarning, match="letter case"):
        assert graphdc.read(EDGES, nodes=saved(tmp_path, TEXT.upper())).nodes[1:] == NAMES


def test_a_table_of_nodes_in_a_code_page_needs_its_name(tmp_path):
    nodes = saved(tmp_path, TEXT.encode("cp850"))
    with pytest.raises(ValueError, match="not utf-8.*encoding="):
        graphdc.read(EDGES, nodes=nodes)
    assert graphdc.read(EDGES, nodes=nodes, encoding="cp850").nodes[1:] == NAMES


def test_the_key_is_the_column_that_the_edges_use():
    """As in GraphRAG's entities, where the edges use the title and not the id."""
    entities = NODES.rename(columns={"Id": "title"}).assign(id=[f"u{n}" for n in range(13)])
    assert graphdc.read(EDGES, nodes=entities.iloc[:, ::-1]).nodes == NODES.Id.tolist()
    from_one = pd.DataFrame({"id": [1, 2, 3, 4], "age": [2, 2, 1, 3]})
    assert graphdc.read([(1, 2), (2, 3)], nodes=from_one).nodes == [1, 2, 3, 4]
    assert graphdc.read([(1, 2)], nodes=range(3)).nodes == [0, 1, 2]
    both = graphdc.read([("a", "x")], two_mode=True, nodes=["x", "a", "new"])
    assert both.nodes == ["right:x", "left:a", "new"]


def test_nothing_is_lost_in_silence():
    with pytest.warns(GraphDCWarning, match="no row for 2 of the nodes"):
        assert set(graphdc.read(EDGES, nodes=NODES[:-2]).nodes) == set(NODES.Id)
    with pytest.warns(GraphDCWarning, match="1 rows .* have no id"):
        graphdc.read(EDGES, nodes=NODES.replace({"Solo": None}))
    for table, message in [
        (pd.concat([NODES, NODES[1:2]]), "2 rows for node 'Joel'"),
        (pd.concat([NODES, NODES[:1]]), "several rows for node 'Solo'"),
        (NODES.drop(columns="Id"), "matches only 0 of the graph's 12 nodes"),
    ]:
        with pytest.raises(ValueError, match=message):
            graphdc.read(EDGES, nodes=table)


def test_the_columns_are_features_and_reach_every_output(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    EDGES.to_csv("edges.csv", index=False, sep=":")
    NODES.to_csv("nodes.csv", index=False, sep=":")
    command = ["edges.csv", "--nodes", "nodes.csv", "--separator", ":", "-k", "2"]
    assert main([*command, "--features", "age,town"]) == 0
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert printed.label.tolist() == ["'=Solo", *NODES.Label[1:]]
    assert printed.groupby("town").community.nunique().tolist() == [1, 1]
    for suffix, read in (("gexf", nx.read_gexf), ("graphml", nx.read_graphml)):
        assert main([*command, "-o", f"out.{suffix}"]) == 0
        solo = read(f"out.{suffix}").nodes["Solo"]
        assert (solo["label"], solo["age"]) == ("=Solo", 20.5)
    assert main([*command, "-o", "out.xlsx"]) == 0
    assert pd.read_excel("out.xlsx").label.tolist() == NODES.Label.tolist()
    assert main([*command, "-o", "nodes.csv"]) == 1
    assert "would replace the nodes" in capsys.readouterr().err
    assert main(["edges.csv", "--features", "nodes.csv", "--separator", ":"]) == 0
    assert "1 rows of features, such as 'Solo'" in capsys.readouterr().err
