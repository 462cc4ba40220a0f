"""Features as people have them, and what is said when they cannot be used."""

import datetime
from functools import partial

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse as sp

import graphdc
from graphdc.cli import main
from graphdc.features.traits import traits
from graphdc.graph.keys import Keys
from graphdc.io.values.features import load_features
from graphdc.pipeline.dataset import Dataset
from tests.helpers import runs, sets

N = 40
HALF = np.arange(N) // 20
TABLE = pd.DataFrame(
    {"age": 20.5 + 30 * HALF + np.arange(N) % 7, "town": np.array(["Ayr", "Ely"])[HALF]}
)
TRAITS = [["age 21.5 to 24.5", "town = Ayr"], ["age 51.5 to 54.5", "town = Ely"]]


def loaded(given, nodes=range(N)):
    return load_features(given, Dataset(None, Keys.sorted(list(nodes)), None), lambda name: {})


def explained(given, nodes=range(N)):
    return [sorted(own) for own in traits(loaded(given, nodes), HALF)]


def ring():
    """Links that say nothing of where the halves meet."""
    G = nx.cycle_graph(N)
    nx.set_node_attributes(G, TABLE.to_dict("index"))
    return G


def test_attributes_of_each_kind_of_graph_give_one_answer(tmp_path):
    G = ring()
    nx.write_graphml(G, tmp_path / "ring.graphml")
    for graph in (G, igraph.Graph.from_networkx(G), tmp_path / "ring.graphml"):
        result = graphdc.pace(graph, 2, features=["age", "town"])
        assert sets(result) == runs(N, 20)
        assert list(map(sorted, result.summary()["traits"])) == TRAITS


SHUFFLED = TABLE.sample(frac=1, random_state=0)
KEYED = SHUFFLED.rename_axis("id").reset_index()


@pytest.mark.parametrize(
    "table",
    [
        SHUFFLED,
        SHUFFLED.rename(index=str),
        SHUFFLED.rename_axis("node").reset_index(),
        SHUFFLED.convert_dtypes(),
        SHUFFLED.astype(str),
        SHUFFLED.astype({"town": "category"}),
        KEYED,
        pl.from_pandas(KEYED),
        pl.from_pandas(KEYED[["age", "id", "town"]]).rename({"id": "person"}).lazy(),
        pl.from_pandas(TABLE),
        pa.Table.from_pandas(KEYED),
        pa.Table.from_pandas(SHUFFLED),
        pa.Table.from_pandas(TABLE),
    ],
)
def test_rows_find_their_nodes(table):
    assert explained(table) == TRAITS


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("nodes.csv", SHUFFLED.to_csv),
        ("nodes.csv.gz", lambda path: KEYED[["town", "id", "age"]].to_csv(path, index=False)),
        (
            "n.csv",
            lambda path: KEYED.to_csv(path, sep=";", decimal=",", index=False, encoding="utf-16"),
        ),
        ("nodes.tsv", lambda path: KEYED.to_csv(path, sep="\t", index=False)),
        ("nodes.xlsx", lambda path: KEYED.to_excel(path, index=False)),
        ("nodes.parquet", SHUFFLED.to_parquet),
        ("nodes.parquet", KEYED.to_parquet),
        ("nodes.json", SHUFFLED.to_json),
        *(
            ("nodes.json", partial(table.to_json, orient=orient))
            for table, orient in [
                (SHUFFLED, "index"),
                (SHUFFLED, "split"),
                (KEYED.set_index("id"), "table"),
                (KEYED, "records"),
            ]
        ),
        ("nodes.jsonl", partial(KEYED.to_json, orient="records", lines=True)),
    ],
)
def test_a_node_table_in_a_file(name, save, tmp_path):
    save(tmp_path / name)
    assert explained(str(tmp_path / name)) == TRAITS


@pytest.mark.parametrize("spelt", ["{} 250,5", "{}\u00a0250,5", "{}'250.5", "{}.250,5"])
def test_marks_between_thousands_leave_one_number(spelt, tmp_path):
    rows = "".join(f"{node};{spelt.format(node + 1)}\n" for node in range(N))
    (tmp_path / "nodes.csv").write_text("node;income\n" + rows, encoding="utf-8")
    (block,) = loaded(tmp_path / "nodes.csv").blocks
    assert block.values.ravel().tolist() == [1000 * node + 1250.5 for node in range(N)]


def test_a_file_without_a_header_keeps_its_first_node(tmp_path):
    SHUFFLED.rename(index="n{:02}".format).to_csv(tmp_path / "nodes.txt", header=False)
    found = explained(tmp_path / "nodes.txt", map("n{:02}".format, range(N)))
    assert found[0] == ["column 2 21.5 to 24.5", "column 3 = Ayr"]


@pytest.mark.parametrize(
    ("cells", "trait"),
    [
        ([bool(side) for side in HALF], "x = False"),
        ([None] * 20 + [True] * 20, "x = missing"),
        ([3, 3, 3, None] * 5 + [7] * 20, "x = 3"),
        (["1.5"] * 18 + ["NA", "?"] + ["9.5"] * 20, "x 1.5"),
        (["01234"] * 20 + ["56789"] * 20, "x = 01234"),
        ([datetime.date(2000 + 9 * side, 1, 2) for side in HALF], "x 2000-01-02"),
        (pd.to_datetime([f"200{side}-01-02" for side in HALF], utc=True), "x 2000-01-02"),
        ([[1.0, 5.0 * side] for side in HALF], "x[1] 0"),
        ([None] + [np.array([1, side]) for side in HALF[1:]], "x[1] 0"),
        (
            [
                "".join(f"{10001 + 50 * side + n};" for n in range(node % 20 + 1))
                for node, side in enumerate(HALF)
            ],
            "10001",
        ),
        ([f"{side}0001;" * 40 + "x" for side in HALF], "x = " + "00001;" * 40 + "x"),
        ([f"[1.0, {side}.5]" for side in HALF], "x[1] 0.5"),
        ([["jazz", "pop"][side : side + 1 + node % 2] for node, side in enumerate(HALF)], "jazz"),
        ([f"I like {['Jazz', 'golf'][side]}, says u{n}" for n, side in enumerate(HALF)], "jazz"),
    ],
)
def test_kinds_of_column(cells, trait):
    assert explained(pd.DataFrame({"x": cells}))[0][0] == trait


def test_words_are_words_in_any_container_and_stay_sparse():
    words = np.random.default_rng(0).random((N, 50)) < 0.1
    words[:, 7] = HALF == 0
    frame = pd.DataFrame(words.astype(int)).add_prefix("w")
    for given in (words, sp.coo_matrix(words), words.tolist(), frame, frame.astype("Sparse[int]")):
        (block,) = loaded(given).blocks
        assert (block.values.toarray() == words).all()
        assert explained(given)[0] == ["w7" if isinstance(given, pd.DataFrame) else "features[7]"]
    beside_incomes = loaded(np.column_stack([words, 1e5 + np.arange(N)]))
    assert [block.values.shape[1] for block in beside_incomes.blocks] == [50, 1]

    # As wide as a hashing vectoriser's.
    vast = sp.csr_array((np.ones(N), (np.arange(N), 1000 * HALF)), shape=(N, 2**21))
    assert sets(graphdc.pace(ring(), 2, features=vast)) == runs(N, 20)


@pytest.mark.parametrize(
    "ids",
    [np.arange(N)[::-1] + 1000, [f"user {n}" for n in range(N)], [f"{n}@a.b" for n in range(N)]],
)
def test_an_id_is_left_out_with_a_note(ids):
    with pytest.warns(graphdc.GraphDCWarning, match="'who', since it is only an id"):
        assert explained(TABLE.assign(who=ids)) == TRAITS


def test_what_is_left_out_or_lacking_is_said():
    with pytest.warns(graphdc.GraphDCWarning, match="left out"):
        result = graphdc.pace(ring(), features=pd.DataFrame({"id": range(N), "one": 1, "no": None}))
    assert list(result.diagnostics["features_left_out"]) == ["one", "no"]  # The id is the key.
    assert result == graphdc.pace(ring())
    with pytest.warns(graphdc.GraphDCWarning, match="no row for 3 of the nodes, such as 0"):
        assert np.isnan(loaded(TABLE[3:]).blocks[0].values[:4, 0]).tolist() == [1, 1, 1, 0]


def test_rows_that_are_on_no_edge_are_counted():
    with pytest.warns(graphdc.GraphDCWarning, match="40 rows of features, such as 100.*nodes="):
        assert (
            explained(pd.concat([SHUFFLED, TABLE.rename(index=lambda node: node + 100)])) == TRAITS
        )


def test_gaps_in_features_that_follow_the_links_exactly_leak_no_numpy_warning():
    G = nx.disjoint_union_all([nx.complete_graph(10)] * 4 + [nx.empty_graph(40)])
    kinds = pd.DataFrame({"kind": [*np.repeat(list("abcd"), 10), *[None] * 40]})
    labels = graphdc.pace(G, 4, features=kinds).membership
    assert graphdc.misclustering(labels[:40], np.arange(40) // 10) == 0


def test_sentences_from_parquet_are_words(tmp_path):
    texts = [f"I like {['Jazz', 'golf'][side]}, says u{n}" for n, side in enumerate(HALF)]
    pd.DataFrame({"id": range(N), "bio": texts}).to_parquet(tmp_path / "nodes.parquet")
    assert explained(tmp_path / "nodes.parquet")[0] == ["jazz"]


def test_rows_that_were_meant_by_number_get_a_hint():
    G = nx.Graph()
    G.add_nodes_from(np.random.default_rng(0).permutation(N).tolist())
    G.add_edges_from(nx.barbell_graph(20, 0).edges)
    with pytest.warns(graphdc.GraphDCWarning, match="If row i is node i"):
        graphdc.pace(G, 2, features=TABLE.age.to_numpy())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"features": np.ones((39, 2))}, "39 rows, and the graph 40 nodes"),
        ({"features": [[1, 2], [3]]}, "differ in length"),
        ({"features": ["age", "twon"]}, "'twon', but no node has"),
        ({"features": []}, "empty list"),
        ({"features": 3}, "must be a real matrix"),
        ({"features": "absent.csv"}, "cannot read absent.csv"),
        ({"features": TABLE.replace({"age": {21.5: np.inf}})}, "'age' is infinite for node 1"),
        ({"features": sp.diags_array([*[1] * 39, -np.inf])}, r"\[39\]' is infinite for node 39"),
        ({"features": TABLE[:5]}, "matches only 5 of the graph's 40 nodes"),
        ({"features": TABLE.rename(index="u{}".format)}, r"ids like \['u0'"),
        ({"features": pd.concat([TABLE, TABLE[4:5]])}, "2 rows for node 4"),
        ({"features": {n: [0.5] * (2 + (n == 9)) for n in range(N)}}, "3 numbers for node 9"),
        ({"features": {n: {"a": 1} for n in range(N)}}, "holds a dict"),
        ({"features": np.ones(N), "feature_weight": 1}, "no feature tells"),
        ({"features": TABLE, "feature_weight": 2}, "from 0 to 1"),
        ({"feature_weight": 0.5}, "feature_weight .* features"),
    ],
)
def test_an_error_names_the_cause(options, message):
    with pytest.raises(graphdc.GraphDCError, match=message):
        graphdc.pace(ring(), 2, **options)


def test_the_command_takes_names_or_a_table(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    nx.write_gml(ring(), "ring.gml")
    SHUFFLED.replace({"Ayr": "\x1b[2JAyr"}).to_csv("nodes.csv")
    for flags in (["age,town"], ["age", "town"], ["nodes.csv", "--feature-weight", "0.6"]):
        assert main(["ring.gml", "-k", "2", "-o", "out.csv", "--features", *flags]) == 0
        assert pd.read_csv("out.csv").community.tolist() == HALF.tolist()
    said = capsys.readouterr().err
    assert "feature weight 0.6: it was given" in said
    assert "town = ?[2JAyr" in said
    assert main(["ring.gml", "--features", "nodes.csv", "-o", "nodes.csv"]) != 0
    assert "would replace the features" in capsys.readouterr().err
