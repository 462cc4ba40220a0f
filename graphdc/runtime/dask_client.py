"""A Dask cluster that others run: whether it can take our tasks, and waiting for its workers."""

import importlib.util
import time
from dataclasses import dataclass
from typing import Any

from graphdc.errors import GraphDCError, InputError, warn
from graphdc.runtime.threads import checkpoint

# Seconds between looks at the workers, and without any before we say so.
LOOK_SECONDS, NOTICE_SECONDS = 1.0, 5.0
# How long a cluster may have no worker: if none is on its way, and if one is.
PATIENCE_SECONDS, SCALING_SECONDS = 60.0, 1800.0
PATIENCE_SETTING = "distributed.scheduler.no-workers-timeout"


def is_dask(executor: Any) -> bool:
    return hasattr(executor, "run_on_scheduler")


def check_cluster(client: Any) -> None:
    """Wait for a worker, and refuse a cluster on which a machine lacks graphdc."""
    if client.status != "running":
        raise InputError("the Dask client is closed; open another, or leave out executor.")
    # The scheduler unpickles each task, although it runs none.
    if client.run_on_scheduler(importlib.util.find_spec, "graphdc") is None:
        raise InputError(
            f"the scheduler at {client.scheduler.address} lacks graphdc; install it there and on "
            "every worker, with the extra dask."
        )
    if not client.nthreads():  # A task that waits is what makes an adaptive cluster grow.
        Watched(client.submit(int, pure=False)).result()
    for worker, found in client.run(importlib.util.find_spec, "graphdc").items():
        if found is None:
            raise InputError(f"the worker at {worker} lacks graphdc; install it on every worker.")


@dataclass(frozen=True)
class Watched:
    """A Dask future whose `result` does not wait for ever."""

    future: Any

    def cancel(self) -> None:
        self.future.cancel()

    def result(self) -> Any:
        client, last_seen, has_said = self.future.client, time.monotonic(), False
        while not self._has_ended():
            checkpoint()
            if client.run_on_scheduler(_has_worker):
                last_seen = time.monotonic()
                continue
            waited, patience = time.monotonic() - last_seen, _patience(client)
            lack = f"the Dask cluster at {client.scheduler.address} has no worker that takes tasks"
            if not has_said and waited > max(NOTICE_SECONDS, patience / 60):
                warn(f"{lack}; waiting up to {patience:.0f} seconds for one.")
                has_said = True
            if waited > patience:
                self.cancel()
                raise GraphDCError(
                    f"{lack}, and none came in {patience:.0f} seconds. Start workers; if they were "
                    "paused or retired for lack of memory, give them more. To wait longer, set "
                    f"Dask's {PATIENCE_SETTING}."
                )
        return self.future.result()

    def _has_ended(self) -> bool:
        try:
            self.future.exception(LOOK_SECONDS)
        except TimeoutError:
            return False
        return True


def _has_worker(dask_scheduler: Any) -> bool:
    """A worker that is paused may still finish its task, and then free its memory."""
    workers = dask_scheduler.workers.values()
    return bool(dask_scheduler.running) or any(worker.executing for worker in workers)


def _patience(client: Any) -> float:
    """In seconds. A cluster that adapts, or has asked for workers, may get them from a queue."""
    import dask

    if setting := dask.config.get(PATIENCE_SETTING, None):
        return float(dask.utils.parse_timedelta(setting))
    cluster = client.cluster
    adaptive = getattr(cluster, "_adaptive", None)
    is_adapting = getattr(adaptive, "periodic_callback", None) and adaptive.maximum  # type: ignore[union-attr]
    awaited = set(getattr(cluster, "plan", ())) - set(getattr(cluster, "observed", ()))
    return SCALING_SECONDS if is_adapting or awaited else PATIENCE_SECONDS
