"""A server that others use too: busy pools, administrators, deletions, versions and TLS."""

import contextlib
import itertools
import select
import socket
import ssl
import subprocess
import threading

import neo4j
import networkx as nx
import pytest

import graphdc
from graphdc.errors import StoreError
from graphdc.io.neo4j import reaching
from graphdc.io.neo4j.connection import Connection
from graphdc.io.neo4j.relationships import Relationships

pytestmark = pytest.mark.xdist_group("one server")

G = nx.ring_of_cliques(4, 5)


def test_a_busy_pool_is_waited_for(server, store):
    db, label = store(G)
    limits = {"max_connection_pool_size": 1, "connection_acquisition_timeout": 0.2}
    with neo4j.GraphDatabase.driver(server.uri, auth=server.auth, **limits) as driver:
        crowded = graphdc.Neo4jGraph(driver, label=label, key="id")
        (session := driver.session()).begin_transaction()
        threading.Timer(1, session.close).start()
        assert graphdc.pace(crowded, 4) == graphdc.pace(db, 4)


def test_a_terminated_query_is_not_sent_again(server, store, monkeypatch):
    db, _ = store(G)
    once, sent = Connection._once, []

    def terminated(self, work, write):
        def interrupted(tx):
            own = "SHOW TRANSACTIONS YIELD transactionId AS id, currentQuery AS query "
            (found,) = tx.run(own + "WHERE query CONTAINS 'is mine' RETURN id").value()
            server.run("TERMINATE TRANSACTION $id", id=found)
            return work(tx)

        sent.extend([work] * write)
        return once(self, interrupted if write else work, write)

    monkeypatch.setattr(Connection, "_once", terminated)
    with pytest.raises(graphdc.WriteError, match="terminated while the server stayed up"):
        graphdc.pace(db, 4, write="community")
    assert len(sent) == 1


def during_reads(monkeypatch, change, times):
    """Make a change before edges are read, in so many of the attempts."""
    at, calls = Relationships.at, itertools.count()
    monkeypatch.setattr(
        Relationships, "at", lambda *given: (next(calls) < times and change(), at(*given))[1]
    )


@pytest.mark.parametrize(
    "options", [{"fetch": "all"}, {"fetch": "neighborhoods"}, {"key": None}], ids=str
)
def test_an_id_that_passes_to_another_node_is_noticed(server, store, monkeypatch, options):
    """To a reader, a node with a new key and new relationships is a newcomer with an old id."""
    db, label = store(G, **options)
    swap = f"""MATCH (n:{label}) WITH n ORDER BY n.id LIMIT 1 SET n.id = n.id + 100
        WITH n CALL (n) {{ MATCH (n)-[r]-() DELETE r }}
        MATCH (m:{label}) WHERE 15 <= m.id < 20 CREATE (n)-[:KNOWS]->(m)"""
    with monkeypatch.context() as patched:
        during_reads(patched, lambda: server.run(swap), 1)
        result = graphdc.pace(db)
    assert (result, result.modularity) == ((fresh := graphdc.pace(db)), fresh.modularity)
    during_reads(monkeypatch, lambda: server.run(swap), 99)
    with pytest.raises(StoreError, match="other nodes now have their ids"):
        graphdc.pace(db)


@pytest.mark.parametrize("key", ["id", None])
def test_unrelated_writes_and_plain_deletions_are_no_fault(server, store, monkeypatch, key):
    db, label = store(G, key=key, relationship="KNOWS")
    churn = f"""MATCH (n:{label}) SET n.seen = rand() CREATE (n)-[:LOGGED]->(:Event)
        WITH n ORDER BY n.id DESC LIMIT 1 DETACH DELETE n"""
    during_reads(monkeypatch, lambda: server.run(churn), 99)
    assert sorted(map(len, graphdc.pace(db))) == [1, 4, 5, 5, 5]


def test_an_old_server_is_named_with_the_oldest_that_works(server, monkeypatch):
    monkeypatch.setattr(reaching, "OLDEST", (9999, 1))
    with pytest.raises(StoreError, match=r"runs Neo4j \d+\.\d+.*oldest .* is 9999.1"):
        graphdc.Neo4jGraph(server.uri, server.auth)


@pytest.fixture
def behind_tls(server, tmp_path):
    """The address of a proxy on loopback that ends TLS, with a self-signed certificate."""
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    make = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout"
    subprocess.run([*make.split(), key, "-out", certificate], check=True, capture_output=True)
    (context := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)).load_cert_chain(certificate, key)

    def relay(accepted):
        with (
            contextlib.suppress(OSError),
            context.wrap_socket(accepted, server_side=True) as near,
            socket.create_connection(server.driver.address) as far,
        ):
            while data := (ready := select.select([near, far], [], [])[0][0]).recv(1 << 16):
                (far if ready is near else near).sendall(data)

    def serve():
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=relay, args=listener.accept()[:1], daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield f"127.0.0.1:{listener.getsockname()[1]}"


def test_a_wrong_scheme_gets_its_cause_and_its_remedy(server, behind_tls):
    plain = server.uri.removeprefix("bolt://")
    for address, message in [
        (f"http://{plain}", "http:// .* Use bolt://"),
        ("file:///data/edges.csv", "names a file.*own path"),
        (f"bolt+s://{plain}", "does not use TLS.*bolt://"),
        (f"neo4j+ssc://{plain}", "does not use TLS.*neo4j://"),
        (f"bolt://{behind_tls}", r"speaks TLS.*bolt\+s://"),
        (f"neo4j://{behind_tls}", r"speaks TLS.*neo4j\+s://"),
        (f"bolt+s://{behind_tls}", r"not trusted \(self.signed.*bolt\+ssc://"),
        (f"neo4j+s://{behind_tls}", "not trusted"),
    ]:
        with pytest.raises(graphdc.GraphDCError, match=message):
            graphdc.Neo4jGraph(address, server.auth)
    graphdc.Neo4jGraph(f"bolt+ssc://{behind_tls}", server.auth).close()
