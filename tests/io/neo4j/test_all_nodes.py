"""A selection without a label, which reads every node.

The test empties the store. This file's name sorts first, so that there is little to delete.
"""

import networkx as nx
import pytest

import graphdc

pytestmark = pytest.mark.xdist_group("one server")


def test_a_tree_is_not_taken_for_data(server):
    with server.driver.session() as session:  # A selection without a label sees the whole store.
        for pattern in ("()-[x]->()", "(x)"):
            session.run(f"MATCH {pattern} CALL (x) {{ DELETE x }} IN TRANSACTIONS").consume()
    server.load("Plain", list(range(24)), list(map(list, nx.ring_of_cliques(4, 6).edges)))
    server.run("MATCH (n) REMOVE n:Plain, n.id")
    for fetch in ("all", "neighborhoods"):
        db = graphdc.Neo4jGraph(server.driver, fetch=fetch)
        before = graphdc.pace(db)
        assert [before.write(db, tree=True) for _ in range(2)] == [24, 24]
        assert graphdc.pace(db).confidence == before.confidence
        assert db.around([next(iter(before.labels))], 9).n_nodes == 24
