"""graphdc inside someone else's program: pools, threads and the terminal."""

import gc
import os
import random
import signal
import subprocess
import sys
import textwrap
import threading
import time

import igraph
import networkx as nx
import numpy as np
import psutil
import pytest

import graphdc
from graphdc.graph.csr import CSR
from tests.helpers import blocks, python

G, TRUTH = blocks()


def test_a_pool_worker_runs_a_base_that_would_want_processes():
    code = """
        import multiprocessing, graphdc
        def work(n_jobs):
            A = graphdc.planted_partition(300, 3, 20, 0.04, seed=0)[0]
            return graphdc.pace(A, 3, base="leiden", n_jobs=n_jobs).confidence
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(pool.apply(work, (2,)) == work(1))
    """
    assert python(code) == "True\n"


@pytest.mark.parametrize("base", ["leiden", "infomap", igraph.Graph.community_multilevel])
def test_another_thread_sees_its_own_random_sequence(base):
    drawn, done = [], threading.Event()

    def draw():
        while not done.wait(1e-4):
            drawn.append((random.random(), np.random.random()))

    alone = graphdc.pace(G, 3, base=base, n_jobs=1)
    random.seed(5)
    np.random.seed(5)
    (thread := threading.Thread(target=draw)).start()
    try:
        result = graphdc.pace(G, 3, base=base, n_jobs=1)
    finally:
        done.set()
        thread.join()
    own, numpys = random.Random(5), np.random.RandomState(5)
    assert len(drawn) > 5
    assert drawn == [(own.random(), numpys.random()) for _ in drawn]
    assert np.array_equal(result.consensus.to_dense(), alone.consensus.to_dense())


def test_a_generator_given_to_igraph_stays_in_place():
    igraph.set_random_number_generator(own := random.Random(1))
    try:
        graphdc.pace(G, 3, base="leiden", n_jobs=1)
        before = own.getstate()
        igraph.Graph.Erdos_Renyi(5, 0.5)
        assert own.getstate() != before
    finally:
        igraph.set_random_number_generator(random)


@pytest.fixture(scope="module")
def slow_command(tmp_path_factory):
    path = tmp_path_factory.mktemp("interrupted") / "edges.txt"
    np.savetxt(path, np.transpose(graphdc.planted_partition(30_000, 4, 20, 0.3)[0].nonzero()), "%d")
    return [sys.executable, "-m", "graphdc", path, "-k", "4", "--base", "infomap", "--jobs", "2"]


@pytest.mark.parametrize("moment", ["imports", "compiling", "workers starting", "workers running"])
def test_ctrl_c_gives_one_line_and_leaves_nothing(slow_command, moment, tmp_path):
    def due(process):
        if moment == "imports":
            return any("numpy" in part.path for part in process.memory_maps())
        if moment == "compiling":
            return any(tmp_path.rglob("*.nbc"))
        workers = [one for one in process.children() if "popen_loky" in " ".join(one.cmdline())]
        return workers and (moment == "workers starting" or workers[0].cpu_times().user > 2)

    cache = {"NUMBA_CACHE_DIR": str(tmp_path)} if moment == "compiling" else {}
    run = subprocess.Popen(
        slow_command,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | cache,
        start_new_session=True,
        # A background job ignores Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with run:
        try:
            while run.poll() is None and not due(process := psutil.Process(run.pid)):
                time.sleep(0.01)
            children = process.children(recursive=True)
            os.killpg(run.pid, signal.SIGINT)  # A terminal sends it to the whole group.
            lines = run.communicate(timeout=60)[1].splitlines()
        finally:
            run.kill()
    assert [line for line in lines if "compiling" not in line] == ["graphdc: interrupted"]
    assert run.returncode == 130
    _, alive = psutil.wait_procs(children, timeout=5)
    assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []


def test_ctrl_c_during_a_write_leaves_no_draft(tmp_path):
    code = """
        import signal
        from graphdc.io.formats.writing import save
        from graphdc.runtime.interrupts import exit_interrupted
        signal.signal(signal.SIGINT, exit_interrupted)
        save("out.csv", (signal.raise_signal(signal.SIGINT) for _ in "a"))
    """
    done = subprocess.run([sys.executable, "-c", textwrap.dedent(code)], cwd=tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (130, [])


def test_a_child_that_is_forked_during_another_threads_run_can_run():
    code = """
        import os, signal, threading, graphdc, networkx as nx
        G, inside, forked = nx.ring_of_cliques(4, 6), threading.Event(), threading.Event()

        def base(patch, k, rng):
            inside.set()
            forked.wait()
            return [0] * len(patch)

        threading.Thread(target=graphdc.pace, args=[G], kwargs={"base": base, "n_jobs": 1}).start()
        inside.wait()
        if not (child := os.fork()):
            signal.alarm(200)
            os._exit(graphdc.pace(G, base="infomap", n_jobs=1).k)
        forked.set()
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))"""
    assert python(code).strip() == "4"


def test_a_kernel_is_compiled_again_when_a_file_that_it_calls_into_changes(tmp_path):
    (package := tmp_path / "own").mkdir()
    head = "from graphdc.runtime.compiled import kernel\n"
    outer = "from own.inner import inner\n@kernel\ndef outer(): return inner()"
    (package / "outer.py").write_text(head + outer)
    for value in ("1", "22"):
        (package / "inner.py").write_text(f"{head}@kernel\ndef inner(): return {value}")
        assert (
            python(
                "from own.outer import outer; print(outer())",
                cwd=tmp_path,
                NUMBA_CACHE_DIR=str(package),
            ).strip()
            == value
        )
    assert len(list(package.rglob("outer*.nbc"))) == 2


@pytest.mark.parametrize(
    ("graph", "options"),
    [
        (nx.ring_of_cliques(8, 6), {}),
        (nx.ring_of_cliques(8, 6), {"base": "leiden"}),
        (nx.ring_of_cliques(8, 6), {"known": {0: "a", 1: "a", 6: "b"}, "min_size": 8}),
        (nx.les_miserables_graph(), {"k": 4}),
        (nx.gn_graph(60, seed=0), {"directed": True}),
    ],
    ids=["plain", "base", "known", "weighted", "directed"],
)
def test_a_dropped_result_frees_its_graphs_without_the_garbage_collector(graph, options):
    def graphs_alive():
        return sum(issubclass(type(one), CSR) for one in gc.get_objects())

    graphdc.pace(graph, **options).to_pandas()  # A compilation may keep its arguments.
    gc.collect()
    gc.disable()
    try:
        before = graphs_alive()
        graphdc.pace(graph, **options).to_pandas()
        assert graphs_alive() == before
    finally:
        gc.enable()
