"""Where patches are clustered: on threads, in processes, or on the user's executor."""

import contextlib
import functools
import pickle
import random
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from graphdc.bases.answers import as_labels
from graphdc.bases.registry import AnyBase
from graphdc.errors import BaseFailedError, InputError
from graphdc.graph.patch import Patch
from graphdc.runtime.compiled import Ints
from graphdc.runtime.threads import bounded_map, thread_stream

# Starting processes takes a second or two, so by default a shorter run stays in this one.
WORTH_PROCESSES = 3.0
# Tasks in flight for each worker: enough that one slow patch does not idle the others.
BACKLOG = 3

_global_state = threading.RLock()


@dataclass(frozen=True)
class Task:
    """One patch to cluster. It holds nothing of the rest of the graph."""

    patch: Patch
    k: int | None
    seed: np.random.SeedSequence


Outcome = Ints | Exception


@dataclass(frozen=True)
class Workers:
    """`eager` starts processes even for a short run: the user asked for them by number."""

    n_jobs: int
    executor: Any = None
    eager: bool = False

    def run(
        self, base: AnyBase, cuts: Iterable[Callable[[], Task]], count: int
    ) -> Iterator[Outcome]:
        """Yield the outcome of each of about `count` tasks, in order. `cuts` make the tasks."""
        if self.executor is not None:
            return _on_executor(self.executor, base, cuts, self._capacity())
        if base.traits.threaded or self.n_jobs == 1:
            return thread_stream(lambda cut: cluster(base, cut()), cuts, self.n_jobs)
        return self._here_then_in_processes(base, iter(cuts), count)

    def _capacity(self) -> int:
        if hasattr(self.executor, "nthreads"):
            return max(sum(self.executor.nthreads().values()), self.n_jobs)
        return max(getattr(self.executor, "_max_workers", 0), self.n_jobs)

    def _here_then_in_processes(
        self, base: AnyBase, cuts: Iterator[Callable[[], Task]], count: int
    ) -> Iterator[Outcome]:
        start = time.perf_counter()
        if not self.eager or count == 1:
            for done, cut in enumerate(cuts, 1):
                yield cluster(base, cut())
                spent = time.perf_counter() - start
                if spent > 1 and spent / done * (count - done) > WORTH_PROCESSES:
                    break
            else:
                return
        try:
            _pack(base)
        except InputError:
            yield from (cluster(base, cut()) for cut in cuts)
            return
        with _processes(self.n_jobs) as pool:
            yield from _on_executor(pool, base, cuts, self.n_jobs)


def cluster(base: AnyBase, task: Task) -> Outcome:
    """The patch's labels, or whatever the base raised."""
    rng, number = np.random.default_rng(task.seed), int(task.seed.generate_state(1)[0])
    try:
        with contextlib.nullcontext() if base.traits.threaded else seeded_globals(number):
            return as_labels(base(task.patch, task.k, rng), task.patch, task.k)
    except Exception as error:
        return error


@contextlib.contextmanager
def seeded_globals(number: int) -> Iterator[None]:
    """Seed the global generators, from which igraph and careless bases draw, then restore them."""
    import igraph

    with _global_state, one_blas_thread():
        states = random.getstate(), np.random.get_state()
        # igraph gets a generator of its own, since other threads, such as Dask's, use `random`.
        # Off the thread that imported it, it would otherwise draw from the clock.
        private = threading.current_thread() is not threading.main_thread() or _igraph_uses_random()
        if private:
            igraph.set_random_number_generator(random.Random(number))
        random.seed(number)
        np.random.seed(number)
        try:
            yield
        finally:
            if private:
                igraph.set_random_number_generator(random)
            random.setstate(states[0])
            np.random.set_state(states[1])


def _igraph_uses_random() -> bool:
    """If not, the user has set a generator, which igraph gives no way to fetch and restore."""
    import igraph

    before = random.getstate()
    igraph.Graph.Erdos_Renyi(3, 0.5)
    return random.getstate() != before


def one_blas_thread() -> Any:
    """Our workers already fill the cores, and BLAS rounds differently on more threads."""
    return _libraries(len(sys.modules)).limit(limits=1)


@functools.lru_cache(maxsize=1)
def _libraries(n_modules: int) -> ThreadpoolController:
    """Finding them takes milliseconds, so it is repeated only after an import."""
    import scipy.linalg  # noqa: F401  SciPy brings its own BLAS, which must be loaded to be found.

    return ThreadpoolController()


@contextlib.contextmanager
def _processes(n_jobs: int) -> Iterator[Any]:
    """loky's workers never import `__main__`, so notebooks and unguarded scripts are safe."""
    import loky

    threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
    pool = loky.ProcessPoolExecutor(
        n_jobs, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN), env=threads
    )
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _on_executor(
    executor: Any, base: AnyBase, cuts: Iterable[Callable[[], Task]], capacity: int
) -> Iterator[Outcome]:
    if isinstance(executor, ThreadPoolExecutor):
        import igraph  # noqa: F401  Here, since its import ties `random` to the importing thread.

        work = functools.partial(cluster, base)
    else:
        work = functools.partial(_cluster_remotely, _pack(base))

    def submit(cut: Callable[[], Task]) -> Any:
        if not hasattr(executor, "nthreads"):
            return executor.submit(work, cut())
        # Dask advises scattering large arguments, but scattered data is lost with its worker.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return executor.submit(work, cut(), pure=False)

    try:
        yield from bounded_map(submit, cuts, BACKLOG * capacity)
    except BrokenExecutor as error:
        raise BaseFailedError(
            "a worker process died while it ran the base, by a crash or for lack of memory. "
            "Try smaller patches, or n_jobs=1 to see the fault."
        ) from error


def _pack(base: AnyBase) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(base))
    except Exception as error:
        raise InputError(f"the base cannot be sent to a worker: {error}.") from error


def _cluster_remotely(packed_base: bytes, task: Task) -> Outcome:
    import cloudpickle

    outcome = cluster(pickle.loads(packed_base), task)
    if isinstance(outcome, Exception):
        try:
            pickle.loads(cloudpickle.dumps(outcome))
        except Exception:
            return RuntimeError(repr(outcome))
    return outcome
