"""Ctrl-C. The command exits at once, since an exception can be lost or garbled in foreign code."""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

_cleanups: list[Callable[[], object]] = []


@contextlib.contextmanager
def finally_or_on_exit(cleanup: Callable[[], object]) -> Iterator[None]:
    """Run `cleanup` after the block, or if the command is interrupted within it."""
    _cleanups.append(cleanup)
    try:
        yield
    finally:
        cleanup()
        _cleanups.remove(cleanup)


def exit_interrupted(*_: Any) -> NoReturn:
    """The command's handler of SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    workers: list[Any] = getattr(sys.modules.get("multiprocessing"), "active_children", list)()
    for cleanup in [*(worker.terminate for worker in workers), *_cleanups]:
        with contextlib.suppress(Exception):
            cleanup()
    with contextlib.suppress(OSError):
        os.write(2, b"\r\x1b[K" * os.isatty(2) + b"graphdc: interrupted\n")
    os._exit(130)


@contextlib.contextmanager
def postponed() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends. Processes that start in it never receive one."""
    with contextlib.ExitStack() as undo:
        handler = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is threading.main_thread() and callable(handler):
            caught: list[Any] = []
            undo.callback(lambda: caught and handler(*caught[0]))
            undo.callback(signal.signal, signal.SIGINT, handler)
            signal.signal(signal.SIGINT, lambda *details: caught.append(details))
        if hasattr(signal, "pthread_sigmask"):
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield
