"""Clusters that others run: without workers, without graphdc, or slow to stop."""

import logging
import signal
import subprocess
import sys

import dask.dataframe as dd
import networkx as nx
import psutil
import pytest
from distributed import Client, LocalCluster

import graphdc
from graphdc.io.shards.clients import client_for
from graphdc.io.shards.cluster import Cluster
from graphdc.runtime import dask_client
from tests.helpers import edge_table

TABLE = edge_table(60, 3, 900, 0.85)
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.ERROR}
GRAPHS = {"shards": dd.from_pandas(TABLE, 2), "patches": nx.from_pandas_edgelist(TABLE)}


@pytest.fixture
def empty(monkeypatch):
    """A real cluster of no workers, which are threads once they come; and little patience."""
    for name, seconds in {"LOOK": 0.05, "NOTICE": 0.2, "PATIENCE": 0.6}.items():
        monkeypatch.setattr(dask_client, f"{name}_SECONDS", seconds)
    options = {"processes": False, "protocol": "tcp", "threads_per_worker": 1} | LOOPBACK
    with (
        LocalCluster(n_workers=0, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("graph", GRAPHS)
def test_waiting_for_no_worker_is_said_and_ends(empty, graph):
    with (
        pytest.warns(graphdc.GraphDCWarning, match="has no worker.*waiting"),
        pytest.raises(graphdc.GraphDCError, match="none came"),
    ):
        graphdc.pace(GRAPHS[graph], 3, executor=empty)


@pytest.mark.parametrize("graph", GRAPHS)
def test_an_adaptive_cluster_scales_up(empty, graph):
    empty.cluster.adapt(minimum=0, maximum=1, interval="1s")
    assert graphdc.pace(GRAPHS[graph], 3, executor=empty) == graphdc.pace(TABLE, 3)


def test_losing_the_last_worker_during_a_run_ends_it(empty, monkeypatch):
    empty.cluster.scale(1)
    compute = Cluster.compute

    def without_workers(self, tasks):
        empty.cluster.scale(0)
        empty.sync(empty.cluster._correct_state)
        return compute(self, tasks)

    monkeypatch.setattr(Cluster, "compute", without_workers)
    with (
        pytest.warns(graphdc.GraphDCWarning),
        pytest.raises(graphdc.GraphDCError, match="none came"),
    ):
        graphdc.pace(GRAPHS["shards"], 3, executor=empty)


def test_workers_that_stay_paused_for_lack_of_memory_are_not_waited_for(empty):
    empty.cluster.new_spec["options"]["memory_limit"] = "1MB"
    empty.cluster.scale(1)
    with pytest.warns(graphdc.GraphDCWarning), pytest.raises(graphdc.GraphDCError, match="memory"):
        graphdc.pace(GRAPHS["shards"], 3, executor=empty)


def test_a_scheduler_without_graphdc_is_named():
    code = """
import sys, asyncio, distributed
sys.modules["graphdc"] = None
async def main():
    async with distributed.Scheduler(host="127.0.0.1", dashboard_address="127.0.0.1:0") as own:
        print(own.address, flush=True)
        await own.finished()
asyncio.run(main())
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as scheduler:
        try:
            with Client(scheduler.stdout.readline().strip(), set_as_default=False) as client:
                for graph in GRAPHS.values():
                    with pytest.raises(ValueError, match="the scheduler at .* lacks graphdc"):
                        graphdc.pace(graph, 3, executor=client)
        finally:
            scheduler.kill()


def test_a_worker_that_does_not_stop_is_killed_without_an_error():
    with client_for(None, 1) as client:
        (nanny,) = client.cluster.workers.values()
        (worker := psutil.Process(nanny.pid)).send_signal(signal.SIGSTOP)
    assert not psutil.wait_procs([worker], 10)[1]
