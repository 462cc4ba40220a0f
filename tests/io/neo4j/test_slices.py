"""Layers and times from relationships."""

import pandas as pd
import pytest

import graphdc
from benchmarks.slices import noisy_layers
from graphdc.errors import InputError

pytestmark = pytest.mark.xdist_group("one server")


def test_types_are_layers_and_a_date_is_a_time(server, new_label, run, tmp_path):
    edges, label = noisy_layers(1, 100)[0], new_label("L")
    edges["day"] = pd.Timestamp("2024-03-01") + pd.to_timedelta(edges.index % 3, "D")
    server.load(label, list(range(100)), [])
    server.run(
        f"MATCH (n:{label}) WITH n ORDER BY n.id WITH collect(n) AS nodes UNWIND $rows AS row "
        "WITH nodes[row[0]] AS a, nodes[row[1]] AS b, row "
        "CREATE (a)-[:$(row[2]) {weight: row[3], day: date(row[4])}]->(b)",
        rows=edges.astype({"day": str}).to_numpy().tolist(),
    )
    db = graphdc.Neo4jGraph(server.driver, label=label, key="id")
    expected = graphdc.pace(edges, layers="layer")
    graphdc.pace(db, layers="type", weight=None).save(path := tmp_path / "kept.graphdc")
    assert graphdc.load(path, db).cut(2).labels == expected.cut(2).labels
    assert graphdc.load(path).labels == expected.labels
    assert run("--label", label, "--key", "id", "--layers", "type", "--write", "team") == 0
    stored = dict(server.run(f"MATCH (n:{label}) RETURN n.id, n.team"))
    assert graphdc.misclustering(stored, expected.labels) == 0
    tables = (graphdc.track(one, time="day").to_pandas() for one in (db, edges))
    pd.testing.assert_frame_equal(*(table.astype({"time": str}) for table in tables))
    server.run(f"MATCH (:{label} {{id: 0}})-[r]-() REMOVE r.day")
    with pytest.raises(InputError, match="has no time under 'day'"):
        graphdc.track(db, time="day")
    streamed = graphdc.Neo4jGraph(server.driver, label=label, key="id", fetch="neighborhoods")
    with pytest.raises(InputError, match="need all the edges in memory"):
        graphdc.pace(streamed, layers="type")
