import shutil
from collections import Counter

import pytest

import graphdc
from benchmarks.server import Server
from graphdc import plan
from graphdc.cli import main
from graphdc.io.formats.ownership import SKIPPED
from graphdc.io.neo4j.connection import Connection
from graphdc.io.neo4j.selection import COMMUNITY

# Queries this small never repay Java's optimising compiler, so it is off. That also shrinks the
# JVM's default code cache below what Neo4j needs, so its size is set here.
JAVA = "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m -XX:+UseSerialGC -Xms1g"
SETTINGS = [
    "db.memory.transaction.max=16m",  # So that oversized batches really are refused.
    "dbms.memory.transaction.total.max=128m",  # So that a test can fill the shared pool.
    "db.shutdown_transaction_end_timeout=1s",
    "internal.dbms.bolt.netty_server_shutdown_quiet_period=0",  # Else each stop idles for 10 s.
    "dbms.cypher.min_replan_interval=1h",  # Keep cached query plans as the data changes.
]


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    if not (shutil.which("java") and shutil.which("mvn")):
        pytest.skip("a real Neo4j needs Java and Maven")
    folder = tmp_path_factory.mktemp("neo4j")
    with Server(folder, NEO4J_SETTINGS="\n".join(SETTINGS), JAVA_TOOL_OPTIONS=JAVA) as server:
        yield server


@pytest.fixture(autouse=True)
def no_ids_left_over(server):
    """A write keeps clear of the ids that any node holds, so each test's are removed after it."""
    yield
    clear = """MATCH (n)
        WHERE any(p IN keys(n) WHERE p ENDS WITH '_confidence' OR p STARTS WITH $skip)
        WITH n LIMIT 5000
        FOREACH (p IN [p IN keys(n) WHERE p STARTS WITH $skip OR any(c IN keys(n) WHERE
            c ENDS WITH '_confidence' AND p STARTS WITH left(c, size(c) - 11))] | REMOVE n[p])
        RETURN count(n)"""
    while server.run(clear, skip=SKIPPED) != [(0,)]:
        pass


@pytest.fixture
def new_label(server):
    """A function that returns a label which no node has: "L1", then "L2", for the stem "L".

    Planning a query takes far longer than running it on these graphs, and Neo4j caches plans by
    the query's text. So the numbers start again in every test, and afterwards the test's nodes are
    relabelled `Earlier`. They stay in the store, as unrelated data that later tests must not read.
    """
    used = Counter()

    def new_label(stem):
        used[stem] += 1
        return f"{stem}{used[stem]}"

    yield new_label
    labels = [f"{stem}{number + 1}" for stem in used for number in range(used[stem])]
    for label in [*labels, COMMUNITY]:
        server.run(f"MATCH (n:{label}) REMOVE n:$(labels(n)) SET n:Earlier")


@pytest.fixture
def store(server, new_label):
    """Loads a NetworkX graph under a label of its own, and opens it."""
    opened = []

    def store(G, **options):
        label = new_label("L")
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

    def __init__(self, server, person, film, casts):
        self.server, self.person, self.film = server, person, film
        for label, key in ((self.person, "name"), (self.film, "title")):
            server.run(f"CREATE CONSTRAINT IF NOT EXISTS FOR (n:{label}) REQUIRE n.{key} IS UNIQUE")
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
def cinema(server, new_label):
    return lambda casts: Cinema(server, new_label("Person"), new_label("Film"), casts)
