"""`known`: labels that stay, and spread."""

import contextlib

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import graphdc
from benchmarks import graphs
from benchmarks.known import drawn, named, poisson_learning, share_right
from graphdc.errors import InputError
from tests.helpers import blocks, runs, sets

RING = nx.ring_of_cliques(6, 10)


def by_name(result):
    return {
        result.names[id]: own
        for id, own in zip(result.ids, result, strict=True)
        if id in result.names
    }


def assert_kept(result, known):
    assert {node: result.names[result.labels[node]] for node in known} == known
    assert len(result.names) == len(set(known.values()))


def clique(*numbers):
    return {10 * number + place for number in numbers for place in range(10)}


def test_equal_labels_join_and_the_rest_have_no_name(method):
    result = method(RING, known={3: "fraud", 35: "fraud", 15: "clean"})
    assert by_name(result) == {"fraud": clique(0, 3), "clean": clique(1)}
    assert sets(result) == sets([clique(0, 3), clique(1), clique(2), clique(4), clique(5)])
    assert [result.confidence[node] for node in (3, 35, 15)] == [1, 1, 1]
    assert result.summary()["name"].tolist() == ["fraud", "clean", None, None, None]
    assert result.to_pandas()["community_name"][[0, 10, 20]].tolist() == ["fraud", "clean", None]
    assert method(RING).names == method(RING, known={}).names == {}


def test_with_as_many_communities_as_labels_every_node_gets_a_name(method):
    result = method(nx.barbell_graph(10, 10), 2, known={0: "left", 29: "right"})
    assert set(range(10)) <= by_name(result)["left"] <= set(range(20))
    parted = method(RING, 2, known={5: "a", 15: "b"})
    assert by_name(parted) == {"a": clique(0, 4, 5), "b": clique(1, 2, 3)}


@pytest.mark.parametrize("k", [4, None])
def test_a_label_on_few_nodes_is_not_drowned_by_one_on_many(k):
    G, truth = blocks(800, 4, 14, 0.06)
    members = [[node for node in G if truth[node] == label] for label in range(4)]
    known = dict.fromkeys(members[0][:150], 0) | {own[0]: truth[own[0]] for own in members}
    known[members[1][1]] = 0  # One that the graph contradicts.
    result = graphdc.pace(G, k, known=known)
    assert np.mean(named(result) == list(truth.values())) > 0.95


def test_labels_spread_better_than_by_poisson_learning(data):
    shares = []
    for name in ("email_eu_core", "eurosis", "lastfm_asia"):
        adjacency, truth = graphs.real(name)
        known = drawn(truth, 5, 0)
        ours = named(graphdc.pace(adjacency, len(set(known.values())), known=known))
        found = ours, poisson_learning(adjacency, known)
        shares.append([share_right(labels, truth, known) for labels in found])
    assert np.diff(np.mean(shares, axis=0)) < -0.01


def test_many_labels_spread_within_their_communities_alone(monkeypatch):
    monkeypatch.setattr("graphdc.plan.SPREAD_EDGES", 0)
    known = {node: f"n{node}" for node in (*range(10), 15, 25, 35, 45, 55)}
    result = graphdc.pace(RING, 15, known=known)
    assert_kept(result, known)
    assert sets(result) >= runs(50, 10) - runs(10, 10)


def test_a_chosen_base_still_decides_what_the_labels_leave_open():
    arcs, _ = graphs.flows(0, 100)
    result = graphdc.pace(arcs, 3, base="disim", known={0: "a", 3: "a", 1: "b"})
    assert by_name(result) == {"a": set(range(0, 300, 3)), "b": set(range(1, 300, 3))}


@pytest.mark.filterwarnings("ignore::graphdc.GraphDCWarning")
@settings(max_examples=150)
@given(st.data())
def test_any_request_is_met_or_refused(data):
    n, seed = data.draw(st.integers(2, 60)), data.draw(st.integers(0, 99))
    G = nx.gnm_random_graph(n, data.draw(st.integers(0, 3 * n)), seed)
    known = data.draw(st.dictionaries(st.integers(0, n - 1), st.sampled_from("abcde"), min_size=1))
    choices = {
        "k": st.none() | st.integers(1, 8) | st.just(range(2, 7)),
        "min_size": st.sampled_from([1, 1, 2, 5]),
        "max_size": st.sampled_from([None, None, 4, 15]),
        "refine": st.booleans(),
        "base": st.sampled_from(["auto", "auto", "louvain"]),
        "objective": st.sampled_from([None, None, "cpm"]),
        "previous": st.sampled_from([None, {node: node % 3 for node in G}, "again"]),
    }
    options = data.draw(st.fixed_dictionaries(choices))
    k, least, most = options["k"], options["min_size"], options["max_size"] or n
    ks = range(1, n + 1) if k is None else k if isinstance(k, range) else range(k, k + 1)
    counts = pd.Series(known).value_counts().clip(lower=least)
    fits = counts.max() <= most and any(
        one >= len(counts) and counts.sum() + (one - len(counts)) * least <= n <= one * most
        for one in ks
    )
    is_refused = not fits or (options["max_size"] and isinstance(k, int))
    with pytest.raises(InputError) if is_refused else contextlib.nullcontext():
        if options["previous"] == "again":
            options["previous"] = graphdc.pace(G, known=known, **options | {"previous": None})
            options["changed"] = data.draw(st.sampled_from([None, [], [0]]))
        result = graphdc.pace(G, known=known, seed=seed, n_jobs=1, **options)
    if not is_refused:
        assert_kept(result, known)
        assert result.k in ks
        assert all(least <= len(own) <= most for own in result)
        assert len(result.confidence) == n


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 2}, "known has 3 different labels.*k=2;"),
        ({"min_size": 25}, "known has 3 different labels.*min_size=25"),
        ({"max_size": 1}, "known gives 2 nodes the label 'a', and max_size is 1"),
        ({"known": {99: "a"}}, "known names 99, which is not a node"),
        ({"known": {0: ["a"]}}, "a label is one value"),
        ({"known": "team"}, "no node has that attribute, and it is no file"),
        ({"known": ["a", "b"]}, "lists 2 values for 60 nodes"),
        ({"known": pd.Series(["a", "b"], [1, 1])}, "node 1 two labels, 'a' and 'b'"),
        ({"known": pd.DataFrame({"id": [1], "x": ["a"], "y": ["b"]})}, "one column of labels"),
    ],
)
def test_a_conflict_names_both_sides(options, message):
    with pytest.raises(InputError, match=message):
        graphdc.pace(RING, **{"known": {0: "a", 1: "a", 2: "b", 3: "c"}} | options)


def test_every_form_gives_the_same_answer(tmp_path):
    G, known = RING.copy(), {35: "ring", 3: "ring", 15: "clean"}
    nx.set_node_attributes(G, known | {4: None, 5: "", 6: np.nan}, "seen")
    table = pd.DataFrame({"account": list(known), "verdict": list(known.values())})
    table.to_csv(tmp_path / "a.csv", index=False)
    table.to_csv(tmp_path / "b.csv", index=False, header=False)
    table.assign(note="x").rename(columns={"verdict": "label"}).to_excel(
        tmp_path / "c.xlsx", index=False
    )
    listed = [known.get(node, -1) for node in G]
    expected = graphdc.pace(G, known=known)
    for form in (
        "seen",
        pd.Series(known),
        table,
        table.set_index("account"),
        listed,
        *tmp_path.iterdir(),
    ):
        result = graphdc.pace(G, known=form)
        assert (result.labels, result.names) == (expected.labels, expected.names)
    assert graphdc.pace(igraph.Graph.from_networkx(G), known="seen").names == expected.names
    estimator = graphdc.PACE(known=listed).fit(nx.to_numpy_array(G))
    assert estimator.result_.names == expected.names
    with pytest.warns(graphdc.GraphDCWarning, match="1 ids that are no node.*such as 99"):
        graphdc.pace(G, known=pd.DataFrame({"node": [1, 99], "label": ["a", "b"]}))


def test_cuts_keep_the_labels_and_levels_may_join_or_part_them():
    known = {3: "a", 35: "a", 15: "b", 25: "c"}
    result = graphdc.pace(RING, known=known)
    for k in (3, 4, 9):
        assert result.cut(k).k == k
        assert_kept(result.cut(k), known)
    with pytest.raises(InputError, match="known has 3 different labels.*k=2"):
        result.cut(2)
    for level in result.levels:
        for id, own in zip(level.ids, level, strict=True):
            held = {known[node] for node in own & known.keys()}
            assert level.names.get(id) == (held.pop() if len(held) == 1 else None)


@pytest.mark.parametrize("k", [None, 9])
@pytest.mark.parametrize("changed", [None, [3, 35]])
def test_an_update_keeps_them(k, changed):
    G, known = nx.ring_of_cliques(10, 10), {3: "a", 35: "a", 15: "b"}
    before = graphdc.pace(G, k, known=known)
    G.remove_edges_from(list(G.edges(3)))
    G.add_edges_from([(3, node) for node in clique(1)] + [(100, node) for node in clique(3)])
    G.add_edges_from((101, node) for node in clique(7))
    known[101] = "b"
    after = graphdc.pace(G, k, known=known, previous=before, changed=changed)
    assert after.diagnostics.get("update", "local") == "local"
    assert_kept(after, known)
    assert after.labels[100] == before.labels[35]
    assert all(after.labels[node] == before.labels[node] for node in range(10, 70))


def test_a_new_label_against_the_earlier_communities_spreads():
    before = graphdc.pace(RING, known={3: "a"})
    after = graphdc.pace(RING, known={3: "a", 35: "a"}, previous=before, changed=[])
    assert (after.diagnostics["update"], by_name(after)) == ("whole", {"a": clique(0, 3)})
    assert after.labels[55] == before.labels[55]


def test_a_known_node_names_its_small_component():
    G = nx.disjoint_union_all([nx.ring_of_cliques(3, 30), nx.path_graph(2), nx.empty_graph(1)])
    result = graphdc.pace(G, 3, known={5: "a", 35: "b", 65: "c", 90: "c"})
    assert by_name(result)["c"] - {92} == {*range(60, 92)}
    assert (result.confidence[91] > 0.5, result.confidence[92]) == (True, 0)
