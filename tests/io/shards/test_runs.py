"""Whole runs on edges that stay on a real cluster."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import dask.dataframe as dd
import networkx as nx
import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import Client

import graphdc
from graphdc.errors import GraphDCWarning, InputError
from graphdc.io.shards.remote import Remote
from graphdc.samplers import Hop
from tests.browsing import check_sampled_page
from tests.helpers import edge_table, python, runs, sets

pytestmark = [pytest.mark.usefixtures("sharded"), pytest.mark.xdist_group("one cluster")]

TABLE = edge_table()
EDGES = dd.from_pandas(TABLE, 4)
LOCK = threading.Lock()
TRUTH = {node: node % 4 for node in range(1200)}


def held(client):
    """The tasks that the cluster knows and the files that its workers have, once they settle."""

    def files(dask_worker):
        return [name for _, _, names in os.walk(dask_worker.local_directory) for name in names]

    for _ in range(100):
        tasks = client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.tasks))
        if not (left := tasks + [name for own in client.run(files).values() for name in own]):
            break
        time.sleep(0.05)
    return left


@pytest.mark.parametrize(("method", "k"), [(graphdc.pace, None), (graphdc.gale, 4)])
def test_the_blocks_are_found_and_the_result_outlives_the_shards(client, method, k, tmp_path):
    result = method(EDGES, k, executor=client)
    assert held(client) == []
    assert result.diagnostics["shards"] > 2
    assert graphdc.misclustering(result, TRUTH) == 0
    local = method(TABLE, k)
    assert result.modularity == pytest.approx(local.modularity)
    assert max(abs(result.confidence[node] - local.confidence[node]) for node in TRUTH) < 0.05
    assert all(any(block <= half for half in result.cut(2)) for block in result)
    with pytest.warns(GraphDCWarning, match="only a sample"):
        assert result.stability > 0.8  # Replicates see about 8 of each node's 50 edges.
    assert result.write(tmp_path / "labels.parquet", levels=True) == 1200
    with pytest.raises(InputError, match="stay on the cluster"):
        result.write(tmp_path / "graph.gexf")


def test_levels_of_a_weighted_graph_with_text_ids_and_strays(client):
    rng = np.random.default_rng(0)
    source, anywhere = rng.integers(960, size=(2, 40_000))
    size = rng.choice([40, 240, 960], len(source), p=[0.45, 0.45, 0.1])
    table = pd.DataFrame({"source": source, "target": source - source % size + anywhere % size})
    table.loc[len(table)] = 960, 961
    table = table.map("n{}".format).assign(weight=rng.uniform(1, 2, len(table)))
    result = graphdc.pace(dd.from_pandas(table, 3), executor=client)
    levels = [sets({int(node[1:]) for node in one} for one in level) for level in result.levels]
    assert runs(960, 240) | {frozenset({960, 961})} in levels
    assert runs(960, 40) | {frozenset({960, 961})} in levels


def test_options_keep_their_promises(client):
    def base(patch, k, rng):
        assert os.getpid() != parent
        return [TRUTH[node] for node in patch.nodes]

    parent, earlier = os.getpid(), {node: 10 + block for node, block in TRUTH.items()}
    own = {"base": base, "sampler": Hop(2, 3), "vote_weights": "degree", "executor": client}
    result = graphdc.pace(EDGES, 4, previous=earlier, **own)
    assert result.labels == earlier
    assert result.diagnostics["thinned_patches"] == 3
    sizes = [len(one) for one in graphdc.pace(EDGES, max_size=200, min_size=20, executor=client)]
    assert 20 <= min(sizes) <= max(sizes) <= 200


def test_a_chosen_base_decides_on_shards(client):
    def base(patch, k, rng):
        return np.array(patch.nodes) // 400

    result = graphdc.pace(EDGES, base=base, executor=client)
    assert sets(result) == runs(1200, 400)
    assert min(result.confidence.values()) > 0.9
    assert sorted(map(len, result.cut(2))) == [400, 800]


def once(mark, when=lambda: True):
    def kill():
        if not mark.exists() and when():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)

    return kill


def test_nothing_but_the_edges_changes_the_answer(client, dask_cluster, tmp_path, monkeypatch):
    """Neither their order, their partitions, the number of workers, nor the death of one."""
    table = edge_table(inside=0.3).assign(weight=np.random.default_rng(0).uniform(1, 2, 30_000))
    expected = graphdc.pace(dd.from_pandas(table, 2), 4, executor=client)
    assert 0 < graphdc.misclustering(expected, TRUTH) < 0.1

    def read(part):
        # The second reading of a partition in the middle feeds the shuffle.
        if part.index[0] == 20_000:
            with open(tmp_path / "reads", "a") as file:
                file.write("x")
            in_shuffle()
        return part

    def dying(source, step, *arguments):
        return sweep(source, lambda *page: in_sweep() or step(*page), *arguments)

    in_shuffle = once(tmp_path / "shuffle", lambda: (tmp_path / "reads").read_text() == "xx")
    sweep, in_sweep = Remote.sweep, once(tmp_path / "sweep")
    monkeypatch.setattr("graphdc.io.shards.frames.JUDGED_ROWS", 100)
    edges = dd.from_pandas(table.sample(frac=1, random_state=0, ignore_index=True), 6)
    with monkeypatch.context() as patched:
        patched.setattr(Remote, "sweep", dying)
        found = [graphdc.pace(edges.map_partitions(read, meta=table), 4, executor=client)]
    assert {"shuffle", "sweep"} < set(os.listdir(tmp_path))
    client.wait_for_workers(2)
    dask_cluster.scale(1)
    try:
        while len(client.nthreads()) > 1:
            time.sleep(0.05)
        found.append(graphdc.pace(edges, 4, executor=client))
    finally:
        dask_cluster.scale(2)
    assert [(one, one.confidence) for one in found] == [(expected, expected.confidence)] * 2


@pytest.mark.parametrize("fault", [KeyboardInterrupt, MemoryError])
def test_an_interrupted_run_leaves_nothing_on_the_cluster(client, monkeypatch, fault):
    def interrupted(source, *arguments):
        assert client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
        raise fault

    monkeypatch.setattr(Remote, "sweep", interrupted)
    with pytest.raises(fault) as caught:
        graphdc.pace(EDGES, 4, executor=client)
    assert held(client) == []
    assert caught.traceback


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"features": np.ones(1200)}, "features cannot be used"),
        ({"previous": TRUTH, "changed": [1]}, "changed cannot be used"),
        ({"previous": "club"}, "'club', but no node has that attribute"),
        ({"write": "club"}, "no node attributes to write to"),
        ({"executor": ThreadPoolExecutor(1)}, "must be a synchronous distributed.Client"),
        ({"base": lambda patch, k, rng, lock=LOCK: None}, "cannot be sent"),
    ],
)
def test_what_cannot_work_is_refused_before_an_edge_is_read(options, message):
    unreadable = EDGES.map_partitions(lambda part: 1 / 0, meta=TABLE)
    with pytest.raises(InputError, match=message):
        graphdc.pace(unreadable, **options)


def test_the_current_client_is_used_and_progress_is_shown(dask_cluster, capsys):
    def transitions():
        return client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.transition_counter)

    with Client(dask_cluster) as client:
        before = transitions()
        graphdc.pace(EDGES, 1, progress=True)
        assert transitions() > before
    shown = capsys.readouterr().err
    assert all(stage in shown for stage in ("counting nodes", "sorting edges", "patch", "pass 2"))


def test_a_script_without_a_guard_gets_a_local_cluster_on_loopback(tmp_path):
    TABLE.to_parquet(tmp_path / "edges.parquet")
    (scratch := tmp_path / "scratch").mkdir()
    (tmp_path / "script.py").write_text("""
import dask.dataframe as dd, graphdc, psutil

def base(patch, k, rng):
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    hosts.update(c.laddr.ip for p in family for c in p.net_connections() if c.status == "LISTEN")
    return [node % 4 for node in patch.nodes]

hosts, sampler = set(), graphdc.samplers.Random(900, 4)
result = graphdc.pace(dd.read_parquet("edges.parquet"), 4, base=base, sampler=sampler, n_jobs=1)
print(*hosts, result.k)
""")
    assert python(None, "script.py", cwd=tmp_path, TMPDIR=str(scratch)) == "127.0.0.1 4\n"
    assert os.listdir(scratch) == []


def test_ctrl_c_ends_the_command_with_its_cluster(tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    (tmp_path / "edges").mkdir()
    for number in range(8):
        edge_table(100_000, edges=400_000, seed=number).to_parquet(tmp_path / f"edges/{number}")
    command = subprocess.Popen(
        [sys.executable, "-m", "graphdc", "edges", "-k", "4", "-o", "labels.csv"],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(scratch)},
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # A background job ignores it.
    )
    while not any("shuffle-" in folder for folder, _, _ in os.walk(scratch)):
        assert command.poll() is None
        time.sleep(0.01)
    workers = psutil.Process(command.pid).children(recursive=True)
    os.killpg(command.pid, signal.SIGINT)
    assert (command.communicate(timeout=30)[1], command.returncode) == (
        b"graphdc: interrupted\n",
        130,
    )
    assert [one for one in psutil.wait_procs(workers, 2)[1] if one.status() != "zombie"] == []
    assert sorted(os.listdir(tmp_path)) == ["edges", "scratch"]
    assert os.listdir(scratch) == []


def test_cpm_works_and_what_needs_memory_says_so(client):
    result = graphdc.pace(EDGES, objective="cpm", directed=False, executor=client)
    assert result.diagnostics["shards"]
    assert graphdc.misclustering(result, TRUTH) < 0.01
    assert result.modularity == pytest.approx(
        graphdc.pace(TABLE, 4, directed=False).modularity, abs=1e-3
    )
    with pytest.warns(GraphDCWarning, match="the cover misses"):
        assert len(result.cover()) == 4
    for options in ({"directed": True}, {"base": "disim"}, {"known": {0: "a"}}):
        with pytest.raises(InputError, match=f"{min(options)}.* cannot be used .* Dask cluster"):
            graphdc.pace(EDGES, 4, executor=client, **options)


def test_given_labels_and_the_community_graph(client):
    with client.as_current():
        result = graphdc.Communities.from_labels(EDGES, TRUTH)
    exact = graphdc.Communities.from_labels(TABLE, TRUTH)
    assert nx.utils.graphs_equal(result.community_graph(), exact.community_graph())


def test_the_community_graph_of_any_level_or_cut_has_exact_sums(client, browser, visit, tmp_path):
    result = graphdc.pace(EDGES, executor=client)
    assert result.diagnostics["shards"] > 0
    for one in (*result.levels, result.cut(2)):
        exact = graphdc.Communities.from_labels(TABLE, one.labels).community_graph()
        assert nx.utils.graphs_equal(one.community_graph(), exact)
    result.save(tmp_path / "kept.graphdc")
    assert graphdc.load(tmp_path / "kept.graphdc").tree().equals(result.tree())
    visit(result)
    check_sampled_page(browser, result)
