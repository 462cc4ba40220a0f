"""A write spares the user's properties, and leaves the store holding the result's partition."""

import hashlib
import json
import logging
import threading
import traceback

import networkx as nx
import pytest

import graphdc
from graphdc.errors import InputError
from tests.browsing import check_sampled_page
from tests.helpers import blocks, nested, sets

pytestmark = pytest.mark.xdist_group("one server")
RING = nx.ring_of_cliques(8, 6)


def stored(server, label, name="community"):
    query = f"MATCH (n:{label}) WHERE n[$name] IS NOT NULL RETURN n.id, n[$name]"
    return dict(server.run(query, name=name))


def groups(labels):
    return sets(nx.utils.groups(labels).values())


def test_a_property_of_the_users_is_replaced_only_on_request(server, store, run, capsys):
    db, label = store(RING)
    server.run(f"MATCH (n:{label}) WHERE n.id > 40 SET n.name = 'Ann'")
    flags = "--label", label, "--key", "id", "--write", "name"
    assert run(*flags) == 1
    assert "communities among" not in capsys.readouterr().err
    for write in (
        lambda: graphdc.pace(db, write="name"),
        lambda: graphdc.pace(db).write(db, "name"),
    ):
        with pytest.raises(InputError, match="own 'name'"):
            write()
    assert stored(server, label, "name") == dict.fromkeys(range(41, 48), "Ann")
    assert graphdc.pace(db.around([8], 1), write="name").diagnostics["written"] < 40
    assert run(*flags, "--overwrite") == run(*flags) == 0
    assert groups(stored(server, label, "name")) == sets(graphdc.pace(db))


@pytest.mark.parametrize("previous", [None, "community"])
def test_a_region_takes_no_id_that_other_nodes_hold(server, store, previous):
    db, label = store(RING)
    before = graphdc.pace(db, write="community").labels
    server.load(
        label,
        list(range(100, 106)),
        [*map(list, nx.complete_graph(range(100, 106)).edges), [100, 2]],
    )
    result = graphdc.pace(db.around([2, 100], 1), previous=previous, write="community")
    after = stored(server, label)
    assert groups(after) == groups(before | dict.fromkeys(range(100, 106), -1))
    assert after[100] > 7
    assert (after[2] == before[2]) == bool(previous)
    assert result.ids == [0, 1]


def test_another_label_gets_other_ids_at_every_level(server, store):
    (one, first), (other, second) = store(nested()), store(RING)
    graphdc.pace(one).write(one, levels=True)
    graphdc.pace(other).write(other, levels=True)
    for name in ("community", "community_0"):
        assert min(stored(server, second, name).values()) > max(
            stored(server, first, name).values()
        )


def test_a_rewrite_clears_names_cover_and_levels(server, store):
    db, label = store(RING)
    for options in ({}, {"previous": "community", "changed": []}):
        graphdc.pace(db, known={0: "fraud"}).write(db, levels=True, cover=True)
        graphdc.pace(db, write="community", **options)
        names = server.run(f"MATCH (n:{label}) UNWIND keys(n) AS name RETURN DISTINCT name")
        assert sorted(names) == [("community",), ("community_confidence",), ("id",)]


def test_an_update_writes_whatever_differs_by_then(server, store):
    db, label = store(RING)
    graphdc.pace(db, write="community")
    update = graphdc.pace(db, previous="community", changed=[])
    graphdc.pace(db, 2, write="community")
    update.write(db)
    assert stored(server, label) == update.labels
    confidence = stored(server, label, "community_confidence")
    assert len(confidence) == 48
    with graphdc.Neo4jGraph(server.driver, label=label, key="id", write_labels=True) as labelled:
        for written in (48, 0):
            result = graphdc.pace(labelled, previous="community", changed=[], write="community")
            assert result.diagnostics["written"] == written
    found = server.run(f"MATCH (n:{label}) WHERE 'community_' + n.community IN labels(n) RETURN n")
    assert (len(found), stored(server, label, "community_confidence")) == (48, confidence)


def test_without_a_key_one_results_levels_do_not_hide_the_nodes_from_another(server, store):
    db, _ = store(RING, key=None)
    first, second = graphdc.pace(db), graphdc.pace(db, 2)
    assert first.write(db, "a", levels=True, cover=True) == second.write(db, "b") == 48


def test_a_kept_result_whose_fingerprints_count_levels_is_written(server, store, run, tmp_path):
    _, label = store(nx.path_graph(2), key=None)
    server.run(f"MATCH (n:{label}) SET n.a = 0, n.a_confidence = 1.0, n.a_0 = 0")
    keys = [key for (key,) in server.run(f"MATCH (n:{label}) RETURN elementId(n) ORDER BY n.id")]
    texts = (repr(["a_0=0", f"id={node}"]).encode() for node in (0, 1))
    prints = [int.from_bytes(hashlib.blake2b(text, digest_size=6).digest()) for text in texts]
    kept = {"keys": keys, "ids": [4, 9], "confidence": [0.5, 1.0], "fingerprints": prints}
    kept |= {"format": "graphdc unwritten labels 2", "levels": [[0, 0]], "tree": []}
    (tmp_path / "kept.json").write_text(json.dumps(kept))
    assert run("--label", label, "--write", "community", "--resume", "kept.json") == 0
    assert stored(server, label) == {0: 4, 1: 9}


def test_the_community_graph_of_a_streamed_run_has_exact_sums(store, small_cache):
    G = blocks(400, 4, degree=40, ratio=0.1)[0]
    for level in graphdc.pace(store(G, fetch="neighborhoods")[0]).levels:
        exact = graphdc.Communities.from_labels(G, level.labels).community_graph()
        assert nx.utils.graphs_equal(level.community_graph(), exact)


def test_so_has_that_of_sampled_links_through_films(cinema, small_cache, browser, visit, tmp_path):
    films = cinema(
        {
            f"f{n}": [f"p{n % 3}.{n * m % 41}" for m in range(1, 15)] + [f"p0.{n % 41}"]
            for n in range(1, 90)
        }
    )
    result = graphdc.pace(films.open("via", fetch="neighborhoods"))
    exact = graphdc.Communities.from_labels(films.open("via"), result.labels).community_graph()
    assert result._answer.is_sampled
    for u, v, weight in exact.edges(data="weight"):
        assert result.community_graph()[u][v]["weight"] == pytest.approx(weight)
    result.save(tmp_path / "kept.graphdc")
    assert graphdc.load(tmp_path / "kept.graphdc").summary().equals(result.summary())
    visit(result)
    assert browser.title.startswith(f"{films.person}: ")
    check_sampled_page(browser, result)


def test_a_memory_pool_that_others_fill_for_a_while_is_waited_for(server, store):
    db, _ = store(RING)
    hold = "UNWIND range(1, $n) AS n WITH collect(toString(n)) AS all UNWIND all AS one RETURN one"
    sessions, is_full = [], False
    while not is_full and len(sessions) < 200:
        sessions.append(server.driver.session(fetch_size=1))
        try:
            sessions[-1].begin_transaction().run(
                hold, n=150_000 if len(sessions) < 12 else 20_000
            ).peek()
        except Exception as error:
            is_full = "transaction.total.max" in str(error)
    assert is_full
    (timer := threading.Timer(3, lambda: [session.close() for session in sessions])).start()
    (query,) = db._store.connection.read(
        "UNWIND range(1, 100000) AS n RETURN size(collect(toString(n)))"
    )
    timer.join()
    assert (query, graphdc.pace(db).k) == (100_000, 8)


SECRET = "hunter2-secret"


@pytest.mark.parametrize(
    ("tail", "auth"),
    [
        ("", f"neo4j/{SECRET}"),
        ("", SECRET.encode()),
        ("", {"user": "neo4j", "password": SECRET}),
        ("", (SECRET,)),
        ("", ("neo4j", SECRET.encode())),
        ("", ("neo4j", SECRET + "\udc80")),
        ("", ("neo4j", SECRET)),
        (f"?pass={SECRET}", None),
        (f"/{SECRET}", None),
    ],
    ids=range(9),
)
def test_no_error_or_log_holds_the_password(server, caplog, tail, auth):
    caplog.set_level(logging.DEBUG, "graphdc")
    with pytest.raises(graphdc.GraphDCError) as caught:
        graphdc.Neo4jGraph(server.uri + tail, auth)
    error, chain = caught.value, []
    while error:
        chain += [repr(error), *traceback.format_exception_only(error)]
        error = error.__cause__ or error.__context__
    assert SECRET not in "".join(chain) + caplog.text
