"""A Dask frame or a folder is read as the same table in memory is."""

import gzip

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import graphdc
from graphdc.cli import main
from graphdc.errors import GraphDCError, GraphDCWarning, InputError
from tests.helpers import edge_table, loaded

pytestmark = pytest.mark.xdist_group("one cluster")

TABLE = edge_table(60, 3, 900, 0.85)
AMOUNTS = np.random.default_rng(0).integers(0, 40, len(TABLE)) / 4
FORMS = {
    "integers": TABLE,
    "sparse integers": TABLE * 10**15 - 7,
    "hashes": TABLE.astype("uint64") + np.uint64(2**63),
    "floats": TABLE.astype(float),
    "text": TABLE.map("né {}".format),
    "two spellings": TABLE.assign(source=TABLE.source.astype(str)),
    "categories": TABLE.map("n{}".format).astype("category"),
    "weights": TABLE.assign(weight=AMOUNTS, year=2020),
    "huge weights": TABLE.assign(weight=AMOUNTS * 1e200),
    "gaps": TABLE.assign(weight=pd.array([None, 3] * 450, "Int64")),
    "other names": pd.DataFrame({"Weight": AMOUNTS, "to": TABLE.target, "from": TABLE.source}),
    "no names": TABLE.set_axis([0, 1], axis=1),
    "one end as the index": TABLE.set_index("source").sort_index(),
    "only loops": TABLE.assign(target=TABLE.source),
    "no rows": TABLE[:0],
}


def same_graph(one, other, client):
    with loaded(one, client) as (ours, keys), loaded(other, client) as (theirs, expected):
        assert list(map(str, keys.array)) == list(map(str, expected.array))
        assert (ours.indptr == theirs.indptr).all()
        assert (ours.indices == theirs.indices).all()
        assert np.allclose(ours.weights, theirs.weights, rtol=1e-12, atol=0)


def test_a_frame_gives_the_graph_of_its_pandas_table(client, monkeypatch):
    monkeypatch.setattr("graphdc.io.shards.sorting.SHARD_ENTRIES", 1000)
    for table in FORMS.values():
        same_graph(dd.from_pandas(table, 2), table, client)


@pytest.mark.parametrize("column", [{"score": AMOUNTS - 1}, {"sign": ["+", "-", "+"] * 300}])
def test_negative_ties_are_counted_over_all_partitions(client, column):
    table = TABLE.assign(**column)
    with pytest.warns(GraphDCWarning, match="of the 900 ties") as caught:
        same_graph(dd.from_pandas(table, 3), table, client)
    assert len({str(one.message) for one in caught if one.category is GraphDCWarning}) == 1


def test_the_first_rows_of_a_sorted_table_are_not_taken_for_two_kinds_of_node(client, monkeypatch):
    monkeypatch.setattr("graphdc.io.shards.frames.JUDGED_ROWS", 200)
    table = TABLE.sort_values("source", ignore_index=True)
    same_graph(dd.from_pandas(table, 2), table, client)


def test_a_hub_and_a_long_partition_are_sorted_in_pieces(client, monkeypatch):
    monkeypatch.setattr("graphdc.io.shards.sorting.SHARD_ENTRIES", 1000)
    monkeypatch.setattr("graphdc.io.shards.sorting.CHUNK_ROWS", 1000)
    star = pd.DataFrame({"source": 1000, "target": np.arange(2500) % 1000, "weight": 0.1})
    links = TABLE[TABLE.source != TABLE.target].assign(weight=1.5)
    table = pd.concat([star, links], ignore_index=True)
    same_graph(dd.from_pandas(table, 1), table, client)


def test_a_graph_that_fits_gets_the_answer_of_the_run_in_memory(client, method):
    table = FORMS["text"].assign(weight=AMOUNTS)
    ours, theirs = method(dd.from_pandas(table, 4), executor=client), method(table)
    assert (ours, ours.confidence, ours.levels) == (theirs, theirs.confidence, theirs.levels)
    assert list(ours.labels) == sorted(theirs.labels)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ((5, 7, -1.0), r"edge \(5, 7\) has weight -1.0"),
        ((5, 7, np.nan), r"edge \(5, 7\) has weight nan"),
        ((5, np.nan, 1.0), "an edge of 5 lacks its target"),
        ((5.5, 7, 1.0), "'source' must be all whole numbers or all text"),
    ],
)
def test_a_fault_in_the_last_row_is_named(client, cells, message, monkeypatch):
    monkeypatch.setattr("graphdc.io.shards.frames.JUDGED_ROWS", 100)
    table = TABLE.assign(weight=1.0).astype(float)
    table.iloc[-1] = cells
    with pytest.raises(InputError, match=message):
        graphdc.pace(dd.from_pandas(table, 3), 3, executor=client)


def test_text_files_are_read_in_blocks_whatever_their_headers(client, tmp_path, monkeypatch):
    monkeypatch.setattr("graphdc.io.formats.folders.text_part.TEXT_BYTES", 1500)
    table = TABLE.map("{:03}".format).assign(weight=AMOUNTS)
    style, folder = {"index": False, "sep": ";", "decimal": ","}, tmp_path / "edges"
    (folder / "day=2").mkdir(parents=True)
    table.to_csv(tmp_path / "whole.csv", **style)
    (folder / "a.csv").write_text("# Friends\n" + table[:300].to_csv(**style))
    (folder / "b.csv").write_text(table[300:500].to_csv(header=False, **style), newline="\r\n")
    table[500:700].iloc[:, ::-1].to_csv(folder / "day=2" / "c.csv", encoding="utf-16", **style)
    (folder / "d.csv.gz").write_bytes(gzip.compress(table[700:].to_csv(**style).encode()))
    table[:0].to_csv(folder / "0.csv", **style)
    for name in ("_SUCCESS", ".a.csv.crc", "README.md"):
        (folder / name).write_text("not edges")
    same_graph(folder, tmp_path / "whole.csv", client)


def test_the_command_takes_a_folder_or_a_pattern(client, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table = TABLE.set_axis(["buyer", "item"], axis=1).assign(other=TABLE.source[::-1].to_numpy())
    table.to_parquet("whole.parquet")
    dd.from_pandas(table, 3).to_parquet("edges", write_index=False)
    flags = ["-k", "3", "--source", "buyer", "--target", "item", "--two-mode", "--unweighted"]
    assert main(["whole.parquet", *flags, "-o", "first.parquet"]) == 0
    expected = pd.read_parquet("first.parquet").sort_values("node", ignore_index=True)
    flags += ["--scheduler", client.scheduler.address, "-o", "labels.parquet"]
    assert main(["edges", *flags]) == 0
    assert pd.read_parquet("labels.parquet").equals(expected)
    expected.assign(community=expected.community + 10).to_csv("first.csv", index=False)
    assert main(["edges/*.parquet", *flags, "--previous", "first.csv"]) == 0
    assert pd.read_parquet("labels.parquet").community.equals(expected.community + 10)

    for output, message in (("x.gexf", "stay on the cluster"), ("edges/part.0.parquet", "input")):
        assert main(["edges", "-o", output]) == 1
        assert message in capsys.readouterr().err


def test_damage_inside_a_parquet_file_is_explained(client, tmp_path):
    TABLE.to_parquet(path := tmp_path / "edges.parquet")
    path.write_bytes(b"PAR1" + bytes(200) + path.read_bytes()[204:])
    with pytest.raises(GraphDCError, match="edges.parquet: the Parquet data is damaged"):
        graphdc.pace(tmp_path, executor=client)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "no file of edges"),
        ({"a": b"PAR1 and no more"}, "a: the Parquet data is damaged"),
        ({"a": b"source,target\n1,2\n", "b": b"from,to\n1,2\n"}, r"b: its columns \(from, to\)"),
        ({"a": b"source,target\n1,2\n", "b": b"1,2\n3,\n"}, "lacks a source or a target"),
        ({"a": b"source,target\n1,2\n", "b": b"1,\xe9\n"}, "b: line 1 is not utf-8"),
        (
            {"a": b"source,target,weight\n1,2,3\n", "b": b"4,5,nan\n"},
            "b: edge.* has weight",
        ),
    ],
)
def test_a_faulty_folder_is_explained(client, tmp_path, files, message):
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    with pytest.raises(GraphDCError, match=message):
        graphdc.pace(tmp_path, executor=client)
