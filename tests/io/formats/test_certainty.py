"""A table gives the right graph, or an error whose remedy does."""

import io
import json
import subprocess
import sys
import warnings

import pandas as pd
import pytest

import graphdc
from tests.helpers import edges_of
from tests.io.formats.test_containers import workbook
from tests.io.formats.test_shapes import BIRDS, NAMED, ROWS, G, lines


def without_last_line(text):
    return text.rstrip().rpartition("\n")[0]


# What each refusal asks for: an option, or an edit of the file.
REMEDIES = {
    **{name: {"two_mode": True} for name in ("ratings.csv", "orders.csv", "user-item.csv")},
    "district-neighbours.csv": {"two_mode": False},
    "ids-comma-zero.csv": {"decimal": ","},
    "ids-thousands.csv": {"decimal": "."},
    "ids-round-thousands.csv": {"decimal": ","},
    "pendler.csv": {"decimal": ","},
    "calls-thousands.csv": {"decimal": "."},
    "friends-in-a-cell.csv": {"format": "adjlist"},
    "first-row-is-an-edge.csv": {"header": False},
    "polish.csv": {"encoding": "cp1250"},
    "total-no-header.txt": without_last_line,
    "total-with-count.csv": without_last_line,
    "crosstab-margins.csv": lambda text: "\n".join(x.rpartition(",")[0] for x in text.split()[:-1]),
    "kind-between-ends.txt": lambda text: text.replace(",", "\t"),
}
# These have their own tests: one's table of nodes needs an edit, and one mixes two encodings.
NO_OPTION = ("stands.csv", "clubs-mixed-encoding.csv")


@pytest.mark.parametrize("folder", ["inputs", "inputs-more", "inputs-ambiguous"])
def test_every_file_that_was_once_misread_is_right_or_refused_with_its_remedy(data, folder, read):
    for name, meant in json.loads((data / folder / "expected.json").read_text()).items():
        path, options = data / folder / name, meant.get("options", {})
        options |= {"nodes": data / folder / options["nodes"]} if "nodes" in options else {}
        remedy = REMEDIES.get(name, {})
        if remedy or name in NO_OPTION or meant.get("must_refuse"):
            assert meant.get("or_refuse") or meant.get("must_refuse"), name
            flags = "|".join(f"{option}=" for option in remedy) if type(remedy) is dict else ""
            with pytest.raises(graphdc.GraphDCError, match=flags or "."):
                graphdc.read(path, **options)
            if not remedy:
                continue
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*(went unused|were left out)")
            if callable(remedy):
                graph = read(remedy(path.read_text()))
            else:
                graph = graphdc.read(path, **options, **remedy)
        total = graph.adjacency.sum() / 2
        assert (graph.n_nodes, graph.n_edges) == (meant["nodes"], meant["edges"]), name
        assert total == meant.get("weight", total), name
        assert set(meant.get("has", ())) <= set(map(str, graph.nodes)), name


WEIGHTED = [[*row, 2 + place % 5] for place, row in enumerate(ROWS)]
FRAME = pd.DataFrame(WEIGHTED, columns=["source", "target", "weight"])
SUM = FRAME.weight.sum()


@pytest.mark.parametrize(
    "text",
    [
        FRAME.to_csv(index=False) + f"Grand Total,{len(ROWS)},{SUM}\n",
        FRAME.to_csv(index=False) + f"Yhteensä,{len(ROWS)},{SUM}\n",
        lines([FRAME.columns, ["Summe", "alle", SUM], *WEIGHTED]),
        lines(WEIGHTED + [[u, "All", w] for u, w in FRAME.groupby("source").weight.sum().items()]),
        pd.crosstab(FRAME.source, FRAME.target, margins=True).to_csv(),
    ],
    ids=range(5),
)
def test_totals_are_refused(read, text):
    with pytest.raises(ValueError, match="totals"):
        read(text)


@pytest.mark.parametrize("footer", ["Source: survey, 2020", "Sum,24,96\nMean,24,4", "Rows,24,1"])
def test_a_footer_is_refused(read, footer):
    with pytest.raises(ValueError, match="line 26 .*(footer|totals)"):
        read(FRAME.to_csv(index=False) + footer)


@pytest.mark.parametrize(
    ("spelling", "options"), [("1 {:03}", {"decimal": ","}), ("01{:03}", None)]
)
def test_ids_in_two_formats_are_refused(read, spelling, options):
    text = lines([["from", "to"], *([1000 + u, spelling.format(v)] for u, v in G.edges)], ";")
    with pytest.raises(ValueError, match="decimal=|leading zeros"):
        read(text)
    assert not options or read(text, **options).n_nodes == 12


@pytest.mark.parametrize("join", ["; ".join, " ".join, "|".join, str])
def test_neighbours_in_one_cell(read, join):
    friends = [join([BIRDS[other] for other in G[node]]) for node in range(12)]
    text = pd.DataFrame({"name": BIRDS, "friends": friends}).to_csv(index=False)
    with pytest.raises(ValueError, match="format='adjlist'"):
        read(text)
    assert edges_of(read(text, format="adjlist")) == NAMED


def test_amounts_are_neither_an_end_nor_dropped_for_their_unit(read):
    with pytest.raises(ValueError, match="ambiguous"):
        read(lines([["name", "calls"], *([u, w] for u, _, w in WEIGHTED)]))
    with pytest.raises(ValueError, match="line 2: edge.*'\\$2'"):
        read(lines([["from", "to", "amount"], *([u, v, f"${w}"] for u, v, w in WEIGHTED)]))


def test_totals_among_the_nodes_are_refused_but_a_node_may_have_that_name(read):
    with pytest.raises(ValueError, match="row 'Total'"):
        graphdc.read(FRAME, nodes=[*BIRDS, "Total"])
    assert read(lines([*WEIGHTED, ["Total", "wren", 3], ["All", "crane", 1]])).n_nodes == 14


@pytest.mark.parametrize("cell", ["NA", "# checked", "about 7", "#REF!"])
def test_a_gap_or_a_remark_among_numbered_nodes_is_refused(read, cell):
    with pytest.raises(ValueError, match=f"line 26 has '{cell}'"):
        read(lines([["from", "to"], *G.edges, [cell, 3]]))


def test_a_mark_of_thousands_is_found_however_late(read):
    text = lines([["from", "to", "n"], *([u, u + 1, 7] for u in range(5000)), [0, 2, "1.200"]], ";")
    with pytest.raises(ValueError, match="line 5002.*decimal="):
        read(text)
    assert edges_of(read(text, decimal=","))[0, 2] == 1200


def test_two_pairs_of_ends_are_refused_unless_they_are_the_same_graph():
    frame = pd.DataFrame(ROWS, columns=["from_bird", "to_bird"])
    shuffled = frame.sample(frac=1, random_state=0).to_numpy()
    ids = frame.map(BIRDS.index).to_numpy()
    assert graphdc.read(frame.assign(from_id=ids[:, 0], to_id=ids[:, 1])).n_edges == len(ROWS)
    with pytest.raises(ValueError, match="ambiguous.*source="):
        graphdc.read(frame.assign(from_nest=shuffled[:, 0], to_nest=shuffled[:, 1]))


def test_a_class_among_the_neighbours_is_refused_without_a_header(read):
    rows = [[BIRDS[node], "ab"[node % 2], *(BIRDS[other] for other in G[node])] for node in G]
    with pytest.raises(ValueError, match="Remove that column"):
        read(lines(rows), format="adjlist")
    header = ["name", "class", *(f"friend{n}" for n in range(1, 7))]
    assert edges_of(read(lines([header, *rows]))) == NAMED


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
def test_names_that_begin_like_comments_are_data(read, tmp_path, suffix):
    rows = [["# of cases", "age"], ["% fat", "age"], ["// x", "% fat"], ["age", "# of cases"]]
    table = [["source", "target"], *rows]
    marks = {"csv": ",", "tsv": "\t"}
    graph = read(lines(table, marks[suffix]) if suffix in marks else workbook(one=rows))
    assert (graph.n_nodes, graph.n_edges) == (4, 3)
    (result := graphdc.pace(graph, 2)).write(path := tmp_path / f"labels.{suffix}")
    assert graphdc.pace(graph, 2, previous=path).labels == result.labels
    assert graphdc.read(rows, nodes=path).n_nodes == 4


@pytest.mark.parametrize("columns", [["name"], ["SUID", "interaction", "name", "shared name"]])
def test_cytoscapes_table_of_edges(read, columns):
    names = [f"{u} (pp) {v}" for u, v in ROWS]
    frame = pd.DataFrame(
        {"SUID": range(24), "interaction": "pp", "name": names, "shared name": names}
    )
    assert edges_of(read(frame[columns].to_csv(index=False))) == NAMED
    frame.loc[0, ["name", "shared name"]] = "p53 (human) gene (pp) wren"
    assert "p53 (human) gene" in read(frame.to_csv(index=False)).nodes


NODES = [{"type": "node", "id": str(n), "properties": {"name": x}} for n, x in enumerate("abcd")]
RELS = [
    {"type": "relationship", "id": str(n), "label": "R", "properties": {"weight": 2 + n}}
    | {"start": {"id": str(n)}, "end": {"id": str(n + 1)}}
    for n in range(2)
]
APOC_CSV = '"_id","_labels","name","_start","_end","_type","weight"\n' + "".join(
    [f'"{n}",":Bird","{name}",,,,\n' for n, name in enumerate("abcd")]
    + [f',,,"{n}","{n + 1}","R","{2 + n}"\n' for n in range(2)]
)


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(map(json.dumps, NODES + RELS)),
        json.dumps(NODES + RELS),
        json.dumps({"nodes": NODES, "rels": RELS}),
        json.dumps({"nodes": {x["id"]: x for x in NODES}, "rels": {x["id"]: x for x in RELS}}),
        APOC_CSV,
        APOC_CSV.replace('"', ""),
    ],
    ids=range(6),
)
def test_apocs_exports_keep_their_unlinked_nodes(read, text):
    graph = read(text, "export")
    assert (graph.nodes, edges_of(graph)) == ([0, 1, 2, 3], {(0, 1): 2, (1, 2): 3})
    assert graph._document.node_attributes["name"] == list("abcd")


def repeating_parquet():
    import pyarrow as pa
    import pyarrow.parquet as pq

    long = pa.DictionaryArray.from_arrays([0] * 5000, ["x" * 2**20])
    table = pa.table({"source": long, "target": pa.array(["y"] * 5000)})
    options = {"store_schema": False, "write_statistics": False, "compression": "zstd"}
    pq.write_table(table, file := io.BytesIO(), **options)
    return file.getvalue()


@pytest.mark.newest
def test_a_small_file_that_declares_a_huge_graph_is_refused_under_a_cap(tmp_path):
    files = {
        "a.mtx": b"%%MatrixMarket matrix coordinate pattern general\n49000000 49000000 1\n1 2\n",
        "b.net": b"*Vertices 49000000\n*Edges\n1 2\n",
        "c.dl": b"dl n=49000000 format=edgelist1\ndata:\n1 2\n",
        "d/e.parquet": repeating_parquet(),
    }
    (tmp_path / "d").mkdir()
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    script = """if True:
        import resource, sys, graphdc
        resource.setrlimit(resource.RLIMIT_DATA, (2 << 30,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (30,) * 2)
        for name in sys.argv[1:]:
            try:
                graphdc.read(name)
            except graphdc.GraphDCError as error:
                print(error)
    """
    command = [sys.executable, "-c", script, *files, "d"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.count("limit") == 5
