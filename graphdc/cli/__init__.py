"""The `graphdc` command: its flags, running it, and its report."""

import atexit
import gc
import os
import signal
from collections.abc import Sequence

from graphdc.runtime.interrupts import exit_interrupted


def main(argv: Sequence[str] | None = None) -> int:
    """Without `argv`, the process is the command's own, and Ctrl-C ends it at any moment."""
    if argv is None and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, exit_interrupted)
        atexit.register(signal.signal, signal.SIGINT, signal.SIG_IGN)
        atexit.register(gc.freeze)  # Spares a last collection, which takes a third of a second.
        # After a sudden exit, a helper process frees the workers' semaphores, and would say so.
        quiet = os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker"
        os.environ["PYTHONWARNINGS"] = ",".join(filter(None, quiet))
    from graphdc.cli.command import command

    return command(argv)
