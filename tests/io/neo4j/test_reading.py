import logging
import socket

import networkx as nx
import numpy as np
import pytest

import graphdc
from graphdc import plan
from graphdc.io.hosts.intake import adapt
from graphdc.io.neo4j import nodes, relationships
from graphdc.io.neo4j import store as store_module
from graphdc.io.neo4j.connection import Connection
from graphdc.samplers import Edges, Ego, Hop, Onion, Random, Snowball
from tests.helpers import blocks, connected, patches_of

pytestmark = pytest.mark.xdist_group("one server")

G, TRUTH = blocks(400, 4, 24, 0.03)


def awkward():
    graph = nx.MultiDiGraph(nx.les_miserables_graph().edges(data=True))
    graph.add_edges_from(
        [("Valjean", "Valjean"), ("Javert", "Valjean"), ("Valjean", "Javert"), (7, 2.5)]
    )
    graph.add_edge(7, "Marius", weight=0)
    graph.add_node("alone")
    return graph


def test_fetching_all_gives_the_answer_of_networkx(store, method, monkeypatch):
    monkeypatch.setattr(nodes, "KEY_PAGE", 10)
    db, _ = store(awkward(), fetch="all")
    for weight in ("weight", None):
        theirs, ours = method(awkward(), 4, weight=weight), method(db, 4, weight=weight)
        assert (ours.labels, ours.confidence) == (theirs.labels, theirs.confidence)


def test_streamed_rows_are_the_rows_in_memory(store, monkeypatch, small_cache):
    monkeypatch.setattr(plan, "SKETCH_DEGREE", 2)
    streamed = adapt(store(awkward(), fetch="neighborhoods")[0]).load("weight", {}).links
    held = adapt(awkward()).load("weight", {}).links
    some = np.random.default_rng(0).permutation(held.n)
    assert streamed.sketch().n_edges < held.n_edges
    for ours, theirs in ((streamed, held), (streamed.normalised, held.normalised)):
        assert abs(ours.subgraph(some).to_scipy() - theirs.subgraph(some).to_scipy()).max() < 1e-12
        assert ours.strengths == pytest.approx(theirs.strengths)


@pytest.mark.parametrize(
    "sampler",
    [
        None,
        Random(200, 12),
        Hop(2, 20, fanout=2),
        Ego(60),
        Onion(2, 6),
        Snowball(100, 16, 3),
        Edges(0.05, 8),
    ],
    ids=repr,
)
def test_every_sampler_pulls_patches_from_the_store(store, small_cache, transactions, sampler):
    result = graphdc.pace(store(G, fetch="neighborhoods")[0], 4, sampler=sampler)
    assert graphdc.misclustering(result, TRUTH) < 0.01
    assert result.modularity == pytest.approx(nx.community.modularity(G, result))
    assert not any(write for write, _ in transactions)


def test_streaming_is_repeatable_and_chooses_k(store, small_cache, method):
    db, _ = store(G, fetch="neighborhoods")
    sampler = Snowball(200, 10)
    one, two = (method(db, sampler=sampler, n_jobs=n_jobs) for n_jobs in (1, 2))
    assert (one.k, one.confidence) == (4, two.confidence)
    assert one.stability > 0.9


@pytest.mark.parametrize("resolution", [None, 1])
def test_streaming_reaches_a_high_modularity(store, small_cache, resolution):
    graph = nx.random_geometric_graph(600, 0.11, seed=1)
    result = graphdc.pace(store(graph, fetch="neighborhoods")[0], resolution=resolution)
    assert result.diagnostics["resolution"]
    assert result.modularity > 0.97 * graphdc.pace(graph, resolution=1).modularity
    assert all(connected(graph, level) for level in result.levels)


def test_cached_rows_are_not_asked_for_again(store, transactions):
    db, _ = store(G, fetch="neighborhoods")
    counts = []
    for count in (2, 40):
        transactions.clear()
        graphdc.pace(db, 4, sampler=Random(200, count))
        counts.append(len(transactions))
    assert counts[0] == counts[1]


def test_auto_follows_free_memory_and_says_so(store, monkeypatch):
    db, _ = store(G)
    assert graphdc.pace(db, 4).diagnostics["fetch"] == "all"
    monkeypatch.setattr(store_module, "free_memory", lambda: 1000)
    facts = graphdc.pace(db, 4).diagnostics
    assert facts["fetch"] == "neighborhoods"
    assert "MB are free" in facts["fetch_why"]


def test_a_capped_sampler_takes_little_of_a_hub(server, monkeypatch, small_cache, transactions):
    server.load("Star", [-1], [])
    for first in range(0, 100_000, 2000):
        query = "MATCH (hub:Star {id: -1}) UNWIND $ids AS id CREATE (hub)-[:RAY]->(:Star {id: id})"
        server.run(query, ids=list(range(first, first + 2000)))
    monkeypatch.setattr(plan, "SKETCH_DEGREE", 0)
    with graphdc.Neo4jGraph(server.driver, label="Star", key="id", fetch="neighborhoods") as db:
        loaded = adapt(db).load(None, {})
        source, keys = loaded.links, loaded.keys
        transactions.clear()
        patches = list(
            Hop(2, 10, roots=[-1], fanout=5).draw(source, keys, np.random.default_rng(0))
        )
        assert db.around([7], 2, fanout=5).n_nodes <= 7
    assert [len(patch) for patch in patches] == [6] * 10
    assert len(set(np.concatenate(patches))) > 40
    assert max(size for _, size in transactions[:20]) < 1000


@pytest.mark.parametrize("fetch", ["all", "neighborhoods"])
def test_no_transaction_collects_a_whole_supernode(store, monkeypatch, small_cache, fetch):
    monkeypatch.setattr(relationships, "PAGE_EDGES", 40)
    monkeypatch.setattr(relationships, "TRANSACTION_EDGES", 80)
    monkeypatch.setattr(plan, "SKETCH_DEGREE", 1)
    graph = nx.DiGraph(nx.barabasi_albert_graph(300, 2, seed=1).edges)
    graph.add_weighted_edges_from(
        (hub, leaf, leaf % 5 + 1) for hub in (7, 8) for leaf in range(400)
    )
    db, _ = store(graph, fetch=fetch)
    lists, read = [], Connection.read

    def watched(self, query, **values):
        found = read(self, query, **values)
        lists.extend(len(column) for column in found if "collect(tie)" in query)
        return found

    monkeypatch.setattr(Connection, "read", watched)
    ours, theirs = (adapt(one).load("weight", {}).links for one in (db, graph))
    assert (ours.subgraph(np.arange(400)).to_scipy() != theirs.to_scipy()).nnz == 0
    assert db.around([399], 2, fanout=100).n_nodes in range(100, 204)
    assert db.around([399], 2).n_edges == theirs.n_edges
    assert max(lists) == 80


def test_a_region_reads_and_writes_only_itself(server, store, transactions):
    ring = nx.ring_of_cliques(200, 8)
    db, label = store(ring)
    transactions.clear()
    region, expected = db.around([0], 3), nx.ego_graph(ring, 0, 3)
    assert (set(region.nodes), region.n_edges) == (set(expected), expected.size())
    assert sum(size for _, size in transactions) < 5000
    result = graphdc.pace(region, 3, write="local")
    assert (
        dict(server.run(f"MATCH (n:{label}) WHERE n.local >= 0 RETURN n.id, n.local"))
        == result.labels
    )
    with pytest.raises(ValueError, match="no node has the id 'x'"):
        db.around(["x"], 1)


def test_several_labels_and_types_select_the_graph(server):
    server.load("Cat", [1, 2], [[1, 2, 5]], "LIKES")
    server.load("Dog", [3], [])
    server.run(
        "MATCH (a:Cat {id: 1}), (b:Dog) "
        "CREATE (a)-[:FEARS {dread: 2}]->(b), (a)-[:SEES]->(b), (a)-[:LIKES]->(:Toy)"
    )
    options = {
        "label": ["Cat", "Dog"],
        "relationship": ["LIKES", "FEARS"],
        "key": "id",
        "weight": "dread",
    }
    with graphdc.Neo4jGraph(server.driver, database="neo4j", **options) as db:
        (patch,) = patches_of(db, sampler=[[1, 2, 3]])
    assert patch.adjacency.toarray().tolist() == [[0, 1, 2], [1, 0, 0], [2, 0, 0]]
    assert server.run("RETURN 1") == [(1,)]  # Our own driver is still open.


def test_faults_of_setting_up_are_explained(server, store):
    _, label = store(nx.path_graph(3))
    server.run("CREATE (:Bare {id: 1})")
    for options, message in [
        ({"auth": ("neo4j", "wrong password")}, "refused the user name or password"),
        ({"database": "absent"}, "no database 'absent'; there are: neo4j"),
        ({"label": "Absent"}, "no label 'Absent'; it has: 'Bare'"),
        ({"relationship": "ABSENT"}, "no relationship type 'ABSENT'; it has: .*'KNOWS'"),
        ({"label": label, "key": "absent"}, "no property 'absent'"),
        ({"label": "Bare", "key": "id"}, "no index .* CREATE CONSTRAINT"),
        ({"key": "id"}, "give label="),
    ]:
        with pytest.raises(graphdc.GraphDCError, match=message):
            graphdc.Neo4jGraph(server.uri, **({"auth": server.auth} | options))


def test_no_server_is_a_clear_error():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(graphdc.GraphDCError, match="is Neo4j running"):
            graphdc.Neo4jGraph(f"bolt://127.0.0.1:{deaf.getsockname()[1]}")


@pytest.mark.parametrize("fetch", ["all", "neighborhoods"])
@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ("REMOVE n.id", "missing"),
        ("SET n.id = 2", "repeated: several nodes have 2"),
        ("SET r.weight = 'heavy'", r"edge \(0, 1\) has weight 'heavy'"),
    ],
)
def test_faults_of_the_data_stop_the_run_before_any_write(
    server, store, transactions, fetch, damage, message
):
    db, label = store(nx.path_graph(5), fetch=fetch)
    server.run(f"MATCH (n:{label} {{id: 0}})-[r]->() {damage}")
    with pytest.raises(ValueError, match=message):
        graphdc.pace(db, write="community")
    assert not any(write for write, _ in transactions)


def test_the_password_shows_nowhere(server, store, caplog):
    caplog.set_level(logging.DEBUG, "neo4j")
    db, _ = store(nx.karate_club_graph())
    shown = [repr(db), repr(vars(db)), repr(graphdc.pace(db, 2).diagnostics), caplog.text]
    with pytest.raises(ValueError, match="holds credentials") as caught:
        graphdc.Neo4jGraph(server.uri.replace("//", f"//neo4j:{server.auth[1]}@"))
    assert not any(server.auth[1] in text for text in [*shown, str(caught.value)])
