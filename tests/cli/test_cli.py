import io
import subprocess
import sys

import networkx as nx
import pandas as pd
import pytest

import graphdc
from graphdc.cli import main
from tests.helpers import blocks, nested, python


@pytest.fixture
def edges(tmp_path):
    G = nx.relabel_nodes(blocks()[0], "={}".format)
    nx.to_pandas_edgelist(G).to_csv(tmp_path / "edges.csv", index=False)
    return tmp_path / "edges.csv"


@pytest.fixture
def run(capsys):
    def run(*arguments, status=0):
        assert main(list(map(str, arguments))) == status
        return capsys.readouterr()

    return run


def test_it_prints_the_two_camps_of_the_political_blogs(data):
    printed = python(None, "-m", "graphdc", data / "graphs/polblogs/edges.csv", "-k", 2)
    found = pd.read_csv(io.StringIO(printed), index_col="node")
    truth = pd.read_csv(data / "graphs/polblogs/labels.csv", index_col="node")
    assert list(found) == ["community", "confidence"]
    assert graphdc.misclustering(found["community"].to_dict(), truth["label"].to_dict()) < 0.055


def test_its_flags_reach_the_library(run, edges):
    flags = "-k 2-5 --method gale --base leiden --seed 3 --min-size 5 --stability --top 2"
    out, err = run(edges, *flags.split(), "--exact-names")
    expected = graphdc.gale(edges, range(2, 6), base="leiden", seed=3, min_size=5)
    found = pd.read_csv(io.StringIO(out), index_col="node")
    assert found["community"].to_dict() == expected.labels
    assert found["confidence"].to_dict() == pytest.approx(expected.confidence, abs=1e-4)
    assert "3 communities among 300 nodes" in err
    assert f"stability {expected.stability:.3f}" in err
    assert "and 1 more" in err


def test_an_earlier_output_serves_as_previous(run, edges, tmp_path):
    assert run(edges, "-o", tmp_path / "old.csv").out == ""
    old = pd.read_csv(tmp_path / "old.csv")
    old["community"] += 10
    old.to_csv(tmp_path / "old.csv", index=False)
    new = pd.read_csv(io.StringIO(run(edges, "--previous", tmp_path / "old.csv").out))
    assert new[["node", "community"]].equals(old[["node", "community"]])


def test_it_writes_memberships(run, tmp_path):
    run("--demo", "--memberships", tmp_path / "shares.csv")
    shares = pd.read_csv(tmp_path / "shares.csv").groupby("node")["share"].sum()
    assert shares.tolist() == pytest.approx([1] * 34, abs=1e-3)


def test_errors_are_one_line_and_lose_nothing(run, edges):
    before = edges.read_text()
    for arguments, message in [
        (["-k", "0"], "at least 1"),
        (["--base", "x"], "choose one of"),
        (["-o", edges], "would replace the input"),
    ]:
        out, err = run(edges, *arguments, status=1)
        assert (out, err.count("\n")) == ("", 1)
        assert message in err
    assert edges.read_text() == before


def test_a_full_disk_behind_standard_output_is_one_line():
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "graphdc", "--demo"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1
    assert done.stderr.endswith(
        "error: cannot write to standard output: No space left on device.\n"
    )


@pytest.mark.parametrize(
    "arguments",
    [[], ["g.csv", "--write", "c"], ["g.csv", "-k", "2.5"], ["g.csv", "--password", "hush"]],
)
def test_bad_usage_is_refused(arguments, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert "hush" not in capsys.readouterr().err


def test_the_summary_lists_the_levels_and_they_can_be_printed(run, tmp_path):
    nx.write_edgelist(nested(), path := tmp_path / "nested.txt", data=False)
    out, err = run(path, "--levels")
    assert "levels, coarsest first: [4]  24" in err
    table = pd.read_csv(io.StringIO(out))
    assert list(table)[2:] == ["confidence", "community_0", "community_1"]
    assert table.nunique()[["community", "community_0", "community_1"]].tolist() == [4, 4, 24]


@pytest.mark.parametrize(("flag", "value"), [("resolution", 8), ("max_size", 30)])
def test_the_controls_of_the_level_reach_the_library(run, edges, flag, value):
    flags = "--" + flag.replace("_", "-"), value
    found = pd.read_csv(io.StringIO(run(edges, *flags, "--exact-names").out), index_col="node")
    assert found["community"].to_dict() == graphdc.pace(edges, **{flag: value}).labels
    assert found["community"].nunique() > 3
    assert flag in run(edges, *flags, "-k", 3, status=1).err
    assert "34 nodes" in run("--demo", *flags).err


def test_directions_objectives_known_labels_and_the_cover(run, tmp_path):
    G = nx.DiGraph(nx.ring_of_cliques(4, 6).edges)
    nx.to_pandas_edgelist(G).to_csv(edges := tmp_path / "edges.csv", index=False)
    (known := tmp_path / "known.csv").write_text("node,label\n2,left\n14,left\n8,\x1b[2J\n")
    flags = "--directed", "--objective", "cpm", "--resolution", 0.2, "--known", known, "--cover"
    out, err = run(edges, *flags)
    found = pd.read_csv(io.StringIO(out), index_col="node")
    expected = graphdc.pace(G, directed=True, objective="cpm", resolution=0.2, known=known)
    assert found["community"].to_dict() == found["community_cover"].to_dict() == expected.labels
    assert (found["community_name"] == "left").sum() == 12
    assert f"modularity {expected.modularity:.3f}" in err
    assert ("left" in err, "\x1b" in err) == (True, False)
    assert "replace the known labels" in run(edges, *flags, "-o", known, status=1).err
