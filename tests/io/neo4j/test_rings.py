"""Rings of accounts that share phones and devices: from the store, and back to it."""

import json
import re

import networkx as nx
import pytest

import graphdc
from graphdc import GraphDCWarning
from graphdc.io.neo4j import writing
from tests.helpers import edges_of, nested
from tests.io.neo4j.test_models import FETCHES, loaded
from tests.io.neo4j.test_tree import hierarchy, written

pytestmark = pytest.mark.xdist_group("one server")


def links(db):
    adjacency, names = loaded(db)
    upper = adjacency.tocoo()
    entries = zip(upper.row, upper.col, upper.data, strict=True)
    return {names[u] + names[v]: weight for u, v, weight in entries if u < v}


def test_those_who_share_one_phone_are_one_community_at_every_level(cinema):
    crowds = {"p": range(60), "q": range(100, 300), "r": range(1000, 2200)}
    films = cinema(crowds | {"alone": [5000]})
    for fetch in FETCHES:
        result = graphdc.pace(films.open("via", fetch=fetch))
        for level in result.levels:
            assert [*level] == [*map(set, reversed(crowds.values())), {5000}]


def test_crowded_nodes_direct_links_and_types(server, cinema):
    films = cinema({"phone": "ab", "call centre": "abcdef", "town": "cd"})
    server.run(
        f"MATCH (b:{films.person} {{name: 'b'}}), (c:{films.person} {{name: 'c'}}) "
        "CREATE (b)-[:PAID {weight: 2}]->(c), (c)-[:PAID]->(b), (b)-[:LIKES]->(c)"
    )
    options = {"max_shared": 5, "type_weights": {"ACTED_IN": 3}}
    both = options | {"relationship": ["ACTED_IN", "PAID"]}
    with pytest.warns(GraphDCWarning, match=f"1 {films.film} node was ignored"):  # noqa: PT031
        for fetch in FETCHES:
            assert links(films.open("via", fetch=fetch, **both)) == {"ab": 3, "bc": 2, "cd": 3}
        assert links(films.open("via", relationship=None, **options)) == {"ab": 3, "cd": 3}
        region = films.open("via", **both).around(["a"], 2)
        assert edges_of(region) == {("a", "b"): 3, ("b", "c"): 2}
        assert graphdc.pace(films.open("via", **both)).diagnostics["ignored_shared"] == 1
    for fetch in FETCHES:
        plain = films.open("plain", relationship=None, type_weights={"LIKES": 5}, fetch=fetch)
        assert links(plain) == {"bc": 7}


def test_options_that_do_not_combine_are_named(cinema):
    films = cinema({"x": "ab"})
    for form, options, message in [
        ("plain", {"max_shared": 3}, "max_shared=.*via="),
        ("query", {"type_weights": {"ACTED_IN": 2}}, "query=.*type_weights="),
        ("via", {"type_weights": {"KNOWS": 2}}, "type_weights=.*relationship="),
        ("via", {"type_weights": {"ACTED_IN": -1}}, "weight of ACTED_IN"),
        ("via", {"relationship": None, "type_weights": {"ABSENT": 1}}, "no relationship type"),
    ]:
        with pytest.raises(ValueError, match=message):
            films.open(form, **options)


def test_small_communities_stay_unwritten_until_they_grow(server, store):
    G = nx.disjoint_union_all([nx.complete_graph(size) for size in [5] * 8 + [2, 2, 1]])
    db, label = store(G, write_labels=True)
    stored = f"MATCH (n:{label}) WHERE n.ring IS NOT NULL OR size(labels(n)) > 1 RETURN n.id"
    result = graphdc.pace(db, write="ring")
    assert result.write(db, "ring", skip_below=3) == len(server.run(stored)) == 40

    again = graphdc.pace(db, previous="ring", changed=[])
    assert (again, again.diagnostics["changed_nodes"]) == (result, 0)
    assert again.write(db, "ring", skip_below=3) == 0
    server.run(
        f"MATCH (a:{label} {{id: 40}}), (b:{label} {{id: 41}}) "
        f"CREATE (a)<-[:KNOWS]-(:{label} {{id: 99}})-[:KNOWS]->(b)"
    )
    grown = graphdc.pace(db, previous="ring", changed=[40, 41])
    assert grown.write(db, "ring", skip_below=3) == 3
    assert graphdc.pace(db, previous="ring", changed=[]).write(db, "ring") == 3
    assert len(server.run(stored)) == 46
    assert not server.run(f"MATCH (n:{label}) WHERE n.graphdc_skipped_ring IS NOT NULL RETURN n")


def test_a_compact_tree_has_each_community_once_and_replaces_the_full_one(server, store):
    db, label = store(nx.disjoint_union_all([nested(), nx.complete_graph(4), nx.path_graph(2)]))
    result = graphdc.pace(db)
    full = hierarchy(result)
    for tree, least in (("compact", 1), (True, 3), ("compact", 3), (True, 1)):
        result.write(db, tree=tree, skip_below=least)
        kept = {place: members for place, members in full.items() if len(members) >= least}
        if tree == "compact":
            coarsest = {frozenset(kept[place]): place for place in sorted(kept, reverse=True)}
            kept = {place: set(members) for members, place in coarsest.items()}
            assert len(kept) < len(full) - 1
        assert written(server, label) == kept


def test_the_command_resumes_a_write_that_skips(server, cinema, run, capsys, monkeypatch):
    films = cinema({"x": "abc", "y": "de", "z": "fgh", "all": "abcdefgh"})
    server.run(f"CREATE CONSTRAINT {films.person} FOR (n:{films.person}) REQUIRE n.ring IS UNIQUE")
    monkeypatch.setattr(writing, "WRITE_BATCH", 2)
    flags = [*films.flags("via"), "--write", "ring", "--max-shared", "5"]
    flags += ["--type-weights", "ACTED_IN=2", "--tree", "compact", "--skip-below", "3"]
    assert run(*flags) == 1
    server.run(f"DROP CONSTRAINT {films.person}")
    with open(kept := re.search("--resume (.*)", capsys.readouterr().err)[1]) as file:
        assert json.load(file)["format"] == "graphdc unwritten labels 3"
    assert run(*flags, "--resume", kept) == 0
    assert films.stored(films.person, "ring").keys() == {*"abcfgh"}
    rings = f"MATCH (c:GraphdcCommunity {{of: ['{films.person}']}}) RETURN c.size"
    assert server.run(rings) == [(3,), (3,)]
