import itertools
import shutil

import pytest

import graphdc
from benchmarks.server import Server
from graphdc import plan
from graphdc.cli import main
from graphdc.neo4j.connection import Connection

_numbers = itertools.count()


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    if not (shutil.which("java") and shutil.which("mvn")):
        pytest.skip("a real Neo4j needs Java and Maven")
    with Server(
        tmp_path_factory.mktemp("neo4j"),
        # The limit is low so that oversized batches really are refused.
        NEO4J_SETTINGS="db.memory.transaction.max=16m\ndb.shutdown_transaction_end_timeout=1s",
        # Queries this small never repay Java's optimising compiler.
        JAVA_TOOL_OPTIONS="-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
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
    monkeypatch.setattr(plan, "LEAST_STREAMED", 0)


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


@pytest.fixture
def run(server, monkeypatch, tmp_path):
    """The command, on the server."""
    monkeypatch.setenv("NEO4J_USERNAME", server.auth[0])
    monkeypatch.setenv("NEO4J_PASSWORD", server.auth[1])
    monkeypatch.chdir(tmp_path)
    return lambda *flags: main([server.uri, *flags])


class Cinema:
    """People, known by name, who acted in films, known by title; under labels of their own."""

    def __init__(self, server, casts):
        number = next(_numbers)
        self.server, self.person, self.film = server, f"Person{number}", f"Film{number}"
        for label, key in ((self.person, "name"), (self.film, "title")):
            server.run(f"CREATE CONSTRAINT FOR (n:{label}) REQUIRE n.{key} IS UNIQUE")
        credits = [[title, name] for title in casts for name in casts[title]]
        for first in range(0, len(credits), 2000):
            server.run(
                f"UNWIND $credits AS credit MERGE (m:{self.film} {{title: credit[0]}}) "
                f"MERGE (p:{self.person} {{name: credit[1]}}) CREATE (p)-[:ACTED_IN]->(m)",
                credits=credits[first : first + 2000],
            )
        self.query = (
            f"MATCH (a:{self.person})-[:ACTED_IN]->()<-[:ACTED_IN]-(b) WHERE a.name < b.name "
            "RETURN a.name AS source, b.name AS target"
        )
        people = {"label": self.person, "key": "name"}
        self.forms = {
            "plain": people | {"relationship": "ACTED_IN"},
            "via": people | {"relationship": "ACTED_IN", "via": self.film},
            "both": {"key": {self.person: "name", self.film: "title"}, "relationship": "ACTED_IN"},
            "query": people | {"query": self.query},
        }

    def open(self, form, **options):
        return graphdc.Neo4jGraph(self.server.driver, **(self.forms[form] | options))

    def flags(self, form):
        keys = [f"--key={self.person}=name", f"--key={self.film}=title"]
        plain = [f"--{name}={value}" for name, value in self.forms[form].items()]
        return [*keys, "--relationship=ACTED_IN"] if form == "both" else plain

    def stored(self, label, name="community"):
        query = f"MATCH (n:{label}) WHERE n[$p] IS NOT NULL RETURN coalesce(n.name, n.title), n[$p]"
        return dict(self.server.run(query, p=name))


@pytest.fixture
def cinema(server):
    return lambda casts: Cinema(server, casts)
