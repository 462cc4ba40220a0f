"""Threads for work that releases the GIL, which stop promptly when the caller is interrupted."""

import contextlib
import ctypes
import functools
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextvars import ContextVar
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

# Steps of a kernel that repay the start of a thread.
LANE_STEPS = 250_000

_worker = threading.local()
_cores = ContextVar("cores", default=1)


def checkpoint() -> None:
    """End this worker thread's task if its caller has given up. Long loops call it."""
    stop = getattr(_worker, "stop", None)
    if stop is not None and stop.is_set():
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
    function: Callable[[Item], Result], items: Iterable[Item], n_jobs: int
) -> Iterator[Result]:
    """`map(function, items)` on `n_jobs` threads. Inside a worker it stays on that thread."""
    if n_jobs == 1 or hasattr(_worker, "stop"):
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
    function: Callable[[Item], Result], items: Iterable[Item], n_jobs: int
) -> list[Result]:
    return list(thread_stream(function, items, n_jobs))


@contextlib.contextmanager
def cores(n_jobs: int) -> Iterator[None]:
    """Let `in_lanes` use so many on this thread."""
    token = _cores.set(n_jobs)
    try:
        yield
    finally:
        _cores.reset(token)


def in_lanes(function: Callable[[int, int], Result], steps: int) -> list[Result]:
    """`function(lane, lanes)` for each of as many lanes as pay, for work of so many `steps`.

    What is made of the results must not depend on the number of lanes.
    """
    lanes = max(min(_cores.get(), steps // LANE_STEPS), 1)
    return thread_map(lambda lane: function(lane, lanes), range(lanes), lanes)


def return_freed_memory() -> None:
    """glibc keeps what a thread has freed for that thread's own use, also after it has ended."""
    with contextlib.suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def one_blas_thread() -> Any:
    """Our workers already fill the cores, and BLAS rounds differently on more threads."""
    return _libraries(len(sys.modules)).limit(limits=1)


@functools.lru_cache(maxsize=1)
def _libraries(n_modules: int) -> ThreadpoolController:
    """Finding them takes milliseconds, so it is repeated only after an import."""
    import scipy.linalg  # noqa: F401  SciPy brings its own BLAS, which must be loaded to be found.

    return ThreadpoolController()
