"""Properties of the nodes as features."""

import networkx as nx
import pytest

import graphdc
from tests.helpers import runs, sets

pytestmark = pytest.mark.xdist_group("one server")


@pytest.mark.parametrize("fetch", ["all", "neighborhoods"])
def test_properties_of_each_type_divide_a_ring(server, store, fetch):
    db, label = store(nx.cycle_graph(40), fetch=fetch)
    server.run(
        f"MATCH (n:{label}) WITH n, n.id / 20 AS half SET n.town = ['Ayr', 'Ely'][half], "
        "n.embedding = [half + n.id % 5 / 50.0, n.id % 3 / 30.0 - half], "
        "n.born = CASE WHEN n.id % 9 <> 5 THEN date({year: 1950 + 40 * half + n.id % 3}) END"
    )
    for name, trait in [("town", "town = Ayr"), ("embedding", "embedding"), ("born", "born 195")]:
        result = graphdc.pace(db, 2, features=[name])
        assert sets(result) == runs(40, 20)
        assert result.summary()["traits"][0][0].startswith(trait)
    with pytest.raises(graphdc.GraphDCError, match="'twon', but no node has"):
        graphdc.pace(db, 2, features=["twon"])
