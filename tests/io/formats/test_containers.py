"""Workbooks, Parquet and zip archives, in and out."""

import gzip
import io
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import graphdc
from graphdc.cli import main
from tests.helpers import edges_of

ROWS = [["from", "to", "weight"], ["007", "NA", 1.5], ["NA", 2, 2], [2.0, "007", 3]]
EDGES = {("007", "NA"): 1.5, ("2", "NA"): 2, ("007", "2"): 3}
CSV = "".join(",".join(map(str, row)) + "\n" for row in ROWS)
NODES = [["name", "group"], *([name, 1] for name in "abcde")]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def archive(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in files.items():
            packed.writestr(name, content)
    return file.getvalue()


def parquet(frame):
    frame.to_parquet(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        workbook(nodes=NODES, ties=ROWS),
        workbook(ties=[["Ties, May"], [], *([None, *row] for row in ROWS)]),
        archive({"README": "a b\nb c\n", "__MACOSX/._g.csv": "\0", "data/g.csv": CSV}),
        archive({"nodes.csv": "id,label\n1,a\n", "g.csv.gz": gzip.compress(CSV.encode())}),
        archive({"g.xlsx": workbook(ties=ROWS)}),
    ],
    ids=range(5),
)
def test_the_one_graph_in_a_container_is_found(read, content):
    assert edges_of(read(content, "graph")) == EDGES


@pytest.mark.parametrize(
    "content",
    [workbook(may=ROWS[:2], june=ROWS), archive({"may": "1 2\n", "old/june": CSV})],
    ids="xz",
)
def test_several_graphs_need_a_choice(read, content):
    with pytest.raises(ValueError, match="may, .*june.*--part"):
        read(content)
    with pytest.raises(ValueError, match="no part 'july'"):
        read(content, part="july")
    assert edges_of(read(content, part="june")) == EDGES


def test_limits_hold_for_every_container(read):
    with zipfile.ZipFile(io.BytesIO(workbook(ties=ROWS))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    huge = b" " * (129 << 20)
    constant = pd.DataFrame(np.zeros((9_000_000, 2), np.int8), columns=["from", "to"])
    for content in (archive({"g": huge}), archive(parts | {"x": huge}), parquet(constant)):
        with pytest.raises(ValueError, match="unpacks to more than 128 MB"):
            read(content)
    with pytest.raises(ValueError, match="entities"):
        read(archive(parts | {"xl/sharedStrings.xml": '<!DOCTYPE a [<!ENTITY e "x">]><a/>'}))
    with pytest.raises(ValueError, match="inside an archive"):
        read(archive({"inner.zip": archive({"g.csv": CSV})}))


@pytest.mark.parametrize(
    "content",
    [
        workbook(ties=ROWS)[:-40],
        archive({"xl/workbook.xml": "<a"}),
        parquet(pd.DataFrame({"from": [1], "to": [2]}))[:-40],
    ],
    ids=range(3),
)
def test_damage_is_a_clear_error(read, content):
    with pytest.raises(graphdc.GraphDCError, match="damaged"):
        read(content)


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_written_names_stay_text(tmp_path, suffix):
    names = ["=1+1", "007", "1e5", "2021-03-01", "#N/A", "@x", str(10**20), "Zoë"]
    result = graphdc.pace(nx.relabel_nodes(nx.barbell_graph(4, 0), dict(enumerate(names))), 2)
    result.write(path := tmp_path / f"labels.{suffix}", levels=True)
    if suffix == "xlsx":
        header, *rows = openpyxl.load_workbook(path).active
        assert {row[0].data_type for row in rows} == {"s"}
        table = pd.DataFrame(
            [[c.value for c in row] for row in rows], columns=[c.value for c in header]
        )
    else:
        table = pd.read_parquet(path)
    assert list(table)[:4] == ["node", "community", "confidence", "community_0"]
    assert dict(zip(table["node"], table["community"], strict=True)) == result.labels
    assert table["confidence"].tolist() == pytest.approx(list(result.confidence.values()))


def test_a_workbook_rounds_no_id_and_refuses_what_it_cannot_hold(tmp_path):
    path = tmp_path / "labels.xlsx"
    graphdc.pace(nx.Graph([(1, 10**17 + 1)])).write(path)
    with pytest.raises(ValueError, match="Excel cannot hold"):
        graphdc.pace(nx.Graph([("a\1", "b")])).write(path)
    written = [cell.value for cell in openpyxl.load_workbook(path).active["A"]]
    assert written == ["node", 1, str(10**17 + 1)]


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_a_written_table_serves_as_previous(tmp_path, capsys, suffix):
    earlier = {node: 7 + (node > 16) for node in range(34)}
    result = graphdc.pace(nx.karate_club_graph(), 2, previous=earlier)
    result.write(path := tmp_path / f"old.{suffix}")
    assert main(["--demo", "--previous", str(path)]) == 0
    found = pd.read_csv(io.StringIO(capsys.readouterr().out), index_col="node")
    assert found["community"].to_dict() == result.labels
