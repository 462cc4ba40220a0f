"""An update reads the edges around the change, and writes what differs."""

import pickle

import networkx as nx
import numpy as np
import pytest

import graphdc
from graphdc.io.neo4j.edges import EdgeReader

pytestmark = pytest.mark.xdist_group("one server")
N = 2000


@pytest.fixture
def grown(server, store):
    """A store of forty labelled blocks, to which a clique of eight was then added."""

    def grown(weight=None, **options):
        G = nx.Graph(nx.planted_partition_graph(40, 50, 0.3, 0.001, seed=0).edges)
        G.add_edges_from((N + u, N + v) for u, v in nx.complete_graph(8).edges)
        G.add_edges_from([(N, 0), (N + 1, 500)])
        nx.set_edge_attributes(G, weight, "weight")
        db, label = store(G, **options)
        server.run(
            f"MATCH (n:{label}) WHERE n.id < {N} SET n.part = n.id / 50, n.part_confidence = -1"
        )
        return db, label, G

    return grown


def written(server, label):
    return dict(server.run(f"MATCH (n:{label}) WHERE n.part_confidence > 0 RETURN n.id, n.part"))


@pytest.mark.parametrize("weight", [None, 2.5])
def test_few_edges_are_read_and_only_the_new_community_is_written(
    server, grown, monkeypatch, weight
):
    db, label, G = grown(weight)
    read, numbered = [], EdgeReader._numbered
    monkeypatch.setattr(
        EdgeReader,
        "_numbered",
        lambda *given: read.append(len(given[2].others)) or numbered(*given),
    )
    result = graphdc.pace(db, previous="part", changed=[0, 500, 99_999], write="part")
    assert "k=41" in repr(result)
    assert result.diagnostics["written"] == 8
    assert 0 < sum(read) < G.number_of_edges() / 5
    assert written(server, label) == dict.fromkeys(range(N, N + 8), 40)
    assert result.labels == {node: node // 50 for node in G}

    with pytest.raises(graphdc.GraphDCError, match="fetch='all'"):
        pickle.loads(pickle.dumps(result)).summary()
    assert result.modularity == pytest.approx(nx.community.modularity(G, result, None))
    assert result.write(db, "copy") == len(G)
    assert graphdc.pace(db, previous="part", changed=[], write="part").diagnostics["written"] == 0


@pytest.mark.parametrize("options", [{"fetch": "all"}, {"key": None}])
def test_other_ways_to_open_a_store_write_as_little(server, grown, options):
    db, label, _ = grown(**options)
    graphdc.pace(db, previous="part", changed=[], write="part")
    assert written(server, label) == dict.fromkeys(range(N, N + 8), 40)


@pytest.mark.parametrize("fetch", ["auto", "neighborhoods"])
def test_a_large_change_reads_and_writes_everything(server, grown, fetch):
    db, label, G = grown(fetch=fetch)
    result = graphdc.pace(db, previous="part", changed=range(N // 2), write="part")
    assert result.diagnostics["update"] == "whole"
    assert written(server, label) == result.labels
    assert len(result.labels) == len(G)


def test_the_command(server, grown, run, capsys):
    _, label, _ = grown()
    flags = "--label", label, "--key", "id", "--previous", "part", "--write", "part"
    assert run(*flags, "--changed", "0", "500") == 0
    assert "wrote 8 nodes" in capsys.readouterr().err
    assert written(server, label) == dict.fromkeys(range(N, N + 8), 40)


def test_a_chosen_base_decides_a_streamed_run_and_its_update(server, grown):
    def base(patch, k, rng):
        return np.array(patch.nodes) // 50

    def across(patch, k, rng):
        return np.array(patch.nodes) % 7

    db, _, G = grown(fetch="neighborhoods")
    updated = graphdc.pace(db, base=base, previous="part", changed=[], n_jobs=1)
    assert updated.labels == {node: node // 50 for node in G}
    assert updated.diagnostics["update"] == "local"
    streamed = graphdc.pace(db, base=across, n_jobs=1)
    assert graphdc.misclustering(streamed, {node: node % 7 for node in G}) == 0


def stored(server, label):
    return dict(server.run(f"MATCH (n:{label}) RETURN n.id, n.part"))


def test_a_nightly_job_begins_with_a_whole_run(server, store, run, monkeypatch, capsys):
    monkeypatch.setattr("graphdc.io.neo4j.nearby.COUNTED", 50)  # So that most degrees are means.
    db, label = store(nx.ring_of_cliques(60, 8))
    nightly = {"previous": "part", "write": "part"}
    facts = graphdc.pace(db, changed=[3], **nightly).diagnostics
    assert (facts["update"], facts["update_why"]) == ("whole", "no node has 'part' yet")
    server.run(
        f"MATCH (n:{label}) WHERE 80 <= n.id < 88 MERGE (new:{label} {{id: 999}}) "
        "CREATE (new)-[:KNOWS]->(n)"
    )
    result = graphdc.pace(db, changed=[999], **nightly)
    assert (result.diagnostics["update"], result.diagnostics["written"]) == ("local", 1)
    assert stored(server, label) == result.labels
    assert result.members(result.labels[999]) == {999, *range(80, 88)}
    with pytest.raises(graphdc.GraphDCError, match="no node has that attribute"):
        graphdc.pace(db, previous="prat", write="part")
    assert run("--label", label, "--key", "id", "--previous", "more", "--write", "more") == 0
    assert "no node has 'more' yet" in capsys.readouterr().err


def test_a_write_mends_what_changed_since_the_update_read_it(server, grown):
    db, label, _ = grown()
    result = graphdc.pace(db, previous="part", changed=[0, 500])
    server.run(f"MATCH (n:{label}) WHERE n.id IN [1200, 1250] SET n.part = 49 - n.part")
    assert result.write(db, "part") == 10
    assert stored(server, label) == result.labels
