import itertools
import re

import networkx as nx
import pytest

import graphdc
from graphdc.errors import StoreError
from graphdc.io.neo4j import tree, writing
from graphdc.io.neo4j.connection import Connection
from tests.helpers import nested

pytestmark = pytest.mark.xdist_group("one server")

G = nested()


def written(server, label, name="community"):
    """Each level's communities as sets of members, and the number of nodes of any such tree."""
    rows = server.run(
        f"MATCH (n:{label})-[:GRAPHDC_MEMBER_OF]->()-[:GRAPHDC_PART_OF*0..]->(c {{tree: $name}}) "
        "WITH c, collect(n.id) AS members RETURN c.level, c.id, c.size, members",
        name=name,
    )
    assert all(size == len(members) for _, _, size, members in rows)
    count = "MATCH (c:GraphdcCommunity {of: [$label]}) WHERE $name IN [c.tree, c.draft] RETURN c"
    assert len(server.run(count, label=label, name=name)) == len(rows)
    return {(level, one): set(members) for level, one, _, members in rows}


def hierarchy(result):
    return {
        (depth, one): members
        for depth, level in enumerate(result.levels)
        for one, members in zip(level.ids, level, strict=True)
    }


def test_a_rerun_replaces_its_own_tree_and_nothing_else(server, store):
    (db, label), (other, other_label) = store(G), store(G)
    server.run(f"MATCH (n:{label} {{id: 0}}) CREATE (n)-[:IN_COMMUNITY]->(:Community {{id: 0}})")
    first, second = graphdc.pace(db), graphdc.pace(db, 2)
    for target, name in ((db, "community"), (db, "kept"), (other, "community")):
        assert first.write(target, name, tree=True) == len(G)
    assert written(server, label) == hierarchy(first) != hierarchy(second)
    second.write(db, tree=True)
    assert written(server, label) == hierarchy(second)
    assert written(server, label, "kept") == written(server, other_label) == hierarchy(first)
    assert len(server.run(f"MATCH (:{label})-[r:IN_COMMUNITY]->(:Community) RETURN r")) == 1
    assert not server.run(f"MATCH (n:{label}) WHERE n.community_0 IS NOT NULL RETURN n")


@pytest.mark.parametrize("commits", [False, True])
def test_a_fault_at_any_step_is_mended_by_writing_again(server, store, monkeypatch, commits):
    db, label = store(nx.ring_of_cliques(8, 5))
    old, new = graphdc.pace(db, 2), graphdc.pace(db, 4)
    monkeypatch.setattr(writing, "WRITE_BATCH", 20)
    monkeypatch.setattr(tree, "TREE_BATCH", 30)
    once = Connection._once
    for fault in itertools.count():
        old.write(db, tree=True)
        steps = itertools.count()

        def failing(self, work, write, steps=steps, fault=fault):
            if write and next(steps) == fault:
                if not commits:
                    raise StoreError("the disk is full")
                once(self, work, write)  # And its confirmation is lost, so it runs again.
            return once(self, work, write)

        with monkeypatch.context() as patched:
            patched.setattr(Connection, "_once", failing)
            try:
                new.write(db, tree=True)
            except graphdc.WriteError as error:
                error.result.write(db, tree=True)
        assert written(server, label) == hierarchy(new)
        if next(steps) <= fault:
            break
    assert fault > 8


def test_a_write_that_matches_nothing_leaves_the_old_tree(server, store):
    db, label = store(G)
    (result := graphdc.pace(db)).write(db, tree=True)
    with pytest.raises(graphdc.WriteError, match="nothing was written"):
        graphdc.pace(nx.relabel_nodes(G, str)).write(db, tree=True)
    assert written(server, label) == hierarchy(result)


def test_the_command_resumes_a_tree(server, store, run, capsys):
    db, label = store(G)
    server.run(f"CREATE CONSTRAINT {label} FOR (n:{label}) REQUIRE n.community IS UNIQUE")
    flags = "--label", label, "--key", "id", "--write", "community", "--tree"
    assert run(*flags) == 1
    server.run(f"DROP CONSTRAINT {label}")
    assert run(*flags, "--resume", re.search("--resume (.*)", capsys.readouterr().err)[1]) == 0
    assert written(server, label) == hierarchy(graphdc.pace(db))


def test_a_kept_result_of_format_2_opens(server, store, run, tmp_path):
    _, label = store(nx.path_graph(2))
    (tmp_path / "kept.json").write_text(
        '{"format": "graphdc unwritten labels 2", "keys": [0, 1], "ids": [4, 9], "confidence": '
        '[0.5, 1.0], "fingerprints": null, "levels": [[0, 0], [4, 9]], "tree": [[0, 0], [4, 9]]}'
    )
    assert (
        run("--label", label, "--key", "id", "--write", "community", "--resume", "kept.json") == 0
    )
    assert written(server, label) == {(0, 0): {0, 1}, (1, 4): {0}, (1, 9): {1}}
    assert server.run(f"MATCH (n:{label}) RETURN n.community_1 ORDER BY n.id") == [(4,), (9,)]


def test_a_kept_result_of_format_3_opens(server, store, run, tmp_path):
    _, label = store(nx.path_graph(3))
    (tmp_path / "kept.json").write_text(
        '{"format": "graphdc unwritten labels 3", "keys": [0, 1, 2], "ids": [4, 4, 9], '
        '"confidence": [0.5, 1.0, 0.0], "fingerprints": null, "levels": [], '
        '"tree": [[0, 0, 1], [4, 4, 9]], "skipped": [2], "skip_below": 2, "compact": true}'
    )
    flags = "--label", label, "--key", "id", "--write", "community", "--resume", "kept.json"
    assert run(*flags) == 0
    assert written(server, label) == {(0, 0): {0, 1}}
    assert server.run(f"MATCH (n:{label}) RETURN n.community ORDER BY n.id") == [
        (4,),
        (4,),
        (None,),
    ]


def test_a_tree_is_only_for_a_store(tmp_path):
    result = graphdc.pace(G)
    for target in (G, tmp_path / "labels.csv"):
        with pytest.raises(ValueError, match="tree=True is for a Neo4jGraph"):
            result.write(target, tree=True)
