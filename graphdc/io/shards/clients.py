"""Which Dask cluster a run uses."""

import contextlib
import logging
import shutil
import tempfile
from collections.abc import Iterator
from functools import partial
from typing import Any

import dask
import distributed
import psutil

from graphdc.errors import InputTypeError
from graphdc.runtime.dask_client import check_cluster
from graphdc.runtime.interrupts import finally_or_on_exit, postponed

# The bytes that a worker needs for a graph of a million nodes, whatever its edges.
LEAST_MEMORY = 5 << 28
# The workers of a local cluster take this share of the machine's memory.
LOCAL_SHARE = 0.6


@contextlib.contextmanager
def client_for(executor: Any, n_jobs: int) -> Iterator[Any]:
    """The executor, or the current client, or else a local cluster that ends with the block."""
    if executor is None:
        with contextlib.suppress(ValueError):
            executor = distributed.Client.current()
    if executor is None:
        with _local(n_jobs) as client:
            yield client
        return
    if not isinstance(executor, distributed.Client) or executor.asynchronous:
        raise InputTypeError(
            "the edges of a Dask frame stay on a Dask cluster, so executor must be a synchronous "
            "distributed.Client. Leave it out for a local cluster, or pass edges.compute()."
        )
    check_cluster(executor)
    yield executor


@contextlib.contextmanager
def _local(n_jobs: int) -> Iterator[Any]:
    import loky  # noqa: F401  Its processes never import `__main__`, so unguarded scripts are safe.

    memory = LOCAL_SHARE * distributed.system.MEMORY_LIMIT
    n_workers = max(min(n_jobs, int(memory // LEAST_MEMORY)), 1)
    folder = tempfile.mkdtemp(prefix="graphdc-", dir=dask.config.get("temporary-directory", None))
    settings = {
        "temporary-directory": folder,
        "distributed.worker.multiprocessing-method": "loky",
        # Dask would retire a worker that is slow to restart, and then wait for none for ever.
        "distributed.deploy.lost-worker-timeout": "24h",
    }
    with contextlib.ExitStack() as stack:
        stack.enter_context(finally_or_on_exit(partial(shutil.rmtree, folder, ignore_errors=True)))
        stack.enter_context(dask.config.set(settings))
        with postponed():
            cluster = distributed.LocalCluster(
                n_workers=n_workers,
                threads_per_worker=1,
                memory_limit=max(int(memory / n_workers), LEAST_MEMORY),
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
            )
            stack.callback(_close, cluster)
            client = stack.enter_context(distributed.Client(cluster, set_as_default=False))
        yield client


def _close(cluster: Any) -> None:
    """End the workers, whatever it takes. The run is over, and its result must not be lost."""
    processes = []
    for nanny in cluster.workers.values():
        with contextlib.suppress(psutil.Error):
            processes += [psutil.Process(nanny.pid)] if nanny.pid else []
    try:
        cluster.close()
    except Exception:
        # Dask kills a worker that is slow to stop, but loky's processes have no method for that.
        for process in processes:
            with contextlib.suppress(psutil.Error):
                process.kill()
        with contextlib.suppress(Exception):
            cluster.sync(cluster.scheduler.close)
        cluster.status = distributed.Status.closed
