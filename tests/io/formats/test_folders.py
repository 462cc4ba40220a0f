"""A folder gives the graph of its parts put together, or an error that names the part."""

import json

import numpy as np
import pandas as pd
import pytest

import graphdc
from graphdc import GraphDCWarning
from graphdc.io.formats.folders.finding import Parts
from graphdc.io.formats.folders.survey import survey
from tests.helpers import edge_table, edges_of, loaded

NUMBERED = edge_table(40, 2, 240, 0.85).assign(weight=np.arange(240) % 9 / 4 + 0.25)
NAMED = NUMBERED.assign(**NUMBERED[["source", "target"]].map("n{}".format))
PLAIN = NUMBERED[["source", "target"]]
FEW = pd.DataFrame({"source": [0, 0, 1, 2], "target": [1, 2, 2, 3]})


def csv(table, **options):
    return table.to_csv(**({"index": False} | options))


def halves(table, first, second, **options):
    """The first half as it is, and the second with these options."""
    header = {"header": options.get("header", True)}
    return {first: csv(table[:120], **header), second: csv(table[120:], **options)}


def lay_out(folder, files):
    for name, content in files.items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, pd.DataFrame):
            path.write_bytes(content.to_parquet())
        else:
            path.write_text(content)
    return folder


LAYOUTS = {
    "another separator": (NUMBERED, halves(NUMBERED, "a.csv", "b.csv", sep=";", decimal=",")),
    "the same without a header": (NAMED, halves(NAMED, "a.csv", "b.tsv", sep="\t", header=False)),
    "a header in the first alone": (
        NAMED,
        {"xaa": csv(NAMED[:9]), "xab": csv(NAMED[9:], header=False)},
    ),
    "a header like its rows": (
        NAMED[["source", "target"]],
        halves(NAMED[["source", "target"]].set_axis(["actor", "film"], axis=1), "a.csv", "b.csv"),
    ),
    "another letter case": (
        NAMED,
        {"a": csv(NAMED[:9]), "b": csv(NAMED[9:].rename(columns=str.upper))},
    ),
    "an index in one text": (NUMBERED, halves(NUMBERED, "a.csv", "b.csv", index=True)),
    "a blank first file": (NUMBERED, {"0.csv": "\n \n"} | halves(NUMBERED, "1.csv", "2.csv")),
    "names like paperwork": (NUMBERED, halves(NUMBERED, "licenses.csv", "readme_links/a.csv")),
    "thousands": (
        PLAIN[:3].assign(weight=[0.5, 1234, 2345]),
        {
            "1": csv(PLAIN[:1].assign(weight="0,5"), sep=";"),
            "2": csv(PLAIN[1:3].assign(weight=["1.234", "2.345"]), sep=";"),
        },
    ),
    "undirected": (
        NUMBERED.assign(Type="Undirected"),
        halves(NUMBERED.assign(Type="Undirected"), "a.csv", "b.csv"),
    ),
    "brackets": (NUMBERED, {"b[1].parquet": NUMBERED[:9], "run [2024]/b1.parquet": NUMBERED[9:]}),
    "Hive keys": (
        PLAIN,
        {"bucket=0/a.parquet": PLAIN[:9], "bucket=__HIVE_DEFAULT_PARTITION__/a.parquet": PLAIN[9:]},
    ),
    "an end as the Hive key": (
        FEW,
        {f"source={n}/a.parquet": FEW[FEW.source == n][["target"]] for n in {*FEW.source}},
    ),
    "an index in one Parquet file": (
        NUMBERED,
        {"a": NUMBERED[:9], "b": NUMBERED[9:].sample(frac=1, random_state=0)},
    ),
    "an end as the index": (NAMED, {"a": NAMED[:9], "b": NAMED[9:].set_index("source")}),
    "a part without rows or types": (NAMED, {"a": NAMED[:0].astype(object), "b": NAMED}),
    "ids of two types": (NUMBERED, {"a": NUMBERED[:9].astype(float), "b": NUMBERED[9:]}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_parts_are_put_together(tmp_path, layout):
    whole, files = LAYOUTS[layout]
    graph = graphdc.read(lay_out(tmp_path / "May [2]", files))
    assert edges_of(graph) == edges_of(graphdc.read(whole))
    assert set(map(type, graph.nodes)) == set(map(type, graphdc.read(whole).nodes))


@pytest.mark.xdist_group("one cluster")
def test_a_cluster_reads_the_same_graph(tmp_path, client):
    for layout, (whole, files) in LAYOUTS.items():
        folder = lay_out(tmp_path / f"{layout} [2]", files)
        with loaded(folder, client) as (ours, keys), loaded(whole, client) as (theirs, expected):
            assert keys.array.tolist() == expected.array.tolist(), layout
            assert (ours.to_scipy() != theirs.to_scipy()).nnz == 0, layout


@pytest.mark.parametrize("form", ["csv", "csv.gz", "with breaks", "parquet"])
def test_a_large_part_is_read_in_pieces(tmp_path, monkeypatch, form):
    monkeypatch.setattr("graphdc.io.formats.folders.text_part.TEXT_BYTES", 257)
    monkeypatch.setattr("graphdc.io.formats.folders.parquet_part.PARQUET_ROWS", 50)
    table = NAMED.assign(note='one\n"two"\nn1,n2,3') if form == "with breaks" else NAMED
    if form == "parquet":
        table.to_parquet(tmp_path / "a", row_group_size=100)
    else:
        table.to_csv(tmp_path / f"a.{form}", index=False)
    (part,) = survey(Parts(str(tmp_path))).parts
    assert max(len(part.read(span)) for span in part.spans()) < 30
    assert edges_of(graphdc.read(tmp_path)) == edges_of(graphdc.read(NAMED))


def test_links_and_patterns_find_every_file_once(tmp_path):
    lay_out(tmp_path, halves(NUMBERED, "run [1]/a.csv", "far/b.csv") | {"run 1/a.csv": "1,2\n"})
    folder, expected = tmp_path / "run [1]", edges_of(graphdc.read(NUMBERED))
    (folder / "more").symlink_to(tmp_path / "far")
    (folder / "up").symlink_to(folder)
    assert edges_of(graphdc.read(folder)) == expected
    (folder / "up").unlink()
    assert edges_of(graphdc.read(f"{folder}/**/*.csv")) == expected
    (folder / "latest.csv").symlink_to(folder / "a.csv")
    with pytest.warns(GraphDCWarning, match="left out.*'latest.csv'"):
        assert edges_of(graphdc.read(folder)) == expected
    (folder / "lost.csv").symlink_to(tmp_path / "absent")
    with pytest.raises(graphdc.GraphDCError, match="lost.csv"):
        graphdc.read(folder)


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("edges", [PLAIN, NAMED[["source", "target"]]], ids="1n")
@pytest.mark.parametrize(
    "name",
    [
        "nodes.csv",
        "people.csv",
        "labels.txt",
        "towns.csv",
        "notes.txt",
        "a.txt",
        "m.json",
        "_b.csv",
    ],
)
def test_what_lies_beside_the_edges_is_never_read_as_edges(tmp_path, name, edges, header):
    nodes = pd.DataFrame({"id": sorted({*edges.source}), "age": 0})
    others = {
        "nodes.csv": csv(nodes.assign(age=nodes.index + 9)),
        "people.csv": csv(nodes.assign(age=nodes.index * 7 % 30, town="Ely")),
        "labels.txt": csv(nodes, header=False, sep=" "),
        "towns.csv": csv(nodes.assign(age="Ely"), header=False),
        "notes.txt": "Saved in May, by us\nAsk first, please\n",
        "a.txt": "Saved today\nNot final\n",
        "m.json": json.dumps({"rows": 240}),
        "_b.csv": csv(edges),
    }
    files = halves(edges, "part-0.csv", "part-1.csv", header=header) | {name: others[name]}
    lay_out(tmp_path, files)
    if name in ("towns.csv", "a.txt"):
        with pytest.raises(ValueError, match=f"{name}: "):
            graphdc.read(tmp_path)
        return
    with pytest.warns(GraphDCWarning, match=f"left out of .*'{name}'"):
        graph = graphdc.read(tmp_path)
    assert edges_of(graph) == edges_of(graphdc.read(edges))
    told = graphdc.pace(graph, 1).diagnostics["read"]
    assert told.startswith(f"2 files ('part-0.csv', 'part-1.csv'); left out '{name}'")


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (csv(PLAIN), r"b: its columns \(source, target\)"),
        (NUMBERED[:9], "b: it is Parquet"),
        ("1,2,3,4\n", "b: it has 4 columns"),
        ("source,target,weight\n1,2,3\n4,,5\n", "line 3 of b lacks"),
        ("graph [ ]", "b: in a folder or pattern, only tables"),
    ],
    ids=range(5),
)
def test_a_part_that_does_not_fit_is_named(tmp_path, part, message):
    with pytest.raises(ValueError, match=message):
        graphdc.read(lay_out(tmp_path, {"a": csv(pd.concat([NUMBERED] * 2)), "b": part}))
