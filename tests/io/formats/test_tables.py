"""What a table means: its ends, weights, signs and ids, in whichever container it comes."""

import io
import random
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import graphdc
from graphdc import GraphDCWarning
from tests.helpers import edges_of

G = nx.gnm_random_graph(30, 90, seed=1)
DRAW = random.Random(0)
IDS = {
    "small numbers": list(range(30)),
    "large numbers": sorted(DRAW.sample(range(10**9, 10**10), 30)),
    "names": [f"{first}{last}" for first in "ABCDEF" for last in ("da", "li", "mo", "ra", "su")],
}
COUNTS = [DRAW.randint(1, 30) for _ in G.edges]
OTHERS = {
    "row": list(range(90)),
    "record": list(range(700, 790)),
    "tick": sorted(DRAW.choices(range(1, 60), k=90)),
    "stamp": [1_600_000_000 + DRAW.randrange(10**6) for _ in G.edges],
    "day": [f"2021-03-{DRAW.randint(10, 28)}" for _ in G.edges],
    "channel": DRAW.choices(["web", "phone"], k=90),
    "year": DRAW.choices(range(1990, 2020), k=90),
    "count": COUNTS,
    "letter_count": COUNTS,
}


def table(columns, ids):
    """Columns that `OTHERS` lacks are the two ends. Also returns the edges that are meant."""
    ends = iter([[ids[edge[end]] for edge in G.edges] for end in (0, 1)])
    frame = pd.DataFrame({name: OTHERS.get(name) or next(ends) for name in columns.split()})
    weights = COUNTS if {"count", "letter_count"} & set(frame) else [1] * 90
    return frame, {(ids[u], ids[v]): w for (u, v), w in zip(G.edges, weights, strict=True)}


def saved(frame, container, read, **options):
    if container == "DataFrame":
        return graphdc.read(frame, **options)
    if container in ("xlsx", "parquet"):
        write = frame.to_excel if container == "xlsx" else frame.to_parquet
        write(file := io.BytesIO(), index=False)
        return read(file.getvalue(), "graph", **options)
    return read(frame.to_csv(sep=container, index=False), **options)


@pytest.mark.parametrize("container", [",", " ", "DataFrame", "xlsx", "parquet"])
@pytest.mark.parametrize(
    "columns",
    [
        "tick who whom",
        "record day lender borrower channel",
        "count year mentor channel pupil",
        "row from_place to_place letter_count",
        "stamp V1 V2",
    ],
)
def test_the_ends_are_found_under_any_names_in_any_container(read, columns, container):
    for ids in IDS.values():
        frame, edges = table(columns, ids)
        assert edges_of(saved(frame, container, read)) == edges


@pytest.mark.parametrize("ids", IDS)
@pytest.mark.parametrize(
    "columns", ["tick u v", "stamp u v", "day u v channel", "row u v count", "u v count stamp"]
)
def test_the_ends_are_found_without_a_header_or_with_one_in_a_comment(read, columns, ids):
    frame, edges = table(columns, IDS[ids])
    bare = frame.to_csv(sep="\t", index=False, header=False)
    if (columns, ids) == ("tick u v", "small numbers"):  # The times look just like the ids.
        with pytest.raises(ValueError, match="ambiguous.*source="):
            read(bare)
        assert edges_of(read(bare, source=2, target=3)) == edges
    else:
        assert edges_of(read(bare)) == edges
    assert edges_of(read("# made in May\n# " + frame.to_csv(sep=" ", index=False))) == edges


@pytest.mark.parametrize("ids", IDS)
def test_what_pandas_and_r_add_is_no_data(read, ids):
    frame, edges = table("from to count", IDS[ids])
    numbered = frame.set_axis(range(3), axis=1)
    assert edges_of(read(numbered.to_csv())) == edges
    assert edges_of(graphdc.read(pd.read_csv(io.StringIO(numbered.to_csv())))) == edges
    assert edges_of(read(frame.to_csv(sep=" ", index_label=False))) == edges
    assert edges_of(graphdc.read(frame.groupby(["from", "to"]).sum())) == edges


def test_what_was_understood_is_in_the_diagnostics():
    graph = graphdc.read(table("day who whom count", IDS["names"])[0])
    understood = graphdc.pace(graph, 1).diagnostics["read"]
    assert understood == "edges from 'who' to 'whom'; weights from 'count'"


def test_only_a_column_that_is_named_as_a_weight_is_one(read):
    frame, edges = table("from to count", IDS["names"])
    for name in ("n", "Freq", "combined_score", "Amount", "weight_kg"):
        assert edges_of(graphdc.read(frame.rename(columns={"count": name}))) == edges
    others = [frame.rename(columns={"count": x}) for x in ("calls", "distance", "n_members")]
    of_one_end = frame.assign(count=frame["to"].map(IDS["names"].index) + 2)
    for unclear in (*others, frame.assign(score=0.5), of_one_end):
        with pytest.warns(GraphDCWarning, match="went unused"):
            assert set(edges_of(graphdc.read(unclear)).values()) == {1}
        assert set(edges_of(graphdc.read(unclear, weight=None)).values()) == {1}
    for cell in ("lots", "n/a", "NaN"):
        with pytest.raises(ValueError, match="line 4: edge"):
            read(f"from,to,value\na,b,1\nb,c,2\nc,d,{cell}\n")


@pytest.mark.parametrize("weighted", [True, False])
@pytest.mark.parametrize(
    ("name", "signs"),
    [
        ("sign", (1, -1)),
        ("tie", (1, -1)),
        ("sign", ("1", "\u22121")),
        ("tie", "+-"),
        ("mood", ("Positive", "Negative")),
    ],
)
def test_a_negative_tie_is_no_link(read, name, signs, weighted):
    frame, edges = table("from to count" if weighted else "from to", IDS["names"])
    frame[name] = [signs[0]] * 80 + [signs[1]] * 10
    for container in (";", "DataFrame"):
        with pytest.warns(GraphDCWarning, match=f"'{name}' is negative for 10 of the 90"):
            graph = saved(frame, container, read)
        assert (edges_of(graph), graph.n_edges) == (dict(list(edges.items())[:80]), 80)


def test_a_negative_rating_is_no_link(read):
    with pytest.warns(GraphDCWarning, match="negative"):
        graph = read("from,to,rating\na,b,5\nb,c,-3\nc,d,2\n")
    assert edges_of(graph) == {("a", "b"): 5, ("c", "d"): 2}


@pytest.mark.parametrize(
    ("rows", "nodes"),
    [
        ("1,2.0\n2,3.00\n", [1, 2, 3]),
        ("1.000000000000000000e+00,2.000000000000000000e+00\n", [1, 2]),
        ("1e+05,7\n100000,1.2E+06\n", [100000, 7, 1200000]),
        ("007,2.0\nNA,2\n7,2\n", ["007", "2", "NA", "7"]),
        ("1.0,1.1\n1,1.10\n", ["1.0", "1.1", "1", "1.10"]),
        ("\uff11\uff12,7\n12,8\n", [12, 7, 8]),
        ("12E3,x\n12000,x\n", ["12E3", "x", "12000"]),
        ("Al\u00a0Bo,x\nAl Bo,y\u00a0z\n", ["Al Bo", "x", "y\u00a0z"]),
        ("Zoe\u0308,x\nZo\u00eb,x\u200b\n", ["Zo\u00eb", "x"]),
    ],
)
def test_one_node_spelt_in_two_ways_is_one(read, rows, nodes):
    assert read("source,target\n" + rows).nodes == nodes


def test_a_dataframes_ids_keep_their_types():
    def nodes(source, target):
        return list(map(repr, graphdc.read(pd.DataFrame({"from": source, "to": target})).nodes))

    assert nodes([1, 2], [2.0, 3.0]) == ["1", "2", "3"]
    assert nodes(["1", "2"], ["2", "3"]) == ["'1'", "'2'", "'3'"]
    assert nodes([1, 2], ["2", "x"]) == ["1", "'2'", "'x'"]
    assert nodes([(0, 1), (1, 1)], [(1, 1), "x"]) == ["(0, 1)", "(1, 1)", "'x'"]


def test_a_rule_under_the_header_and_a_fence_around_the_table_are_no_edges(read):
    frame, edges = table("tick u v count", IDS["small numbers"])
    header, rows = frame.to_csv(index=False).split("\n", 1)
    assert edges_of(read(f"```csv\n{header}\n----,-,-,-----\n{rows}```\n")) == edges


def test_a_header_like_its_rows_and_a_line_of_counts_are_no_edges(read):
    frame, edges = table("who whom", IDS["names"])
    for header in (["who", "whom"], [0, 1], ["Doris Day", "John R Smith"]):
        text = frame.set_axis(header, axis=1).to_csv(index=False)
        if header != [0, 1]:
            with pytest.raises(ValueError, match="could be a header.*--header"):
                read(text)
        assert edges_of(read(text, header=None if header == [0, 1] else True)) == edges
    assert edges_of(read(frame.set_axis(["actor", "Film"], axis=1).to_csv(index=False))) == edges
    frame, edges = table("u v count", IDS["small numbers"])
    graph = read("32 90\n" + frame.to_csv(sep=" ", index=False, header=False))
    assert (edges_of(graph), graph.n_nodes) == (edges, 32)
    path = "5 4\n1 2\n2 3\n3 4\n4 5\n"
    with pytest.raises(ValueError, match="could be the counts.*--header"):
        read(path)
    assert [len(read(path, header=told)._document.tails) for told in (True, False)] == [4, 5]


@pytest.mark.parametrize("ids", IDS)
@pytest.mark.parametrize("shape", ["{} {}", "{},{}", "{}: {}"])
def test_an_adjacency_list_is_recognised(read, shape, ids):
    H, mark = nx.relabel_nodes(G, dict(enumerate(IDS[ids]))), "," if "," in shape else " "
    text = "".join(shape.format(node, mark.join(map(str, H[node]))) + "\n" for node in H)
    edges = table("u v", IDS[ids])[1]
    assert edges_of(read(text)) == edges_of(read("\n".join(nx.generate_adjlist(H)))) == edges
    assert edges_of(read(shape.format("node", "neighbours\n") + text)) == edges


@pytest.mark.parametrize("ids", IDS)
def test_an_adjacency_matrix_is_recognised(read, ids):
    edges = table("u v count", IDS[ids])[1]
    H = nx.Graph([(*ends, {"weight": weight}) for ends, weight in edges.items()])
    matrix = nx.to_pandas_adjacency(H, IDS[ids], dtype=int)
    texts = (
        matrix.to_csv(),
        matrix.to_csv(index=False),
        matrix.to_csv(header=False),
        matrix.to_csv(sep=" ", index_label=False),
        matrix.to_csv(sep=";", index_label="who").replace(";0;0", ";0;"),
        matrix.iloc[:, ::-1].to_csv(),
    )
    assert [edges_of(read(text)) for text in texts] == [edges] * len(texts)
    assert edges_of(graphdc.read(matrix.iloc[::-1])) == edges
    bare = read(matrix.to_csv(index=False, header=False))
    assert np.array_equal(bare.adjacency.toarray(), matrix)


@pytest.mark.parametrize("ids", IDS)
@pytest.mark.parametrize("facts", ["group", "town", "age town", "income", "town channel"])
def test_a_table_of_nodes_is_refused(read, facts, ids):
    known = {"group": [0, 1, 2], "town": ["Ely", "Rye"], "age": range(40, 80), "income": [0.5, 1.5]}
    frame = pd.DataFrame({"name": IDS[ids]})
    for name in facts.split():
        frame[name] = random.Random(name).choices(known.get(name, "xyz"), k=30)
    for container in (",", "DataFrame"):
        with pytest.raises(ValueError, match="table of nodes"):
            saved(frame, container, read)


@pytest.mark.parametrize("make", [nx.path_graph, nx.star_graph, nx.cycle_graph, nx.binomial_tree])
def test_trees_and_rings_are_not_taken_for_row_numbers(read, make):
    weighted = [(u, v, 2 + u * v % 3) for u, v in make(8).edges]
    edges = {(u, v): weight for u, v, weight in weighted}
    assert edges_of(read("".join(f"{u} {v} {w}\n" for u, v, w in weighted))) == edges
    assert edges_of(graphdc.read(pd.DataFrame(weighted, columns=["parent", "child", "n"]))) == edges


@pytest.mark.parametrize("header", ["", "source,target,weight\n"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize(
    "last",
    [
        *("", "NA,null,2", "n7 , n8,2", "n7,8,2.5", '"n7",n8,1', "é,e\u0301x,1", "\n\nn7,n8,1"),
        *(",,", "n7,,1", "n7,n8", "n7,n8,x", "n7,n8,1,1", "# end", "source,target,weight"),
    ],
)
def test_a_long_table_of_text_reads_as_a_short_one(header, ending, last, tmp_path, monkeypatch):
    rows = "".join(f"n{node},n{node * 37 % 1000},{node % 3 + 1}\n" for node in range(2000))
    path = tmp_path / "edges.csv"
    path.write_bytes(f"{header}{rows}{last}".replace("\n", ending).encode())

    def outcome():
        with warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("always")
            try:
                graph = graphdc.read(path, two_mode=False)
            except ValueError as error:
                return str(error)
        edges = dict(graph.adjacency.todok().items())
        return graph.nodes, edges, [str(one.message) for one in doubts]

    usual = outcome()
    monkeypatch.setattr("graphdc.io.formats.tables.texts.CHUNK", 100)
    assert outcome() == usual


@pytest.mark.parametrize("separator", [",", "\t", " "])
@pytest.mark.parametrize(
    "last", ["", "7,8", "7,8\n\n", "007,8", "-7,8", "7,x", "7,8,2", "# end", "\n7,8", f"{10**19},8"]
)
def test_a_long_table_of_integers_reads_as_a_short_one(separator, last, tmp_path, monkeypatch):
    rows = "".join(f"{node},{node * 37 % 1000}\n" for node in range(1000))
    path = tmp_path / "edges.txt"
    path.write_text(f"# A title\n{rows}{last}".replace(",", separator))
    usual = graphdc.read(path, two_mode=False)
    monkeypatch.setattr("graphdc.io.formats.tables.integers.CHUNK", 100)
    quick = graphdc.read(path, two_mode=False)
    assert quick.nodes == usual.nodes
    assert (quick.adjacency != usual.adjacency).nnz == 0
