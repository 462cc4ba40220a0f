import itertools
import shutil

import pytest

import graphdc
from benchmarks.server import Server
from graphdc.neo4j import stream
from graphdc.neo4j.connection import Connection

_numbers = itertools.count()


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    if not (shutil.which("java") and shutil.which("mvn")):
        pytest.skip("a real Neo4j needs Java and Maven")
    # The limit is low so that oversized batches really are refused.
    with Server(
        tmp_path_factory.mktemp("neo4j"), NEO4J_SETTINGS="db.memory.transaction.max=16m"
    ) as server:
        yield server


@pytest.fixture
def store(server):
    """Loads a NetworkX graph under a label of its own, and opens it."""
    opened = []

    def store(G, **options):
        label = f"L{next(_numbers)}"
        server.load(label, list(G), [list(edge) for edge in G.edges(data="weight")])
        options = {"label": label, "key": "id"} | options
        opened.append(graphdc.Neo4jGraph(server.uri, server.auth, **options))
        return opened[-1], label

    yield store
    for db in opened:
        db.close()


@pytest.fixture
def small_cache(monkeypatch):
    """As in a large store, the cache and the sketch then hold only part of the edges."""
    monkeypatch.setattr(stream, "LEAST_ENTRIES", 0)


@pytest.fixture
def transactions(monkeypatch):
    """Whether each transaction was for writing, and the size of what it returned."""
    seen, once = [], Connection._once

    def watched(self, work, write):
        result = once(self, work, write)
        seen.append((write, len(repr(result))))
        return result

    monkeypatch.setattr(Connection, "_once", watched)
    return seen
