"""`community_of`, straight from the store."""

import networkx as nx
import pytest

import graphdc
from graphdc.errors import InputError
from graphdc.graph.surroundings import HUB_SAMPLE
from tests.helpers import blocks

pytestmark = pytest.mark.xdist_group("one server")


def test_the_store_gives_the_answer_of_the_graph_in_memory(store, run, capsys):
    G = blocks(1000, 20, 12, 0.01)[0]
    nx.set_edge_attributes(G, {(u, v): 1 + (u + v) % 3 for u, v in G.edges}, "weight")
    db, label = store(G)
    for weight in (None, "weight"):
        assert graphdc.community_of(db, 7, weight=weight) == graphdc.community_of(
            G, 7, weight=weight
        )
    with pytest.raises(InputError, match="'7' is not a node"):
        graphdc.community_of(db, "7")
    assert run("--label", label, "--key", "id", "--community-of", "7") == 0
    assert len(capsys.readouterr().out.splitlines()) == 1 + len(graphdc.community_of(G, 7))


def test_a_hub_is_sampled(store, transactions):
    G = nx.ring_of_cliques(20, 6)
    G.add_edges_from((-1, node) for node in [*range(120), *range(1000, 7000)])
    assert set(graphdc.community_of(store(G)[0], 3)) == set(range(6))
    assert max(size for _, size in transactions) < 25 * HUB_SAMPLE  # Characters for each.


@pytest.mark.parametrize("form", ["via", "both", "query"])
def test_people_who_share_films(cinema, form):
    troupes = [[f"{troupe}.{one}" for one in range(6)] for troupe in range(20)]
    casts = {f"{at} {part}": cast for at, cast in enumerate(troupes) for part in range(4)}
    casts |= {f"{at} and on": [troupes[at][0], troupes[at - 1][5]] for at in range(20)}
    prefix = f"{(films := cinema(casts)).person}:" * (form == "both")
    found = graphdc.community_of(films.open(form), f"{prefix}3.2")
    assert {one for one in found if one.startswith(prefix)} == {prefix + one for one in troupes[3]}
