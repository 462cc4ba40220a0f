"""The command's entry: it turns warnings and errors into lines and exit codes."""

import contextlib
import warnings
from collections.abc import Sequence

from graphdc.cli.flags import parse, say
from graphdc.errors import GraphDCError, GraphDCWarning


def command(argv: Sequence[str] | None) -> int:
    args = parse(argv)
    try:
        with warnings.catch_warnings(), contextlib.ExitStack() as resources:
            warnings.simplefilter("always", GraphDCWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"graphdc: warning: {message}")
            from graphdc.cli.running import run  # Late, so that --help need not wait for NumPy.

            run(args, resources)
    except GraphDCError as error:
        say(f"graphdc: error: {error}")
        return 1
    except KeyboardInterrupt:
        say("graphdc: interrupted")
        return 130
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        return 141
    return 0
