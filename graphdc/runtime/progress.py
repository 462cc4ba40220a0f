"""The progress bar."""

import contextlib
import sys
from collections.abc import Callable, Iterator

# A run shorter than this many seconds shows no progress bar.
PROGRESS_DELAY = 2.0


@contextlib.contextmanager
def progress_bar(count: int, wanted: bool | None) -> Iterator[Callable[[], object]]:
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (watched if wanted is None else wanted):
        yield lambda: None
        return
    from tqdm import tqdm

    delay = 0 if wanted else PROGRESS_DELAY
    with tqdm(total=count, desc="graphdc", unit="patch", delay=delay, leave=False) as bar:
        yield bar.update
