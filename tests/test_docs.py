"""The examples, the manual's code, and the install that it describes."""

import doctest
import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from distributed import Client

import graphdc
from graphdc.cli import main
from graphdc.consensus import Consensus
from graphdc.layout.colours import PALETTE
from graphdc.pipeline.detect import detect
from tests.helpers import ROOT, python

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("integrations/*/README.md")]
# Those about Neo4j run in tests/io/neo4j, which has a server.
OFFLINE = [path for path in PAGES if "neo4j" not in str(path.relative_to(ROOT))]
# graph-tool's runs in `make test-newest`, whose Python is from conda-forge.
EXAMPLES = [x for x in ROOT.glob("examples/*.py") if not re.search("neo4j|graph_tool", x.name)]


def short(path):
    return str(path.relative_to(ROOT))


def code(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", page.read_text())


@pytest.mark.parametrize("example", sorted(EXAMPLES), ids=short)
def test_an_example_runs(example, tmp_path):
    assert python(None, example, cwd=tmp_path)


@pytest.mark.parametrize(
    "page", sorted(page for page in OFFLINE if code(page, "python")), ids=short
)
def test_a_pages_python_runs(page, tmp_path):
    if '"mcl"' in page.read_text() and not shutil.which("mcl"):
        pytest.skip("the program mcl is not installed")
    assert python("\n".join(code(page, "python")), cwd=tmp_path)


@pytest.mark.parametrize("page", sorted(page for page in PAGES if code(page, "pycon")), ids=short)
def test_a_page_shows_what_its_code_prints(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = doctest.DocTestParser().get_doctest("".join(code(page, "pycon")), {}, "", page, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(session)
    assert outcome.attempted
    assert not outcome.failed


def test_every_public_function_has_an_example():
    modules = graphdc, graphdc.bases, graphdc.samplers
    public = [getattr(module, name) for module in modules for name in module.__all__]
    for owner in (
        graphdc.Communities,
        graphdc.Timeline,
        graphdc.Neo4jGraph,
        graphdc.Patch,
        Consensus,
    ):
        public += [getattr(owner, name) for name in vars(owner) if not name.startswith("_")]
    errors = graphdc.GraphDCError, graphdc.GraphDCWarning, graphdc.WriteError
    functions = [one for one in public if callable(one) and one not in errors]
    assert len(functions) > 40
    assert [one for one in functions if ">>>" not in (one.__doc__ or "")] == []


@pytest.mark.xdist_group("one cluster")
def test_the_manuals_commands_run(tmp_path, monkeypatch, capsys, dask_cluster):
    with pytest.raises(SystemExit):
        main(["--help"])
    examples = capsys.readouterr().out.split("\n\n")[1].splitlines()[1:]
    assert len(examples) == 3
    monkeypatch.chdir(tmp_path)
    assert main(["--demo", "-o", "graph.gexf"]) == main(["--demo", "-o", "graph.cyjs"]) == 0
    edges = "".join(
        f"{u},{v}\n" for u in range(60) for v in range(u) if u // 15 == v // 15 or u == v + 1
    )
    (tmp_path / "edges.csv").write_text("source,target\n" + edges)
    shutil.copy(tmp_path / "edges.csv", tmp_path / "miserables.csv")
    rows = (f"{edge},{at % 2},2024-03-01 1{at % 3}:30\n" for at, edge in enumerate(edges.split()))
    (tmp_path / "contacts.csv").write_text("source,target,kind,time\n" + "".join(rows))
    (tmp_path / "edges").mkdir()
    shutil.copy(tmp_path / "edges.csv", tmp_path / "edges")
    ages = "".join(f"{node},{20.5 + node // 15 * 10 + node % 4}\n" for node in range(60))
    (tmp_path / "nodes.csv").write_text("id,age\n" + ages)
    (tmp_path / "known.csv").write_text("id,group\n0,north\n59,south\n")
    lines = [
        line
        for page in sorted(OFFLINE)
        for block in code(page, "sh")
        for line in block.splitlines()
    ]
    commands = [
        shlex.split(line, comments=True)[1:]
        for line in lines + examples
        if re.match(r" *graphdc (?!.*://)", line)
    ]
    assert len(commands) > 5
    with Client(dask_cluster):
        assert [main(command) for command in commands] == [0] * len(commands)


def test_the_architecture_shows_the_driver_as_it_is():
    assert code(ROOT / "docs" / "architecture.md", "python3") == [inspect.getsource(detect)]


def test_the_recipe_for_graph_tool_is_that_of_its_example():
    (recipe,) = code(ROOT / "docs" / "own-algorithm.md", "python3")
    assert recipe in (ROOT / "examples" / "graph_tool_base.py").read_text()


def test_links_lead_somewhere():
    links = [
        (page, link)
        for page in PAGES
        for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    ]
    assert len(links) > 10
    assert [link for page, link in links if not (page.parent / link).exists()] == []


def test_the_cytoscape_style_has_our_colours():
    style = ElementTree.parse(ROOT / "integrations" / "cytoscape" / "style.xml")
    entries = style.findall(".//discreteMapping[@attributeName='community']/*")
    assert [entry.get("value") for entry in entries] == [*PALETTE] * 2


def test_a_wheel_runs_outside_the_checkout_with_nowhere_to_cache(tmp_path):
    site = tmp_path / "site"
    python(
        None, "-m", "pip", "install", "--quiet", "--no-deps", "--no-compile", "--target", site, ROOT
    )
    # Root ignores permissions, but no one can make a folder where a file is.
    for folder in [path.parent for path in site.rglob("__init__.py")]:
        shutil.rmtree(folder / "__pycache__", ignore_errors=True)
        (folder / "__pycache__").touch()
    nowhere = str(site / "graphdc" / "py.typed")
    environment = os.environ | {"PYTHONPATH": str(site), "HOME": nowhere, "XDG_CACHE_HOME": nowhere}
    command = [sys.executable, "-m", "graphdc", "--demo", "-o", "out.html"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "NUMBA_CACHE_DIR" in done.stderr
    assert "2 communities among 34 nodes" in done.stderr
    assert not list(tmp_path.rglob("*.nbc"))
