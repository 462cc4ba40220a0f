"""Edges in other shapes than a clean table, and readings that must not pass in silence."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import graphdc
from graphdc import GraphDCWarning
from tests.helpers import edges_of
from tests.io.formats.test_containers import archive, workbook

G = nx.connected_watts_strogatz_graph(12, 4, 0.3, seed=1)
PAIRS = list(G.edges)
NUMBERED = dict.fromkeys(PAIRS, 1)
BIRDS = "crane egret finch grebe heron quail raven robin snipe stork swift wren".split()  # noqa: SIM905
ROWS = [[BIRDS[u], BIRDS[v]] for u, v in PAIRS]
NAMED = dict.fromkeys(map(tuple, ROWS), 1)
INDEX = np.array(PAIRS).T
RECORDS = [{"id": f"e{n}", "source": u, "target": v} for n, (u, v) in enumerate(ROWS)]


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("options", [{}, {"format": "edges"}, {"source": 1, "target": 2}])
@pytest.mark.parametrize(
    "text",
    [
        "Edges\n\n" + lines(INDEX),
        lines(INDEX.astype(float), " "),
        lines([*INDEX, [1] * len(PAIRS)], "\t"),
        pd.DataFrame(INDEX).to_csv(),
        pd.DataFrame(INDEX).to_csv(index=False),
        pd.DataFrame(INDEX, ["src", "dst"]).to_csv(header=False),
        pd.DataFrame(INDEX, ["src", "dst"]).to_csv(),
        json.dumps(INDEX.tolist()),
    ],
    ids=range(8),
)
def test_edges_in_two_rows(read, text, options):
    assert edges_of(read(text, **options)) == NUMBERED


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        (pd.DataFrame({"Edge": PAIRS}).to_csv(index=False), NUMBERED),
        (pd.DataFrame({"Edge": PAIRS, "weight": 1}).to_csv(), NUMBERED),
        (pd.DataFrame({"x": list(NAMED)}).to_csv(index=False, header=False), NAMED),
        (lines([[pair] for pair in PAIRS]), NUMBERED),
        (lines([[list(pair)] for pair in PAIRS]), NUMBERED),
        (lines([[tuple(pair)] for pair in INDEX.T]), NUMBERED),
        (lines([[(*row, {"weight": 1})] for row in ROWS]), NAMED),
    ],
    ids=range(7),
)
def test_both_ends_in_one_cell(read, text, edges):
    assert edges_of(read(text)) == edges


@pytest.mark.parametrize("options", [{}, {"format": "edges"}, {"format": "json"}])
@pytest.mark.parametrize(
    "text",
    [
        lines([[json.dumps(record)] for record in RECORDS]),
        lines([[json.dumps({"start": {"id": u}, "end": {"id": v}})] for u, v in ROWS]),
        *map(
            json.dumps,
            (
                RECORDS,
                ROWS,
                {"links": RECORDS},
                [{"data": {"id": b}} for b in BIRDS] + [{"data": r} for r in RECORDS],
            ),
        ),
        f"// Birds\n{pd.DataFrame(RECORDS).to_json()}",
        json.dumps({"nodes": BIRDS, "edges": [{"from": u, "to": v} for u, v in ROWS]}),
    ],
    ids=range(8),
)
def test_edges_in_json(read, text, options):
    assert edges_of(read(text, "graph", **options)) == NAMED


@pytest.mark.parametrize(
    "top",
    [
        [["", "", "Look"], ["Vertex 1", "Vertex 2", "Kind"]],
        [["Birds"], [], ["Pair", "", "More"], ["who", "whom", "kind"]],
        [["Saved:", "May"], ["node1", "node2", "kind"]],
    ],
    ids=range(3),
)
def test_titles_above_the_header_are_no_edges(read, top):
    rows = top + [[*row, "saw"] for row in ROWS]
    for content in (lines(rows), workbook(ties=rows)):
        graph = read(content)
        assert (edges_of(graph), graph.n_nodes) == (NAMED, 12)
        assert "above the table left out" in graphdc.pace(graph, 1).diagnostics["read"]


def test_no_edge_is_taken_for_a_title_or_a_header(read):
    assert edges_of(read(lines([[*ROWS[0], "first"], *ROWS[1:]]))) == NAMED
    words = [*ROWS[:5], ["head", "tail"], ["head", "wren"], *ROWS[5:]]
    assert read(lines(words)).n_edges == len(words)
    assert edges_of(read(2 * lines([["source", "target"], *ROWS]))) == dict.fromkeys(NAMED, 2)
    with pytest.raises(ValueError, match="above the table, with names of nodes"):
        read(lines([["id", "age"], ["wren", 3], [], ["source", "target"], *ROWS]))


def test_rows_without_ends_are_left_out_aloud(read):
    rows = [["u", "v", "ID"], *([*pair, n] for n, pair in enumerate(PAIRS + [["", ""]] * 90))]
    frame = pd.DataFrame(rows[1:], columns=rows[0]).replace("", np.nan).infer_objects()
    for attempt in (lambda: read(lines(rows)), lambda: graphdc.read(frame)):
        with pytest.warns(GraphDCWarning, match="90 of the rows have neither"):
            assert edges_of(attempt()) == NUMBERED


@pytest.mark.parametrize("separator", "\t;,")
@pytest.mark.parametrize(
    "note",
    ["went from here to there", "a; b; c", "one, two", "x | y", 'said "go"\n# From\nto, then'],
)
def test_texts_beside_the_ends_decide_nothing(read, separator, note):
    frame = pd.DataFrame(ROWS, columns=["seer", "seen"])
    frame["note"] = [f"{note} {'far ' * (n % 4)}" for n in range(len(ROWS))]
    graph = read(frame.to_csv(sep=separator, index=False))
    assert edges_of(graph) == NAMED
    assert graph._document.edge_attributes["note"][0] == note


@pytest.mark.parametrize("first", [0, 1])
def test_neighbours_by_row_number(read, first):
    rows = [[BIRDS[node], *(other + first for other in G[node]), "", ""] for node in range(12)]
    text = lines([["Birds"], ["bird", "n1", "n2", "n3", "n4", "n5"], *rows])
    with pytest.raises(ValueError, match="if they are row numbers, pass two_mode=False"):
        read(text)
    graph = read(text, two_mode=False)
    assert (edges_of(graph), graph.n_nodes) == (NAMED, 12)


@pytest.mark.parametrize(("page", "name"), [("cp1252", "São Brás"), ("mac_roman", "Lièvre")])
def test_two_encodings_in_one_file(read, page, name):
    rows = [f"{name},b{n},".encode(page) + "Raúl Peña\n".encode() for n in range(9)]
    with pytest.raises(ValueError, match="line 2 is not utf-8.*encoding="):
        read(b"source,target,by\n" + b"".join(rows) + f"{name},x,y\n".encode())


@pytest.mark.parametrize("values", [("True", "False"), ("yes", "no"), "MF", "01"])
def test_a_long_table_does_not_become_two_nodes(read, values):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"account": rng.permutation(10**4)[:60], "days": rng.integers(9, 999, 60)})
    frame[["mine", "theirs"]] = rng.choice(list(values), (60, 2))
    with pytest.raises(ValueError, match="table of nodes|ambiguous"):
        read(frame.to_csv(index=False))


def test_a_reading_that_leaves_most_of_a_file_unused_is_refused(read):
    with pytest.raises(ValueError, match="ambiguous|only two of the 9 columns"):
        read(wide := lines(np.arange(1, 46).reshape(5, 9) % 13), format="edges")
    assert read(wide, source=1, target=2).n_edges == 5
    matrix = nx.to_pandas_adjacency(nx.Graph(ROWS), dtype=int) * np.arange(12)
    with pytest.raises(ValueError, match="matrix|ambiguous"):
        read(matrix.assign(note="x").to_csv())
    with pytest.raises(ValueError, match="sentences"):
        read("These were saved in May by the office\nAsk before you use them\n")
    with pytest.raises(ValueError, match="hold a node and more.*adjlist"):
        read(lines([["source", "target"], *([u, f"{v};{u}"] for u, v in ROWS)]))
    with pytest.raises(ValueError, match="ambiguous.*adjlist"):
        graphdc.read(
            frame := pd.DataFrame([list("abc"), list("bca"), list("cab")], columns=list("pqr"))
        )
    assert graphdc.read(frame, format="adjlist").n_edges == 3


@pytest.mark.parametrize(
    ("text", "weight"),
    [
        ("Source,Target,Type,Weight\n1,2,Undirected,2\n2,1,undirected,3\n", 5),
        ("Source,Target,Type,Weight\n1,2,Directed,2\n2,1,Directed,3\n", 3),
        ("Source,Target,Type\n1,2,Undirected\n2,1,Undirected\n1,2,Directed\n2,1,\n", 3),
        ("from,to,directed\n1,2,FALSE\n2,1,FALSE\n", 2),
        ("% sym\n1 2 2\n2 1 3\n", 5),
        ("%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 2 2\n2 1 3\n", 5),
        ("*Vertices 2\n*Edges\n1 2 2\n2 1 3\n*Arcs\n1 2 1\n", 6),
    ],
    ids=range(7),
)
def test_both_ways_add_up_where_a_file_says_undirected(read, text, weight):
    assert edges_of(read(text)) == {(1, 2): weight}


@pytest.mark.parametrize("top", ["", '*Vertices\n1 "1"\n2 "2"\n3 "3"\n'])
@pytest.mark.parametrize("section", ["*Links", "*Bipartite 3"])
def test_networks_as_infomap_takes_them(read, top, section):
    assert edges_of(read(f"{top}{section}\n1 3 2.5\n2 3 1\n")) == {(1, 3): 2.5, (2, 3): 1}


def test_the_separator_that_is_suggested_works(read):
    with pytest.raises(ValueError, match="separator='-'"):
        read(lines(ROWS, "-"))
    assert edges_of(read(lines(ROWS, "-"), separator="-")) == NAMED


def test_gml_as_gephi_writes_it(read, tmp_path):
    names = ["Nan", "Infinity", "Jon Snow", "007", "7", "#1"]
    nodes = "".join(
        f'  node\n  [\n    id {name}\n    label "{name} "X""\n    Größe(cm) "{size}"\n  ]\n'
        for name, size in zip(names, [1, 2, "tall", 4, 5, 6], strict=True)
    )
    edges = "".join(
        f'edge\n[\n id {n}\n source Nan\n target {name}\n value 2.0\n source "{on}"\n]\n'
        for n, (name, on) in enumerate(zip(names[1:], [3, 1, "May", 2, 9], strict=True))
    )
    graph = read(f'graph\n[\n  Creator "Gephi"\n  directed 0\n{nodes}{edges}]\n')
    assert graph.nodes == [f'{name} "X"' for name in names]
    assert graph.adjacency.sum() == 20
    graphdc.pace(graph, 1).write(tmp_path / "out.graphml")
    assert nx.read_graphml(tmp_path / "out.graphml").nodes['Jon Snow "X"']["Größe(cm)"] == "tall"
    bare = "graph [ node [ id Nan k 1 ] node [ id 2 k x ] edge [ source Nan target 2 ] ]"
    assert read(bare).n_edges == 1


@pytest.mark.parametrize("name", ["Edges", "Sheet1"])
@pytest.mark.parametrize("header", [[], [["Vertex 1", "Vertex 2"]]])
def test_a_fault_among_the_edges_is_never_passed_over(read, name, header):
    faulty, other = [*header, *ROWS, ["wren", ""]], [["from", "to"], ["a", "b"]]
    books = (
        workbook(**{name: faulty, "More": other}),
        archive({name: lines(faulty), "b": lines(other)}),
    )
    for content in books:
        with pytest.raises(ValueError, match=f"{name}: line {len(faulty)} lacks"):
            read(content)


def test_a_damaged_archive_is_not_read_in_part(read):
    content = archive({"edges.csv": lines([["from", "to"], *ROWS]), "z.csv": lines(PAIRS)})
    at = content.index(b"z.csv") + 10
    with pytest.raises(ValueError, match="z.csv: the zip data is damaged"):
        read(content[:at] + bytes(6) + content[at + 6 :])


def test_the_parts_that_were_left_out_are_named(read):
    book = workbook(Edges=ROWS, Groups=[["G1", "red"], ["G1", "blue"], ["G2", "red"]])
    assert edges_of(graph := read(archive({"b.xlsx": book}))) == NAMED
    assert "left out 'b.xlsx/Sheet', 'b.xlsx/Groups'" in graphdc.pace(graph, 1).diagnostics["read"]
    assert edges_of(read(archive({"b.xlsx": book}), part="b.xlsx/Edges")) == NAMED
    graph = read(archive({"LICENSE": "a b\n", "licenses.csv": lines(ROWS)}))
    assert graphdc.pace(graph, 1).diagnostics["read"].count("left out 'LICENSE'") == 1
