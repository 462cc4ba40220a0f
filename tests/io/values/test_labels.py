"""Labels and rows reach the nodes that they are of, and an update keeps its options."""

import pickle

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import graphdc
from graphdc.errors import InputError
from tests.helpers import blocks, runs, sets

RING = nx.ring_of_cliques(4, 6)
MEMBERS = np.random.default_rng(0).permutation(24)
PEOPLE = pd.DataFrame({"age": 30 + MEMBERS % 3, "member": MEMBERS, "group": MEMBERS // 6})
TRUTH = {node: node // 6 for node in RING}


@pytest.mark.parametrize(
    "table", [PEOPLE, PEOPLE[5:], PEOPLE.assign(node=MEMBERS, other=range(24))]
)
@pytest.mark.filterwarnings("ignore:the table of nodes has no row")
def test_a_column_of_shuffled_ids_is_the_key(table):
    graph = graphdc.read(RING.edges, nodes=table)
    found = graphdc.pace(graph).to_pandas().dropna()
    assert (found.group == found.node // 6).all()
    assert len(found) == len(table)


def test_features_go_by_a_column_of_shuffled_ids():
    table = pd.DataFrame({"member": MEMBERS, "side": (MEMBERS // 12).astype(str)})
    assert sets(graphdc.pace(nx.empty_graph(24), 2, features=table)) == runs(24, 12)


@pytest.mark.parametrize(
    "table",
    [
        PEOPLE.assign(mentor=MEMBERS[::-1]),
        PEOPLE.sample(frac=1, random_state=0),
        pd.DataFrame({"rank": MEMBERS, "age": 30}),
        PEOPLE.assign(user_id=MEMBERS, boss_id=range(24)),
    ],
)
def test_two_keys_that_fit_are_refused(table):
    with pytest.raises(InputError, match="both .* could name the nodes"):
        graphdc.read(RING.edges, nodes=table)
    with pytest.raises(InputError, match="both .* could name the nodes"):
        graphdc.pace(RING, features=table)


USES = {
    "known": lambda given: graphdc.pace(RING, known=given).names == dict(enumerate(range(4))),
    "previous": lambda given: graphdc.pace(RING, previous=given, changed=[]).labels == TRUTH,
    "compare": lambda given: graphdc.pace(RING).compare(given).ari == 1,
    "from_labels": lambda given: graphdc.Communities.from_labels(RING, given).labels == TRUTH,
}


@pytest.mark.parametrize("use", USES)
def test_every_argument_reads_labels_alike(use, tmp_path):
    table = PEOPLE.rename(columns={"member": "node"})
    table.to_csv(path := tmp_path / "people.csv", index=False)
    communities = [set(range(first, first + 6)) for first in range(0, 24, 6)]
    clustering = igraph.VertexClustering(igraph.Graph(24), list(TRUTH.values()))
    forms = table, PEOPLE, path, TRUTH, pd.Series(TRUTH)[::-1], communities, clustering
    assert all(map(USES[use], (*forms, list(TRUTH.values()))))
    for unclear in (table.rename(columns={"group": "shoe"}), table.assign(cluster=1)):
        with pytest.raises(InputError, match="needs one column of labels"):
            USES[use](unclear)
    with pytest.raises(InputError, match="node 0 two labels"):
        USES[use]([{0, 1}, {0, 2}])


def test_the_distances_match_series_by_node():
    assert graphdc.misclustering(pd.Series(TRUTH), pd.Series(TRUTH)[MEMBERS]) == 0


def test_compare_takes_labels_in_words():
    found = graphdc.pace(RING).compare({node: "ab"[node // 12] for node in RING})
    assert found.events.before.tolist() == [["a"], ["b"]]


def test_a_permuted_copy_needs_names():
    g = igraph.Graph.Famous("Zachary")
    result, order = graphdc.pace(g, 2), np.random.default_rng(0).permutation(34).tolist()
    with pytest.raises(InputError, match="Give them names"):
        result.write(g.permute_vertices(order))
    assert result.write(g.copy()) == 34


def test_a_graph_from_networkx_gives_the_answer_of_the_original():
    G = nx.les_miserables_graph()
    g, expected = igraph.Graph.from_networkx(G), graphdc.pace(G)
    result = graphdc.pace(g)
    assert result.membership.tolist() == expected.membership.tolist()
    assert list(result.confidence.values()) == list(expected.confidence.values())
    update = graphdc.pace(g, previous=result, changed=[3])
    assert (
        update.membership.tolist()
        == graphdc.pace(G, previous=expected, changed=[[*G][3]]).membership.tolist()
    )


def test_a_list_of_tables_or_graphs_is_no_list_of_edges():
    for item in (pd.DataFrame({"source": [1], "target": [2]}), nx.path_graph(2)):
        with pytest.raises(InputError, match="join several tables or graphs"):
            graphdc.pace([item, item])


def two_ways():
    """Unweighted it has three blocks, and by `strength` two others."""
    G = nx.DiGraph(blocks(120, 3, ratio=0.2)[0].edges)
    nx.set_edge_attributes(G, {(u, v): 1 + 50 * (u % 2 == v % 2) for u, v in G.edges}, "strength")
    return G


@pytest.mark.filterwarnings("ignore:no edge has a 'weight'")
@pytest.mark.parametrize("changed", [None, []])
@pytest.mark.parametrize(
    "options",
    [
        {"weight": "strength"},
        {"directed": True, "resolution": 2},
        {"max_size": 20, "seed": 5},
        {"known": {0: "a", 1: "b", 119: "a"}},
        {"k": 5, "base": "spectral"},
        {"features": np.arange(120) % 2, "feature_weight": 1},
    ],
    ids=" ".join,
)
def test_an_update_inherits_what_defines_the_answer(method, options, changed):
    G = two_ways()
    first = pickle.loads(pickle.dumps(method(G, **options, write="part", n_jobs=1)))
    repeated = method(G, previous=first, changed=changed, **options, n_jobs=1)
    G = two_ways()
    update = method(G, previous=first, changed=changed, n_jobs=1)
    assert (update, update.names, update.modularity) == (repeated, first.names, repeated.modularity)
    assert update.compare(first).ari > 0.9
    assert "part" not in G.nodes[0]


def test_a_given_option_displaces_those_that_it_conflicts_with():
    two = graphdc.pace(RING, 2)
    assert graphdc.pace(RING, previous=two).k == 2
    assert graphdc.pace(RING, None, previous=two).k == 4
    assert graphdc.pace(RING, previous=two, resolution=1).k == 4
    assert graphdc.pace(RING, previous=two, max_size=6).k == 4
    assert graphdc.pace(RING, previous=two, known={0: "a", 6: "b", 12: "c"}).k >= 3
    assert graphdc.pace(RING, 2, previous=graphdc.pace(RING, max_size=6, resolution=2)).k == 2
    assert graphdc.pace(RING, previous=graphdc.pace(RING, resolution=1).cut(3)).k == 3
    with pytest.raises(InputError, match="k and resolution"):
        graphdc.pace(RING, 3, previous=two, resolution=1)


def test_inherited_known_labels_outlive_their_nodes_but_a_matrix_of_features_does_not():
    fewer = RING.subgraph(range(1, 24))
    named = graphdc.pace(RING, known={0: "a", 7: "b"})
    assert [*graphdc.pace(fewer, previous=named).names.values()] == ["b"]
    with pytest.raises(InputError, match="Give features= again"):
        graphdc.pace(fewer, previous=graphdc.pace(RING, features=np.arange(24) // 6))


def test_a_function_that_was_lost_must_be_given_again():
    def halves(patch, k, rng):
        return [node // 12 for node in patch.nodes]

    first = graphdc.pace(RING, base=halves, n_jobs=1)
    assert graphdc.pace(RING, previous=first, n_jobs=1) == first
    loaded = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(first))))
    with pytest.raises(InputError, match="Give base= again"):
        graphdc.pace(RING, previous=loaded)
    assert graphdc.pace(RING, previous=loaded, base=halves, n_jobs=1) == first
