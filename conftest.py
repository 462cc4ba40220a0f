"""What the examples in docstrings may assume: `graphdc`, `nx`, and an empty folder."""

import importlib

import networkx as nx
import pytest

import graphdc

# Its examples need a server, and run in tests/io/neo4j.
collect_ignore = ["graphdc/io/neo4j/graph.py"]


@pytest.fixture(autouse=True)
def docstring_setting(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("doctest_namespace").update(graphdc=graphdc, nx=nx)
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
        if "cdlib" in request.node.name:
            importlib.import_module("cdlib")  # Which prints notes of its own.
