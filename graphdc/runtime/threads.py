"""Threads for work that releases the GIL, which stop promptly when the caller is interrupted."""

import contextlib
import functools
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextvars import ContextVar
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

# Steps of a kernel that repay the start of a thread.
LANE_STEPS = 250_000


class _Worker(threading.local):
    """On one of our threads, `stop` is set once its caller gives up."""

    stop: threading.Event | None = None


_worker = _Worker()
_cores = ContextVar("cores", default=1)
_blas_lock, _blas_restorer = threading.RLock(), contextlib.ExitStack()
# The thread of each caller that limits BLAS.
_blas_callers: dict[object, int] = {}


def on_fork(**hooks: Callable[[], object]) -> None:
    """`os.register_at_fork`, on the systems that can fork."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(**hooks)


def checkpoint() -> None:
    """End this worker thread's task if its caller has given up. Long loops call it."""
    if _worker.stop and _worker.stop.is_set():
        raise CancelledError


def bounded_map(
    submit: Callable[[Item], "Future[Result]"], items: Iterable[Item], in_flight: int
) -> Iterator[Result]:
    """Yield results in order, with at most `in_flight` items submitted and not yet yielded."""
    pending: deque[Future[Result]] = deque()

    def oldest() -> Result:
        result = pending[0].result()
        pending.popleft()
        return result

    try:
        for item in items:
            pending.append(submit(item))
            if len(pending) >= in_flight:
                yield oldest()
        while pending:
            yield oldest()
    finally:
        for future in pending:
            future.cancel()


def thread_stream(
    function: Callable[[Item], Result], items: Iterable[Item], n_jobs: int | None = None
) -> Iterator[Result]:
    """`map(function, items)` on `n_jobs` threads or the `cores`; inside a worker, on its thread."""
    n_jobs = n_jobs or _cores.get()
    if n_jobs == 1 or _worker.stop:
        yield from map(function, items)
        return
    stop = threading.Event()
    pool = ThreadPoolExecutor(n_jobs, "graphdc", lambda: setattr(_worker, "stop", stop))
    try:
        yield from bounded_map(lambda item: pool.submit(function, item), items, 2 * n_jobs)
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def thread_map(
    function: Callable[[Item], Result], items: Iterable[Item], n_jobs: int | None = None
) -> list[Result]:
    """`thread_stream` as a list, on no more threads than there are items."""
    items = list(items)
    return list(thread_stream(function, items, min(n_jobs or _cores.get(), len(items) or 1)))


@contextlib.contextmanager
def cores(n_jobs: int) -> Iterator[None]:
    """Let this thread's work use so many threads of ours, and each of those one of BLAS."""
    token = _cores.set(n_jobs)
    try:
        with one_blas_thread():
            yield
    finally:
        _cores.reset(token)


def in_lanes(function: Callable[[int, int], Result], steps: int) -> list[Result]:
    """`function(lane, lanes)` for each of as many lanes as pay, for work of so many `steps`.

    What is made of the results must not depend on the number of lanes.
    """
    if (lanes := min(_cores.get(), steps // LANE_STEPS)) <= 1:
        return [function(0, 1)]
    return thread_map(lambda lane: function(lane, lanes), range(lanes))


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS and OpenMP: our workers fill the cores, and sums round differently on more.

    OpenMP has a limit for each thread. BLAS has one for the process, so of the callers that
    overlap, the last to leave restores it.
    """
    libraries, caller, openmp = _libraries(len(sys.modules)), object(), contextlib.ExitStack()
    try:
        with _blas_lock:
            _blas_callers[caller] = threading.get_ident()
            openmp.enter_context(libraries.select(user_api="openmp").limit(limits=1))
            for library in libraries.select(user_api="blas").lib_controllers:
                if (found := library.get_num_threads()) != 1:
                    _blas_restorer.callback(library.set_num_threads, found)
                    library.set_num_threads(1)
        yield
    finally:
        # Recent threadpoolctl lets no other thread set BLAS until this one's limit has ended.
        with _blas_lock, openmp:
            _blas_callers.pop(caller, None)
            if not _blas_callers:
                _blas_restorer.close()


@functools.lru_cache(maxsize=1)
def _libraries(n_modules: int) -> ThreadpoolController:
    """Finding them takes milliseconds, so it is repeated only after an import."""
    import scipy.linalg  # noqa: F401  SciPy brings its own BLAS, which must be loaded to be found.

    return ThreadpoolController()


def _forget_other_threads() -> None:
    """In a forked child only the forking thread lives on, so the others will never leave."""
    for caller, thread in list(_blas_callers.items()):
        if thread != threading.get_ident():
            del _blas_callers[caller]
    _blas_lock.release()


on_fork(
    before=_blas_lock.acquire,
    after_in_parent=_blas_lock.release,
    after_in_child=_forget_other_threads,
)
