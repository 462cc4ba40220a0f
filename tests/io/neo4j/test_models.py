"""People and films: `via`, a key for each label, a query, and the way to the right one."""

import itertools
import random
import re
import shlex

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import graphdc
from graphdc import plan
from graphdc.io.hosts.intake import adapt
from graphdc.io.neo4j import projection, writing
from tests.helpers import edges_of

pytestmark = pytest.mark.xdist_group("one server")

DRAW = random.Random(0)
TRUTH = {f"p{n:03}": n // 40 for n in range(120)}
PEOPLE = list(TRUTH)
CASTS = {
    f"f{n}": {*DRAW.sample(PEOPLE[n % 3 * 40 :][:40], 2 + n % 6), *DRAW.sample(PEOPLE, n % 7 == 0)}
    for n in range(240)
}
FETCHES = "all", "neighborhoods"


def shared(casts):
    G = nx.Graph()
    for cast in casts.values():
        for u, v in itertools.combinations(cast, 2):
            G.add_edge(
                u, v, weight=G.get_edge_data(u, v, {}).get("weight", 0) + 1 / (len(cast) - 1)
            )
    return G


def loaded(db):
    dataset = adapt(db).load("weight", {})
    return dataset.links.sketch().to_scipy(), dataset.keys.array.tolist()


@pytest.mark.parametrize("fetch", FETCHES)
def test_via_links_people_by_their_shares_of_each_film(cinema, fetch):
    films = cinema(CASTS)
    adjacency, names = loaded(films.open("via", fetch=fetch))
    assert adjacency.toarray() == pytest.approx(nx.to_numpy_array(shared(CASTS), names))


@pytest.mark.parametrize("fetch", FETCHES)
def test_via_labels_only_people_whatever_the_order_of_insertion(cinema, method, fetch):
    casts = CASTS | {"epic": PEOPLE[::2]}
    films, others = cinema(casts), cinema(dict(reversed(casts.items())))
    result = method(films.open("via", fetch=fetch), 3, write="community")
    assert (result.k, graphdc.misclustering(result, TRUTH)) == (3, 0)
    assert (films.stored(films.person), films.stored(films.film)) == (result.labels, {})
    assert method(others.open("via"), 3).confidence == result.confidence


@pytest.mark.parametrize("size", [2, 3, 16, 17, 18, 19, 50, 100_000])
def test_one_film_of_many_gives_each_person_one_unit_and_few_partners(size):
    tails, heads, weights = projection.project(
        sp.csr_array(np.ones((1, size))), np.full(size, 99.0)
    )
    upper = sp.coo_array((weights, (tails, heads)), (size, size)).tocsr()
    adjacency = upper + upper.T
    assert set(np.diff(adjacency.indptr)) == {min(size - 1, projection.PARTNERS)}
    assert adjacency.sum(axis=1) == pytest.approx(np.ones(size))


def test_via_keeps_a_sample_when_the_links_outgrow_the_people(cinema, small_cache, monkeypatch):
    monkeypatch.setattr(plan, "SKETCH_DEGREE", 6)
    films = cinema(CASTS)
    (sample, _), (whole, _) = (loaded(films.open("via", fetch=f)) for f in reversed(FETCHES))
    assert sample.nnz < 0.7 * whole.nnz
    assert sample.sum() == pytest.approx(whole.sum(), rel=0.1)
    result = graphdc.pace(films.open("via", fetch="neighborhoods"), 3)
    assert graphdc.misclustering(result, TRUTH) < 0.02


def test_via_follows_weights_and_either_direction(server, cinema):
    films = cinema({"x": "ab", "y": "c"})
    server.run(
        f"MATCH (c:{films.person} {{name: 'c'}}), (x:{films.film} {{title: 'x'}}) "
        "CREATE (x)-[:ACTED_IN {weight: 4}]->(c)"
    )
    assert loaded(films.open("via"))[0].toarray().tolist() == [
        [0, 0.25, 1],
        [0.25, 0, 1],
        [1, 1, 0],
    ]


@pytest.mark.parametrize("fetch", FETCHES)
def test_equal_keys_under_two_labels_are_two_nodes(server, cinema, fetch):
    films = cinema({7: [7, 2.5, "a:b"], "a:b": [7, "8"], "9": ["8", 1]})
    person, film = films.person, films.film
    server.run(f"MATCH (p:{person} {{name: 1}}) SET p:{film}, p.title = 'both'")
    db = films.open("both", fetch=fetch, label=[person, film])
    result = graphdc.pace(db, write="community")
    people = {f"{person}:{name}": one for name, one in films.stored(person).items()}
    titles = server.run(f"MATCH (m:{film}&!{person}) RETURN m.title, m.community")
    assert people | {f"{film}:{title}": one for title, one in titles} == result.labels
    assert (len(people), len(titles), loaded(db)[0].nnz) == (5, 3, 14)


def test_a_key_for_each_label_gives_the_answer_of_networkx(cinema, method):
    films = cinema(CASTS)
    G = nx.Graph((f"{films.person}:{p}", f"{films.film}:{m}") for m in CASTS for p in CASTS[m])
    assert method(films.open("both"), 3).confidence == method(G, 3).confidence


def test_around_works_through_films_and_across_labels(cinema):
    films = cinema({"x": "ab", "y": "bcd", "z": "de", "w": "ef"})
    region = films.open("via").around(["a"], 2)
    assert edges_of(region) == {("a", "b"): 1, ("b", "c"): 0.5, ("b", "d"): 0.5, ("c", "d"): 0.5}
    assert graphdc.pace(region, write="community").labels == films.stored(films.person)
    region = films.open("both").around([f"{films.film}:y"], 2)
    assert {node.split(":")[1] for node in region.nodes} == {*"bcdxyz"}
    graphdc.pace(region, write="local")
    assert films.stored(films.film, "local").keys() == {*"xyz"}


def test_a_query_gives_the_answer_of_networkx_and_writes_to_the_nodes_it_names(cinema, method):
    films = cinema(CASTS)
    query = films.query.replace("WHERE", "WHERE b.name < $last AND") + ", count(*) AS weight"
    result = method(films.open("query", query=query, parameters={"last": "p080"}), 2, write="c")
    pairs = (pair for cast in CASTS.values() for pair in itertools.combinations(sorted(cast), 2))
    G = nx.MultiGraph(pair for pair in pairs if pair[1] < "p080")
    assert result.confidence == method(G, 2).confidence
    assert films.stored(films.person, "c") == result.labels


@pytest.mark.parametrize("key", [None, "each"])
def test_a_query_can_name_nodes_by_element_id_or_by_label_and_key(cinema, key):
    films = cinema({"x": "ab", "y": "cd"})
    ends = (f"'{films.person}:' + a.name", f"'{films.film}:' + b.title")
    source, target = ends if key else ("elementId(a)", "elementId(b)")
    query = f"MATCH (a:{films.person})-->(b) RETURN {source} AS source, {target} AS target"
    db = films.open("query", query=query, label=None, key=key and films.forms["both"]["key"])
    graphdc.pace(db, write="community")
    found = films.stored(films.person) | films.stored(films.film)
    assert found["a"] == found["b"] == found["x"] != found["y"] == found["c"]
    options = {"label": None, "key": key and films.forms["both"]["key"]}
    with pytest.raises(ValueError, match="2 of the 2 values .* match no node"):
        graphdc.pace(films.open("query", query="RETURN 'a' AS source, 7 AS target", **options))


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("CREATE (:Stray) RETURN 'a' AS source, 'b' AS target", "may only read"),
        ("CREATE (:Stray)", "may only read"),
        ("CALL db.createLabel('Stray') RETURN 'a' AS source, 'b' AS target", "may only read"),
        ("RETURN 'a' AS source, 'b' AS other", "no column 'target'; it has: 'source', 'other'"),
        ("RETRUN 1", "a syntax error: Invalid input 'RETRUN'"),
        ("RETURN $a AS source, 'b' AS target", "parameter.*: a.*--parameters"),
        (
            "RETURN 'a' AS source, 'z' AS target",
            "1 of the 2 values .* such as 'z'.* name of Person",
        ),
        ("RETURN 'a' AS source, null AS target", "null as a target"),
        ("MATCH (a) RETURN a AS source, a AS target LIMIT 1", "a Node as a source.*a.name AS"),
        ("RETURN 'a' AS source, 'b' AS target, -1 AS weight", r"edge \('a', 'b'\) has weight -1"),
        ("UNWIND [] AS a RETURN a AS source, a AS target", "no rows"),
        ("UNWIND [0] AS a RETURN 1 / a AS source, a AS target", "has an error: / by zero"),
    ],
)
def test_a_faulty_query_is_explained_and_changes_nothing(server, cinema, query, message):
    films = cinema({"x": "ab"})
    with pytest.raises(ValueError, match=message):
        graphdc.pace(films.open("query", query=query), write="community")
    assert (films.stored(films.person), server.run("MATCH (n:Stray) RETURN n")) == ({}, [])


def test_forms_that_do_not_combine_are_named(cinema):
    films = cinema({"x": "ab"})
    for form, options, message in [
        ("query", {"fetch": "neighborhoods"}, "neighborhoods.*query="),
        ("query", {"via": films.film}, "query=.*via="),
        ("query", {"relationship": "ACTED_IN"}, "query=.*relationship="),
        ("via", {"parameters": {}}, "parameters=.*query="),
        ("via", {"label": None}, "via=.*label="),
        ("via", {"via": "Absent"}, "no label 'Absent'"),
        ("both", {"label": films.person}, "both label and key"),
        ("plain", {"label": [films.person, films.film]}, "each label its own key"),
    ]:
        with pytest.raises(ValueError, match=message):
            films.open(form, **options)
    with pytest.raises(ValueError, match="around.*query="):
        films.open("query").around(["a"], 1)
    with pytest.raises(TypeError, match="parameters has a value"):
        graphdc.pace(films.open("query", parameters={"x": object()}))
    with pytest.raises(ValueError, match="overwrite the key"):
        graphdc.pace(films.open("both"), write="title")


@pytest.mark.parametrize("form", ["via", "both", "query"])
def test_the_command_resumes_and_keeps_earlier_ids(server, cinema, run, form, capsys, monkeypatch):
    films = cinema(CASTS)
    person, flags = films.person, [*films.flags(form), "-k", "3", "--write", "community"]
    server.run(f"MATCH (p:{person}) WHERE p.name > 'p100' SET p:{person}Strict")
    server.run(f"CREATE CONSTRAINT {person} FOR (n:{person}Strict) REQUIRE n.community IS UNIQUE")
    monkeypatch.setattr(writing, "WRITE_BATCH", 20)
    assert run(*flags) == 1
    server.run(f"DROP CONSTRAINT {person}")
    assert run(*flags, "--resume", re.search("--resume (.*)", capsys.readouterr().err)[1]) == 0
    assert graphdc.misclustering(films.stored(person), TRUTH) == 0

    server.run(f"MATCH (n:{person}|{films.film}) SET n.community = n.community + 40")
    before = films.stored(person)
    assert run(*flags, "--previous", "community", "--seed", "1", "-o", "labels.csv") == 0
    assert run(*flags[:-1], "again", "--previous", "labels.csv", "--seed", "2") == 0
    assert films.stored(person) == films.stored(person, "again") == before


@pytest.mark.parametrize("fetch", FETCHES)
def test_no_edges_writes_nothing_and_gives_calls_that_work(cinema, run, fetch):
    films = cinema(CASTS)
    with pytest.raises(ValueError, match=f"no edges.*by ACTED_IN to {films.film}") as caught:
        graphdc.pace(films.open("plain", fetch=fetch), write="community")
    assert films.stored(films.person) == {}
    calls = re.findall(r"Neo4jGraph\(\.\.\., (.*)\)\n  or (.*)", str(caught.value))
    sizes = [len(loaded(films.open("plain", **eval(f"dict({call})")))[1]) for call, _ in calls]
    assert sizes == [120, 360]
    assert [run(*shlex.split(flags)) for _, flags in calls] == [0, 0]
    with pytest.raises(ValueError, match=f"via='{films.film}'"):
        films.open("plain").around(["p001"], 1)


def test_the_wrong_relationship_or_shared_label_is_put_right(server, cinema, store):
    films, (_, label) = cinema({"x": "ab"}), store(nx.path_graph(3))
    with pytest.raises(ValueError, match=f"share a {label}(?s:.*)via='{films.film}'"):
        graphdc.pace(films.open("via", via=label))
    with pytest.raises(ValueError, match="relationship='KNOWS', key='id'"):
        graphdc.pace(films.open("plain", label=label, key="id"))


@pytest.mark.parametrize("form", ["via", "both", "query"])
def test_a_number_that_is_not_the_weight_is_named_once(server, cinema, store, form):
    store(nx.karate_club_graph())  # Other relationships do have a weight.
    films = cinema(CASTS)
    server.run(f"MATCH (:{films.person})-[r]->() SET r.scenes = 3, r.role = 'extra'")
    options = {"query": films.query + ", 3 AS scenes"} if form == "query" else {}
    with pytest.warns(graphdc.GraphDCWarning, match="1, and 'scenes' went unused") as caught:
        graphdc.pace(films.open(form, **options), 3)
    assert len(caught) == 1
    for weight in (None, "scenes"):
        graphdc.pace(films.open(form, weight=weight, **options), 3)
