"""Processes, notebooks, failures, interrupts, and a real Dask cluster."""

import multiprocessing
import os
import random
import signal
import subprocess
import sys
import textwrap
import time
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import nbformat
import numpy as np
import psutil
import pytest
from nbclient import NotebookClient
from threadpoolctl import threadpool_info

import graphdc
from graphdc.cli import main
from graphdc.samplers import Random
from tests.helpers import blocks, python

G, TRUTH = blocks()
WITH_A_LAMBDA = """
import os, graphdc, networkx as nx
parent = os.getpid()
base = lambda patch, k, rng: [node // 20 if os.getpid() != parent else None for node in patch.nodes]
print(graphdc.pace(nx.ring_of_cliques(3, 20), 3, base=base, n_jobs=2).k)
"""


def test_a_lambda_runs_in_processes_from_a_script_without_a_guard(tmp_path):
    (tmp_path / "script.py").write_text(WITH_A_LAMBDA)
    assert python(None, tmp_path / "script.py") == "3\n"


def test_a_lambda_runs_in_processes_from_a_notebook():
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(WITH_A_LAMBDA)])
    outputs = NotebookClient(notebook, timeout=120).execute().cells[0].outputs
    assert [output.text for output in outputs if output.get("name") == "stdout"] == ["3\n"]


def test_a_process_pool_gives_the_local_answer():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert graphdc.pace(G, 3, executor=pool).confidence == graphdc.pace(G, 3).confidence


def test_igraph_is_not_disturbed_by_other_users_of_random():
    def base(patch, k, rng):
        random.seed()  # As another thread might, at any moment.
        return patch.to_igraph().community_multilevel()

    first, second = (graphdc.pace(G, 3, base=base, n_jobs=1).consensus.to_dense() for _ in "ab")
    assert np.array_equal(first, second)


def test_a_base_gets_one_blas_thread():
    threads = set()

    def base(patch, k, rng):
        threads.update(pool["num_threads"] for pool in threadpool_info())
        return [TRUTH[node] for node in patch.nodes]

    graphdc.pace(G, 3, base=base, sampler=Random(150, 4), n_jobs=1)
    assert max(threads) == 1  # A library can report 0 threads.


@pytest.mark.parametrize("nonsense", [None, [0], "labels", ZeroDivisionError])
def test_a_few_failures_warn_once_and_are_recorded(method, nonsense):
    def base(patch, k, rng):
        if rng.random() < 0.15:
            return 1 / 0 if nonsense is ZeroDivisionError else nonsense
        return [TRUTH[node] for node in patch.nodes]

    with pytest.warns(graphdc.GraphDCWarning, match="failed on") as caught:
        result = method(G, 3, base=base)
    assert len(caught) == 1
    assert result.diagnostics["failed_patches"] == len(result.diagnostics["failures"]) > 0
    assert graphdc.misclustering(result, TRUTH) == 0


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_failure_on_most_patches_raises_with_its_cause(n_jobs):
    with pytest.raises(graphdc.GraphDCError, match="failed on") as caught:
        graphdc.pace(G, 3, base=lambda patch, k, rng: 1 / 0, n_jobs=n_jobs)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def test_a_crashed_worker_is_a_clear_error():
    with pytest.raises(graphdc.GraphDCError, match="worker process died"):
        graphdc.pace(G, 3, base=lambda patch, k, rng: os._exit(1), n_jobs=2)


def test_progress_shows_only_when_wanted(capsys):
    graphdc.pace(G, 3)
    assert "patch" not in capsys.readouterr().err
    graphdc.pace(G, 3, progress=True)
    assert "patch" in capsys.readouterr().err


@pytest.mark.parametrize("base", ["'auto'", "lambda patch, k, rng: time.sleep(1000)"])
def test_ctrl_c_ends_an_endless_run_and_its_workers(base):
    code = f"""
        import signal, time, graphdc
        signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
        adjacency, _ = graphdc.planted_partition(20_000, 4, 10, 0.1)
        graphdc.pace(adjacency, 4, base={base}, n_jobs=2, progress=True,
                     sampler=graphdc.samplers.Snowball(5000, 10**7))
    """
    run = subprocess.Popen([sys.executable, "-c", textwrap.dedent(code)], stderr=subprocess.PIPE)
    with run:
        run.stderr.read(5)
        time.sleep(2)
        children = psutil.Process(run.pid).children(recursive=True)
        run.send_signal(signal.SIGINT)
        try:
            assert b"KeyboardInterrupt" in run.communicate(timeout=60)[1]
        finally:
            run.kill()
    _, alive = psutil.wait_procs(children, timeout=5)
    assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []


def test_work_in_flight_is_bounded():
    class Watching(ThreadPoolExecutor):
        submitted = finished = most = 0

        def submit(self, function, task):
            self.submitted += 1
            self.most = max(self.most, self.submitted - self.finished)
            return super().submit(function, task)

    def slow(patch, k, rng):
        time.sleep(0.005)
        executor.finished += 1
        return [TRUTH[node] for node in patch.nodes]

    with Watching(2) as executor:
        graphdc.pace(G, 3, base=slow, sampler=Random(100, 100), executor=executor, n_jobs=2)
    assert executor.submitted == 100
    assert executor.most <= 6


@pytest.mark.xdist_group("one cluster")
def test_dask_gives_the_local_answer(client, method):
    assert method(G, 3, executor=client).confidence == method(G, 3).confidence


@pytest.mark.xdist_group("one cluster")
def test_features_travel_with_their_patch(client):
    def base(patch, k, rng):
        return patch.features[:, 0].astype(int)

    truth = [TRUTH[node] for node in G]
    own = {"base": base, "features": np.array(truth), "feature_weight": 0, "refine": False}
    assert graphdc.misclustering(graphdc.pace(G, 3, executor=client, **own), TRUTH) == 0


@pytest.mark.xdist_group("one cluster")
def test_the_command_takes_a_scheduler(client, capsys):
    def transitions(dask_scheduler):
        return dask_scheduler.transition_counter

    assert main(["--demo"]) == 0
    local = capsys.readouterr().out
    before = client.run_on_scheduler(transitions)
    assert main(["--demo", "--scheduler", client.scheduler.address]) == 0
    assert capsys.readouterr().out == local
    assert client.run_on_scheduler(transitions) > before


@pytest.mark.xdist_group("one cluster")
def test_dask_gives_the_local_answer_when_a_worker_is_killed(client, tmp_path):
    parent, mark = os.getpid(), tmp_path / "killed"

    def base(patch, k, rng):
        if rng.random() < 0.1 and os.getpid() != parent and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return patch.to_igraph().community_multilevel()

    remote = graphdc.pace(G, 3, base=base, executor=client)
    local = graphdc.pace(G, 3, base=base, n_jobs=1)
    assert mark.exists()
    assert remote.diagnostics["failed_patches"] == 0
    assert np.array_equal(remote.consensus.to_dense(), local.consensus.to_dense())
    assert remote == local


def test_a_base_that_holds_much_memory_is_not_taken_for_a_leak():
    def base(patch, k, rng):
        import builtins

        # From its second patch, a worker keeps 400 MB. loky looks once a second.
        kept = vars(builtins).setdefault("kept", [])
        kept.append(np.ones(50_000_000 if len(kept) == 1 else 1))
        time.sleep(0.55)
        return patch.to_igraph().community_multilevel()

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        graphdc.pace(G, 3, base=base, sampler=Random(200, 10), n_jobs=2)
    assert not [one for one in caught if "memory leak" in str(one.message)]
