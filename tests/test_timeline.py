"""`track`, and what its result gives."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import graphdc
from benchmarks.slices import drift, hourly, planted_edges, score
from graphdc.cli import main
from graphdc.errors import InputError, InputTypeError

EDGES = drift(1, 8, steps=4, n=240)[0]


def cliques(*groups):
    return nx.compose_all([nx.complete_graph(group) for group in groups])


A, B, C, D = (range(first, first + 10) for first in range(0, 40, 10))


@pytest.mark.parametrize(
    ("degree", "halves", "least"), [(3, 1, 0.9), (6, 1, 0.97), (6, 2, 0.95)], ids=str
)
def test_planted_drift_is_followed(degree, halves, least):
    edges, truth = drift(7, degree, reshuffled=halves == 2)
    assert score(graphdc.track(edges, time="time").to_pandas(), truth, halves) > least


def test_a_schools_classes_are_found(data):
    edges, truth = hourly("primary_school")
    assert score(graphdc.track(edges, time="time").to_pandas(), truth) > 0.85


def test_the_rows_are_the_pairs_of_a_node_and_a_step_with_an_edge():
    timeline = graphdc.track(EDGES, time="time")
    table = timeline.to_pandas()
    pairs = {(node, time) for u, v, time in EDGES.itertuples(index=False) for node in (u, v)}
    assert sorted(zip(table.node, table.time, strict=True)) == sorted(pairs)
    assert table.confidence.between(0, 1).all()
    for step, (_, own) in zip(timeline, table.groupby("time"), strict=True):
        assert step.labels == dict(zip(own.node, own.community, strict=True))
        assert step.summary()["size"].sum() == len(own)


def test_every_form_gives_the_same(tmp_path):
    EDGES.to_csv(tmp_path / "edges.csv", index=False)
    G = nx.from_pandas_edgelist(EDGES, edge_attr="time", create_using=nx.MultiGraph)
    steps = [nx.from_pandas_edgelist(own) for _, own in EDGES.groupby("time")]
    found = [graphdc.track(one, time="time", n_jobs=1) for one in (G, tmp_path / "edges.csv")]
    found += [graphdc.track(steps), graphdc.track(EDGES[::-1], time="time")]
    assert all(one.to_pandas().equals(found[0].to_pandas()) for one in found)


def test_a_community_pauses_and_returns_under_its_id():
    timeline = graphdc.track([cliques(A, B, C)] * 2 + [cliques(A, B)] * 2 + [cliques(A, B, C)])
    assert timeline[-1].labels == timeline[0].labels
    assert timeline.k == 3
    assert timeline.events.empty


def test_events_say_what_happened_and_when():
    story = [cliques(A, B, C), cliques([*A, *B], C), cliques([*A, *B], D), cliques(A, B, D)]
    timeline = graphdc.track([step for step in story for _ in range(3)])
    events = timeline.events
    assert sorted(zip(events.time, events.event, strict=True)) == [
        (3, "merged"), (6, "born"), (6, "died"), (9, "split")
    ]  # fmt: skip
    compared = timeline[3].compare(timeline[2].labels).events.query("event == 'merged'")
    assert events.before[0] == compared.before.iloc[0]


@pytest.mark.parametrize("k", [3, 8, 20])
def test_two_planted_groups_merge_for_a_while(k):
    apart, rng = np.arange(60 * k) % k, np.random.default_rng(k)
    truth = [apart] * 4 + [np.maximum(apart, 1)] * 4 + [apart] * 4
    edges = (planted_edges(one, 16, 0.15, rng).assign(time=at) for at, one in enumerate(truth))
    events = graphdc.track(pd.concat(edges), time="time").events
    assert list(zip(events.time, events.event, strict=True)) == [(4, "merged"), (8, "split")]


@pytest.mark.parametrize("k", [1, 3, 8, 12])
def test_k_counts_the_communities_of_all_steps(k):
    assert graphdc.track(EDGES, k, time="time").to_pandas().community.nunique() == k


def test_a_strong_coupling_holds_each_node_in_place():
    def movers(coupling):
        table = graphdc.track(EDGES, time="time", coupling=coupling).to_pandas()
        return (table.groupby("node").community.nunique() > 1).sum()

    assert movers(100) == 0 < movers(None) < movers(0.01)


def test_steps_may_be_empty_or_alone():
    assert [len(step) for step in graphdc.track([cliques(A, B), nx.Graph(), cliques(A)])] == [
        2,
        0,
        1,
    ]
    assert graphdc.track([cliques(A, B)]).k == 2
    assert graphdc.track([nx.Graph()]).to_pandas().empty


def test_what_cannot_work_is_refused(tmp_path):
    with pytest.raises(InputTypeError, match="track cannot be used with base="):
        graphdc.track(EDGES, time="time", base="infomap")
    with pytest.raises(InputError, match="track needs time="):
        graphdc.track(EDGES)
    EDGES.to_csv(path := tmp_path / "edges.csv", index=False)
    timeline = graphdc.track(path, time="time")
    with pytest.raises(InputTypeError, match="write one step"):
        timeline.write(nx.Graph())
    with pytest.raises(InputError, match="overwrite"):
        timeline.write(path)


def test_the_diagram_has_a_bar_of_each_communitys_size(tmp_path):
    timeline = graphdc.track([cliques(A, B, C)] * 2 + [cliques([*A, *B], C)] * 2)
    ax = timeline.plot()
    heights = [sorted(bar.get_height() for bar in own if bar.get_height()) for own in ax.containers]
    assert heights == [sorted(map(len, step)) for step in timeline]
    timeline.write(tmp_path / "flows.svg")
    assert "<svg" in (tmp_path / "flows.svg").read_text()


def test_the_command_writes_the_table_and_the_events(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    EDGES.assign(time=[f"2024-03-{2 + day:02} 09:30" for day in EDGES.time]).to_csv(
        "e.csv", index=False
    )
    flags = ["e.csv", "--time", "time", "--every", "1d"]
    assert main([*flags, "-o", "out.csv", "--changes", "events.csv"]) == 0
    table = pd.read_csv("out.csv", parse_dates=["time"])
    assert np.array_equal(table.community, graphdc.track(EDGES, time="time").to_pandas().community)
    assert list(table.time.dt.day.unique()) == [2, 3, 4, 5]
    assert list(pd.read_csv("events.csv"))[:2] == ["time", "event"]
    assert main(flags) == 0
    assert len(capsys.readouterr().out.splitlines()) == 1 + len(table)
    assert main([*flags, "-o", "e.csv"]) == main([*flags, "--changes", "e.csv"]) != 0
    assert len(pd.read_csv("e.csv")) == len(EDGES)
