import gzip
import io
import json
import sys

import networkx as nx
import pytest
import scipy.io

import graphdc
from graphdc.io.formats.recognising import recognise
from tests.helpers import edges_of

EDGES = {("007", "NA"): 1.5, ("#tag", "NA"): 2.0, ("007", "Zoë Ray"): 1200.25}
ROWS = [[*ends, str(weight)] for ends, weight in EDGES.items()]


def table(separator=",", header=("source", "target", "weight"), rows=ROWS):
    return "".join(separator.join(row) + "\n" for row in [header, *rows] if row)


def test_every_real_file_gives_its_counts(data):
    expected = json.loads((data / "files" / "expected.json").read_text())
    graphs = {name: graphdc.read(data / "files" / name) for name in expected}
    assert {
        name: {"nodes": g.n_nodes, "edges": g.n_edges} for name, g in graphs.items()
    } == expected


SAME = {
    "clean": table(),
    "byte-order mark": table().encode("utf-8-sig"),
    "UTF-16": table("\t").encode("utf-16"),
    "UTF-32": table().encode("utf-32"),
    "gzip": gzip.compress(table().encode()),
    "CRLF": table().replace("\n", "\r\n"),
    "CR": table().replace("\n", "\r"),
    "no last line end": table().rstrip(),
    "semicolons": table(";"),
    "bars": table("|"),
    "spaces": table("  ").replace("Zoë Ray", '"Zoë Ray"'),
    "padded": table(" , "),
    "upper case": table(header=("SOURCE", "TARGET", "WEIGHT")),
    "other names": table(header=("From Node", "To Node", "Weight")),
    "unknown names": table(header=("who", "whom", "weight")),
    "no header": table(header=None),
    "other order": table(header=("weight", "target", "source"), rows=[row[::-1] for row in ROWS]),
    "decimal commas": table(";").replace(".", ","),
    "thousands": table(";").replace(".", ",").replace("1200", "1.200"),
    "quoted": '"' + table('","').replace(".", ",").replace("\n", '"\n"')[:-1],
    "blank rows": table().replace("\n", "\n\n,,\n  \n"),
    "title": "Friends, as of May\n\n" + table(),
    "padded title": "Friends,,\n,,\n" + table(),
    "Excel's hint": "sep=;\n" + table(";"),
    "comments": "# made by hand\n" + table() + "# the end, for now\n",
    "trailing separators": table().replace("\n", ",\n"),
}


@pytest.mark.parametrize("variant", SAME)
def test_a_table_reads_the_same_however_it_was_saved(read, variant):
    graph = read(SAME[variant])
    assert (edges_of(graph), graph.n_nodes) == (EDGES, 4)


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "utf-16-le", "utf-16-be"])
def test_an_encoding_that_is_not_declared_must_be_named(read, encoding):
    with pytest.raises(ValueError, match="not utf-8.*--encoding"):
        read(table().encode(encoding))
    assert edges_of(read(table().encode(encoding), encoding=encoding)) == EDGES


def test_an_option_is_obeyed(read):
    with pytest.raises(ValueError, match="unknown encoding 'nonsense'"):
        read(table(), encoding="nonsense")
    with pytest.raises(ValueError, match="separator="):
        read("from,to\na,b\nb,c\n", separator=";")
    assert read("é,b\nb,é\n", encoding="cp1252").nodes == ["Ã©", "b"]


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SAME["gzip"])))
    assert edges_of(graphdc.read("-")) == EDGES


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        ("1 2\n2 -3\n", [1, 2, -3]),
        ("7,8\n007,8\n", ["7", "8", "007"]),
        ("1.10,1.1\n1e3,1000\n", ["1.10", "1.1", "1e3", "1000"]),
        ("source,target\n1,2\n#tag,nan\n", ["1", "2", "#tag", "nan"]),
        ("#FromNodeId\tToNodeId\n1\t2\n#3\t4\n", [1, 2]),
        ("a b\n1 2\n", [1, 2]),
        ("buyer,item\n" + "ann,2\n" * 5, ["ann", "2"]),
        ("% bip unweighted\n1 1\n", ["left:1", "right:1"]),
        (":START_ID(P),:END_ID(M)\n1,1\n", ["P:1", "M:1"]),
        ("node_1,node_2\na,b\n", ["a", "b"]),
        ("99999999999999999999,1\n", [99999999999999999999, 1]),
        ("id,since,weight,source,target\n1,2,3,1.10,1.1\n", ["1.10", "1.1"]),
        ("1,2\n" * 9000 + "1.50,2\n", ["1", "2", "1.50"]),
    ],
    ids=range(13),
)
def test_ids_stay_as_typed(read, text, nodes):
    assert read(text).nodes == nodes


def test_a_long_list_of_integers_is_numbered_in_order_of_appearance(read):
    pairs = [(7 * edge % 50_021, 11 * edge % 49_999 + 1) for edge in range(120_000)]
    graph, G = read("".join(f"{u} {v}\n" for u, v in pairs)), nx.Graph(pairs)
    G.remove_edges_from(list(nx.selfloop_edges(G)))
    assert graph.nodes == list(G)
    assert ((graph.adjacency > 0) != (nx.to_scipy_sparse_array(G) > 0)).nnz == 0


def test_weights_may_be_missing_zero_or_in_a_dict(read):
    assert edges_of(read("a b\nb c 3\nc a 0\n")) == {("a", "b"): 1, ("b", "c"): 3}
    assert edges_of(read("a b {'weight': 2, 'x': 'y z'}\nb c {}\n")) == {
        ("a", "b"): 2,
        ("b", "c"): 1,
    }
    assert edges_of(read("1 2\n" * 20_000 + "2 3 5\n")) == {(1, 2): 20_000, (2, 3): 5}


@pytest.mark.parametrize(
    ("text", "flag", "options", "edges"),
    [
        ("x,y,z\n1,2,3\n", "--source", {"source": "x", "target": "z"}, {(1, 3): 1}),
        (
            "a b c\nb a d\na c d\nc d b\nd b a\n",
            "--source",
            {"source": 1, "target": 3},
            {("a", "c"): 1, ("b", "d"): 1, ("a", "d"): 1, ("b", "c"): 1},
        ),
        ("1 2 5 9\n", "--weight 3", {"weight": 3}, {(1, 2): 5}),
        ('source,target,weight\na,b,"1,234"\n', "--decimal", {"decimal": "."}, {("a", "b"): 1234}),
        ("id,label\n1,2\n", "--source", {"source": 1, "target": 2}, {(1, 2): 1}),
    ],
)
def test_an_ambiguous_table_names_the_flag_that_settles_it(read, text, flag, options, edges):
    with pytest.raises(ValueError, match=flag):
        read(text)
    assert edges_of(read(text, **options)) == edges


def test_a_possible_header_is_refused_with_the_first_rows(read):
    text = "owner,pet\nann,rex\nbob,rex\n"
    with pytest.raises(ValueError, match="--header.*\nThe table begins:\n +owner,pet\n +ann,rex"):
        read(text)
    assert (read(text, header=True).n_edges, read(text, header=False).n_edges) == (2, 3)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("g.csv", "# note\nsource,target,weight\n\na,b,1\nb,c,-2\n", r"line 5: edge \('b', 'c'\)"),
        ("g.csv", 'source,target,weight\n"a\nz",b,1\nb,c,x\n', "line 4: .* weight 'x'"),
        ("g.csv", "source,target\na,b\nc\n", "line 3 lacks"),
        ("g.csv", "source,target\na,b\nRay, Zoe,b\n", "line 3 has 3 cells"),
        ("g.csv", 'source,target\na,b\n"c,d\ne,f\n', "line 3: a quotation mark"),
        ("g.csv", "", "no edges"),
        ("g.csv", "Target,Weight\nb,1.5\nc,2\n", "two columns beside its weight"),
        ("g.csv", "who,day\na,2024-01-02\na,2024-01-03\n", "ambiguous which of the columns"),
        ("g.txt", "0 1 1 0\n1 0 0 1\n1 0 0 0\n", "looks like a matrix"),
        (
            "g.gml",
            "graph [\n node [ id 1 ]\n edge [ source 1 target 2 ]\n]",
            "line 3: an edge ends at 2",
        ),
        ("g.gml", "graph [\n node [ id 1 ]\n node [ id 1 ]\n]", "line 3: node 1 is declared twice"),
        ("g.gml", "graph [\n node [ id 1\n", "line 2: this bracket"),
        ("g.graphml", "<graphml>\n<graph>\n<node id='a'>\n</graph>", "line 4: the XML is broken"),
        (
            "g.json",
            '{"nodes": [{"id": "a"}],\n"links": [\n{"source": "a", "target": "b"}]}',
            "line 3",
        ),
        ("g.json", '{"nodes": [],\n"links": [,]}', "line 2: the JSON is broken"),
        ("g.net", "*Vertices 2\n*Edges\n1 3\n", "line 3: there is no vertex 3"),
        ("g.mtx", "%%MatrixMarket matrix coordinate real general\n%\n2 2 1\n1 5 1\n", "line 4"),
        ("g.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 -1\n", "line 3"),
        ("g.mtx", "%%MatrixMarket matrix coordinate real general\n2 3 1\n1 2 1\n", "2 x 3"),
        ("g.sif", "a pp b\na pp\n", "line 2"),
    ],
)
def test_an_error_gives_the_file_and_the_line(read, name, text, message):
    with pytest.raises(graphdc.GraphDCError, match=f"{name}: .*{message}"):
        read(text, name)


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("g.csv", b"\xd0\xcf\x11\xe0", "Excel 97"),
        ("g.txt", "nodedef>name VARCHAR,label VARCHAR\na,b\n", "GDF"),
        ("g.txt", "c comment\np edge 2 1\ne 1 2\n", "DIMACS"),
        ("g.xml", "<?xml version='1.0'?>\n<graph label='x'/>", "XML other than"),
        ("g.json", '{"a": ["b"], "b": ["a"]}', "JSON other than"),
        ("g.bin", bytes(range(128)), "binary"),
    ],
    ids=range(6),
)
def test_an_unknown_format_is_refused_by_name(read, name, content, kind):
    with pytest.raises(ValueError, match=kind):
        read(content, name)


def test_entities_are_never_expanded_or_fetched(read, tmp_path):
    (tmp_path / "other.txt").write_text("text")
    for entity in ('"text"', f'SYSTEM "{(tmp_path / "other.txt").as_uri()}"'):
        text = f"<!DOCTYPE graphml [<!ENTITY e {entity}>]><graphml><graph>&e;</graph></graphml>"
        with pytest.raises(ValueError, match="Entities are never expanded"):
            read(text, "g.graphml")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g.gz", gzip.compress(b"1 2\n" * (1 << 20), 9) * 40, "unpacks to more than 128 MB"),
        ("g.gz", SAME["gzip"][:-9], "cut short"),
        ("g.gexf", "<gexf>" + "<a>" * 5000, "nested more than 100"),
        ("g.gml", "graph [" + " a [" * 5000, "nested more than 100"),
        ("g.json", '{"nodes":' + "[" * 5000, "nested more than 100"),
        ("g.net", "*Vertices 9000000000\n", "over the limit"),
    ],
    ids=range(6),
)
def test_limits_are_enforced(read, name, content, message):
    with pytest.raises(ValueError, match=message):
        read(content, name)


@pytest.mark.parametrize("line", ["c \n", "/* */", 'comment "a" ', "// a \n"])
def test_what_only_begins_like_a_format_does_not_hang_its_recognition(line):
    assert recognise(line.encode() * 5000 + b"x y\n", "edges") is None


def dump(convert):
    return lambda G, path: path.write_text(json.dumps(convert(G)))


@pytest.mark.parametrize(
    "write",
    [
        nx.write_edgelist,
        nx.write_weighted_edgelist,
        nx.write_gml,
        nx.write_graphml,
        nx.write_gexf,
        nx.write_pajek,
        dump(nx.node_link_data),
        dump(nx.cytoscape_data),
    ],
)
def test_what_networkx_writes_is_recognised_without_a_suffix(tmp_path, write):
    G = nx.les_miserables_graph()
    write(G, tmp_path / "graph")
    expected = {tuple(sorted(ends)): weight for *ends, weight in G.edges(data="weight")}
    assert edges_of(graphdc.read(tmp_path / "graph")) == expected


def test_what_scipy_writes_is_read(tmp_path):
    matrix = nx.to_scipy_sparse_array(nx.les_miserables_graph())
    for form in (matrix, matrix.toarray()):
        scipy.io.mmwrite(tmp_path / "graph.mtx", form)
        assert (graphdc.read(tmp_path / "graph.mtx").adjacency != matrix).nnz == 0


def test_a_missing_file_is_a_clear_error(tmp_path):
    with pytest.raises(graphdc.GraphDCError, match="cannot read .*No such file"):
        graphdc.pace(tmp_path / "absent.csv")


def test_a_file_is_read_once_for_its_edges_and_its_earlier_labels(monkeypatch, tmp_path):
    graphdc.pace(nx.karate_club_graph(), 2).write(tmp_path / "graph.gml")
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO((tmp_path / "graph.gml").read_bytes()))
    )
    assert graphdc.pace("-", 2, previous="community").ids == [0, 1]
