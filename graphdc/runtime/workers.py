"""Where tasks run: on threads, in processes, or on the user's executor."""

import contextlib
import multiprocessing
import os
import pickle
import signal
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from graphdc.errors import BaseFailedError, InputError
from graphdc.runtime.dask_client import Watched, check_cluster, is_dask
from graphdc.runtime.interrupts import postponed
from graphdc.runtime.threads import bounded_map, thread_stream

# Starting processes takes a second or two, so by default a shorter run stays in this one.
WORTH_PROCESSES = 3.0
# Tasks in flight for each worker: enough that one slow patch does not idle the others.
BACKLOG = 3

# Work takes a task, and returns its outcome or an exception. A task is made only when it is due.
Work = Callable[[Any], Any]
MakeTask = Callable[[], Any]
Runner = Callable[[Work, Iterable[MakeTask]], Iterator[Any]]


def in_turn(work: Work, tasks: Iterable[MakeTask]) -> Iterator[Any]:
    """The outcome of one task after another, on this thread."""
    return (work(make()) for make in tasks)


@dataclass(frozen=True)
class Workers:
    """`eager` starts processes even for a short run: the user asked for them by number."""

    n_jobs: int
    executor: Any = None
    eager: bool = False

    @property
    def capacity(self) -> int:
        """How many tasks can run at once."""
        if is_dask(self.executor):
            return max(sum(self.executor.nthreads().values()), self.n_jobs)
        return max(getattr(self.executor, "_max_workers", 0), self.n_jobs)


class Pool(contextlib.ExitStack):
    """Runs batches of tasks, and keeps any processes that it starts until it is closed.

    Threads will do if the work is `threaded`.
    """

    def __init__(self, workers: Workers, threaded: bool) -> None:
        super().__init__()
        self.workers, self.threaded, self._processes, self._spent = workers, threaded, None, 0.0

    def run(self, work: Work, tasks: Iterable[MakeTask], count: int) -> Iterator[Any]:
        """Yield the outcomes of about `count` tasks in order."""
        n_jobs, executor = self.workers.n_jobs, self.workers.executor
        if isinstance(executor, ThreadPoolExecutor):
            import igraph  # noqa: F401  Here, since its import ties `random` to the importing thread.

            return _on_executor(executor.submit, work, tasks, self.workers.capacity)
        if is_dask(executor):
            check_cluster(executor)
        if executor is not None:
            submit = partial(_submit_to_dask, executor) if is_dask(executor) else executor.submit
            return _on_executor(submit, packed(work), tasks, self.workers.capacity)
        # A daemon, as a worker of `multiprocessing.Pool` is, may not start processes.
        if self.threaded or n_jobs == 1 or multiprocessing.current_process().daemon:
            return thread_stream(lambda make: work(make()), tasks, n_jobs if self.threaded else 1)
        return self._here_then_in_processes(work, iter(tasks), count)

    def seconds_for(self, seconds: float) -> float:
        """About how long tasks take here that take so many seconds one after another."""
        starts_processes = not (self.threaded or self.workers.executor or self.workers.n_jobs == 1)
        shared = seconds / self.workers.capacity + starts_processes * WORTH_PROCESSES
        return shared if self.workers.eager else min(seconds, shared)

    def _here_then_in_processes(
        self, work: Work, tasks: Iterator[MakeTask], count: int
    ) -> Iterator[Any]:
        start, before = time.perf_counter(), self._spent
        if count == 1 or not (self.workers.eager or self._processes):
            for done, make in enumerate(tasks, 1):
                yield work(make())
                self._spent = before + (spent := time.perf_counter() - start)
                if self._spent > 1 and spent / done * (count - done) > WORTH_PROCESSES:
                    break
            else:
                return
        try:
            sendable = packed(work)
        except InputError:
            yield from in_turn(work, tasks)
            return
        pool = self._processes or self.enter_context(_processes(self.workers.n_jobs))
        self._processes = pool
        yield from _on_executor(
            lambda *task: _Uncancelled(pool.submit(*task).result),
            sendable,
            tasks,
            self.workers.n_jobs,
        )


class _Uncancelled(NamedTuple):
    """A future of loky's. When it kills its workers, it prints an error for each cancelled one."""

    result: Callable[[], Any]

    def cancel(self) -> None:
        pass


@contextlib.contextmanager
def _processes(n_jobs: int) -> Iterator[Any]:
    """loky's workers never import `__main__`, so notebooks and unguarded scripts are safe."""
    from multiprocessing import resource_tracker

    import loky

    threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
    with postponed():
        pool = loky.ProcessPoolExecutor(n_jobs, initializer=_starter(), env=threads)
        if os.name == "posix":
            resource_tracker.ensure_running()  # Now, since its start lets SIGINT through again.
    try:
        with postponed():
            pool.submit(int)  # This starts the workers.
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _starter() -> Callable[[], None]:
    """What a worker runs first. A closure is sent whole, so it does not wait for our imports."""

    def start() -> None:
        import loky.process_executor

        signal.signal(signal.SIGINT, signal.SIG_IGN)
        # loky takes a base that needs much memory for a leak. Only from 3.7 is there an option.
        loky.process_executor._MAX_MEMORY_LEAK_SIZE = 2**62

    return start


def _submit_to_dask(client: Any, work: Work, task: Any) -> Watched:
    # Dask advises scattering large arguments, but scattered data is lost with its worker.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return Watched(client.submit(work, task, pure=False))


def _on_executor(
    submit: Callable[..., Any], work: Work, tasks: Iterable[MakeTask], capacity: int
) -> Iterator[Any]:
    try:
        yield from bounded_map(lambda make: submit(work, make()), tasks, BACKLOG * capacity)
    except BrokenExecutor as error:
        raise BaseFailedError(
            "a worker process died while it ran the base, by a crash or for lack of memory. "
            "Try smaller patches, or n_jobs=1 to see the fault."
        ) from error


def packed(work: Callable[..., Any]) -> Work:
    """`work` in a form that can be sent to another process, as can whatever error it returns."""
    import cloudpickle

    try:
        return partial(_work_remotely, cloudpickle.dumps(work))
    except Exception as error:
        raise InputError(
            f"the base cannot be sent to a worker: {error}. Define it without open files, locks or "
            "connections, or pass n_jobs=1."
        ) from error


def _work_remotely(pickled: bytes, task: Any) -> Any:
    import cloudpickle

    outcome = pickle.loads(pickled)(task)
    if isinstance(outcome, Exception):
        try:
            pickle.loads(cloudpickle.dumps(outcome))
        except Exception:
            return RuntimeError(repr(outcome))
    return outcome
