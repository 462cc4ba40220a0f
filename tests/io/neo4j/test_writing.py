import doctest
import itertools
import re
import shlex
import sys
import threading

import networkx as nx
import pytest

import graphdc
from graphdc.io.neo4j import writing
from graphdc.io.neo4j.connection import Connection, TooLarge
from graphdc.io.neo4j.cypher import quoted
from tests.helpers import ROOT, blocks, nested, python

pytestmark = pytest.mark.xdist_group("one server")

G, TRUTH = blocks(300, 3)


def stored(server, label, name="community"):
    return dict(
        server.run(f"MATCH (n:{label}) WHERE n[$name] IS NOT NULL RETURN n.id, n[$name]", name=name)
    )


@pytest.fixture
def command(run):
    return lambda label, *more: run("--label", label, "--key", "id", *more)


def test_labels_and_confidence_are_written_and_serve_as_previous(server, store, method):
    db, label = store(G)
    result = method(db, 3, write="community")
    assert result.diagnostics["written"] == 300
    assert stored(server, label) == result.labels
    assert stored(server, label, "community_confidence") == result.confidence
    server.run(f"MATCH (n:{label}) SET n.community = n.community + 40")
    assert method(db, previous="community", seed=1).labels == stored(server, label)


def test_levels_are_written_and_replace_a_deeper_hierarchy(server, store, command):
    db, label = store(nested())
    server.run(f"MATCH (n:{label}) SET n.community = 0, n.community_confidence = 1.0")
    server.run(f"MATCH (n:{label}) SET n.community_2 = 1, n.community_3 = 1, n.community_2020 = 1")
    assert command(label, "--write", "community", "--levels") == 0
    levels = [level.labels for level in graphdc.pace(db).levels]
    assert [stored(server, label, f"community_{at}") for at in range(4)] == [*levels, {}, {}]
    assert len(stored(server, label, "community_2020")) == 600


def test_levels_never_overwrite_the_key(server, store):
    _, label = store(G)
    server.run(f"MATCH (n:{label}) SET n:Parted, n.part_0 = n.id + 1000")
    server.run("CREATE CONSTRAINT FOR (n:Parted) REQUIRE n.part_0 IS UNIQUE")
    with graphdc.Neo4jGraph(server.driver, label="Parted", key="part_0") as db:
        result = graphdc.pace(db)
        with pytest.raises(ValueError, match="overwrite the key"):
            result.write(db, "part", levels=True)
    assert stored(server, label, "part_0") == {node: node + 1000 for node in G}


def test_specks_beyond_the_limit_go_without_a_label(server, store, monkeypatch):
    monkeypatch.setattr(writing, "MOST_LABELS", 3)
    db, label = store(nx.disjoint_union(G, nx.empty_graph(5)), write_labels=True)
    with pytest.warns(graphdc.GraphDCWarning, match="3 largest of 8"):
        result = graphdc.pace(db, write="community")
    assert stored(server, label) == result.labels
    bare = server.run(f"MATCH (n:{label}) WHERE size(labels(n)) = 1 RETURN n.id ORDER BY n.id")
    assert [row[0] for row in bare] == list(range(300, 305))
    with pytest.raises(graphdc.WriteError, match="too many for a label each"):
        graphdc.pace(db, max_size=20, write="community")


def test_a_result_from_elsewhere_is_matched_by_key(server, store):
    db, label = store(G)
    result = graphdc.pace(G, 3)
    assert result.write(db, "group") == 300
    assert stored(server, label, "group") == result.labels
    with pytest.raises(graphdc.WriteError, match="nothing was written"):
        graphdc.pace(nx.relabel_nodes(G, str), 3).write(db)


def test_a_rerun_replaces_our_labels_and_no_others(server, store):
    db, label = store(G, write_labels=True)
    server.run(f"MATCH (n:{label}) SET n:community_leader:community_77, n.age = 5")
    for k in (5, 2):
        result = graphdc.pace(db, k, write="community")
        for node, labels, age in server.run(f"MATCH (n:{label}) RETURN n.id, labels(n), n.age"):
            ours = f"community_{result.labels[node]}"
            assert (set(labels), age) == ({label, "community_leader", "community_77", ours}, 5)


def test_the_key_is_never_overwritten(store):
    with pytest.raises(ValueError, match="overwrite the key"):
        graphdc.pace(store(G)[0], 3, write="id")


@pytest.mark.parametrize(
    "name",
    [
        "two words",
        "a`b``c",
        r"a\u0060b",
        r"a\\u0060b",
        "back\\",
        r"a\n\users",
        'it\'s "$x" {y}',
        "東京",
    ],
)
def test_odd_names_stay_names(server, name):
    make = "CREATE (a:$($name))-[r:$($name)]->(b:$($name))"
    server.run(f"{make} SET a[$name] = 1, b[$name] = 2, r[$name] = 3", name=name)
    server.run(f"CREATE INDEX FOR (n:{quoted(name)}) ON n.{quoted(name)}")
    server.run("CALL db.awaitIndexes()")
    options = dict.fromkeys(("label", "relationship", "key", "weight"), name)
    with graphdc.Neo4jGraph(server.driver, write_labels=True, **options) as db:
        assert graphdc.pace(db, write=f"{name}!")._answer.evidence.strengths.tolist() == [3, 3]
    found = server.run("MATCH (n:$($name)) RETURN labels(n), keys(n)", name=name)
    expected = {name, f"{name}!_0"}, {name, f"{name}!", f"{name}!_confidence"}
    assert [(set(labels), set(keys)) for labels, keys in found] == [expected] * 2


@pytest.mark.parametrize("key", ["id", None])
def test_nodes_changed_meanwhile_never_get_anothers_label(server, store, key):
    db, label = store(G, key=key)
    result = graphdc.pace(db, 3)
    expected = dict(
        server.run(f"MATCH (n:{label}) RETURN n.id, {'n.id' if key else 'elementId(n)'} AS key")
    )
    expected = {node: result.labels[known] for node, known in expected.items() if node >= 20}
    server.run(f"MATCH (n:{label}) WHERE n.id < 10 DETACH DELETE n")
    # To a reader, a node that inherits an element id is an old node with new properties.
    server.run(f"MATCH (n:{label}) WHERE n.id < 20 SET n.id = n.id + 1000")
    server.run(f"UNWIND range(2000, 2020) AS id CREATE (:{label} {{id: id}})")
    for name in ("community", "again"):
        with pytest.warns(graphdc.GraphDCWarning, match="20 of 300 nodes were not written"):
            assert result.write(db, name) == 280
        assert stored(server, label, name) == expected


def test_a_batch_over_the_memory_limit_shrinks(server, monkeypatch):
    server.load("Crowd", list(range(60_000)), [[0, 1]])
    refusals, explain = [], Connection._explain
    monkeypatch.setattr(
        Connection, "_explain", lambda *given: refusals.append(explain(*given)) or refusals[-1]
    )
    monkeypatch.setattr(writing, "WRITE_BATCH", 60_000)
    with graphdc.Neo4jGraph(server.driver, label="Crowd", key="id") as db:
        assert graphdc.pace(db, 1, write="community").diagnostics["written"] == 60_000
    assert {type(error) for error in refusals} == {TooLarge}
    assert len(stored(server, "Crowd")) == 60_000
    with server.driver.session() as session:  # Else every later test would scan them.
        session.run("MATCH (n:Crowd) CALL (n) { DETACH DELETE n } IN TRANSACTIONS").consume()


@pytest.fixture
def failing(server, store, monkeypatch):
    """A store that refuses all but the first batch, until `repair` is called."""
    db, label = store(nx.disjoint_union_all([nx.complete_graph(10)] * 4))
    server.run(f"MATCH (n:{label}) WHERE n.id >= 20 SET n:{label}Strict")
    server.run(f"CREATE CONSTRAINT {label} FOR (n:{label}Strict) REQUIRE n.community IS UNIQUE")
    monkeypatch.setattr(writing, "WRITE_BATCH", 20)
    return db, label, lambda: server.run(f"DROP CONSTRAINT {label}")


def test_a_write_that_fails_says_how_far_it_got_and_keeps_the_result(server, failing):
    db, label, repair = failing
    with pytest.raises(graphdc.WriteError, match="after 20 of 40 nodes") as caught:
        graphdc.pace(db, 4, write="community")
    assert caught.value.written == len(stored(server, label)) == 20
    repair()
    assert caught.value.result.write(db) == 40
    assert stored(server, label) == caught.value.result.labels


def test_the_command_can_resume_a_failed_write(server, failing, command, capsys):
    _, label, repair = failing
    assert command(label, "-k", "4", "--write", "community", "--levels") == 1
    kept = re.search(r"after 20 of 40(?s:.*)--resume (.*)", capsys.readouterr().err)[1]
    repair()
    assert command(label, "--write", "community", "--resume", kept) == 0
    assert stored(server, label) == {node: node // 10 for node in range(40)}
    assert len(stored(server, label, "community_0")) == 40


def test_a_kept_result_of_format_1_opens(server, store, command, tmp_path):
    _, label = store(nx.path_graph(2))
    (tmp_path / "kept.json").write_text(
        '{"format": "graphdc unwritten labels 1", "keys": [0, 1], "ids": [4, 9], '
        '"confidence": [0.5, 1.0], "fingerprints": null}'
    )
    assert command(label, "--write", "community", "--resume", "kept.json") == 0
    assert stored(server, label) == {0: 4, 1: 9}


def test_the_command_clusters_and_writes(server, store, command, capsys):
    _, label = store(G)
    assert command(label, "--relationship", "KNOWS", "-k", "3", "--write", "community") == 0
    assert re.search(r"(?s)fetch=all.*wrote 300 nodes", capsys.readouterr().err)
    assert graphdc.misclustering(stored(server, label), TRUTH) == 0


def test_the_example_and_the_manual_run(server, run):
    def code(page, language):
        return re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / page).read_text())

    environment = {"NEO4J_URI": server.uri}
    assert "Valjean" in python(None, ROOT / "examples" / "neo4j_store.py", **environment)
    table = python(None, ROOT / "examples" / "neo4j_rings.py", **environment)
    assert [row.split()[2] for row in table.splitlines()[1:]] == ["8", "6", "4"]
    *nights, _, show = python(
        None, ROOT / "examples" / "neo4j_customers.py", **environment
    ).splitlines()
    assert [night.split(":")[0] for night in nights] == [
        "whole update, 300 written",
        "local update, 1 written",
    ]
    assert len(server.run(show)) == 18
    printed = python("\n".join(code("docs/neo4j.md", "python")), **environment)
    assert printed.startswith(code("docs/neo4j.md", "text")[0])
    names = {"graphdc": graphdc, "uri": server.uri, "auth": server.auth}
    examples = doctest.testmod(sys.modules[graphdc.Neo4jGraph.__module__], globs=names)
    assert examples.attempted
    assert not examples.failed
    assert all(map(server.run, code("integrations/neo4j/README.md", "cypher")))
    paths, shared, sizes, members = map(server.run, code("docs/neo4j.md", "cypher"))
    assert {path.start_node["number"] for (path,) in paths} == set(range(8))
    assert {path.start_node["number"] for (path,) in shared} == set(range(8))
    assert (sorted(sizes), sorted(members)) == (
        [(0, 4), (1, 4)],
        [("Ann",), ("Bo",), ("Cy",), ("Di",)],
    )
    lines = "".join(code("docs/neo4j.md", "sh") + code("README.md", "sh")).splitlines()
    commands = [shlex.split(line)[2:] for line in lines if line.startswith("graphdc bolt")]
    assert [run(*flags) for flags in commands] == [0] * 7


# Keep this test last: a restart empties the cache of query plans, which slows every later test.
def test_a_restart_during_a_read_and_during_a_write_is_survived(server, store, monkeypatch):
    db, label = store(G, fetch="all")
    calls, once, restarts = (
        {False: itertools.count(), True: itertools.count()},
        Connection._once,
        [],
    )

    def interrupted(self, work, write):
        def then_restart(tx):
            result = work(tx)
            server.control("stop")
            restarts.append(threading.Thread(target=server.control, args=["start"]))
            restarts[-1].start()
            return result

        return once(self, then_restart if next(calls[write]) == 2 else work, write)

    monkeypatch.setattr(Connection, "_once", interrupted)
    monkeypatch.setattr(writing, "WRITE_BATCH", 50)
    result = graphdc.pace(db, 3, write="community")
    restarts[-1].join()
    assert (len(restarts), result.diagnostics["written"]) == (2, 300)
    assert stored(server, label) == result.labels == graphdc.pace(G, 3).labels
