"""Directions, CPM, known labels and the cover, from a store and back to it."""

import networkx as nx
import pytest

import graphdc
from graphdc.errors import InputError
from graphdc.io.formats.attributes import Writing
from graphdc.io.neo4j.assignment import Assignment, assignment_of
from tests.helpers import patches_of

pytestmark = pytest.mark.xdist_group("one server")


def test_directions_are_kept_or_added_up(store, cinema):
    db, _ = store(nx.DiGraph([(0, 1), (1, 0), (2, 1)]))
    expected = {True: [[0, 1, 0], [1, 0, 0], [0, 1, 0]], False: [[0, 2, 0], [2, 0, 1], [0, 1, 0]]}
    streamed, _ = store(nx.DiGraph([(0, 1), (1, 0), (2, 1)]), fetch="neighborhoods")
    for graph, directed in [(db, True), (db, False), (db.around([1], 1), True), (streamed, False)]:
        patch = patches_of(graph, directed=directed)[0]
        assert patch.adjacency.toarray().tolist() == expected[directed]
    with pytest.raises(InputError, match="directed=True.*'neighborhoods'.*fetch='all'"):
        graphdc.pace(streamed, directed=True)
    with pytest.raises(InputError, match="directed=True.*via="):
        graphdc.pace(cinema({"film": "abc"}).open("via"), directed=True)


@pytest.mark.parametrize("fetch", ["auto", "neighborhoods"])
def test_names_and_the_cover_are_written_and_last_through_an_update(server, store, fetch, tmp_path):
    G = nx.ring_of_cliques(8, 10)
    G.add_edges_from((5, node) for node in range(70, 80))
    db, label = store(G, fetch=fetch)
    nodes, key = f"MATCH (a:{label})", "a.id"
    server.run(f"{nodes} WHERE {key} IN [3, 35] SET a.seen = 'ring'")
    options = {"objective": "cpm", "resolution": 0.3, "known": "seen"}

    result = graphdc.pace(db, **options)
    result.write(db, "c", cover=True)
    rows = {n: rest for n, *rest in server.run(f"{nodes} RETURN {key}, a.c_name, a.c_cover")}
    assert {node for node in rows if rows[node][0] == "ring"} - {5} == {
        *range(10),
        *range(30, 40),
    } - {5}
    assert sorted(rows[5][1]) == sorted([result.labels[0], result.labels[70]])
    again = graphdc.pace(db, previous="c", changed=[31], write="c", **options)
    assert (again.diagnostics["update"], again.labels) == ("local", result.labels)

    kept = assignment_of(result._answer, Writing("c", cover=True))
    (tmp_path / "kept.json").write_text(kept.to_json())
    assert Assignment.from_file(tmp_path / "kept.json") == kept
