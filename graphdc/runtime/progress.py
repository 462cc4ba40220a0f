"""The progress bar."""

import contextlib
import sys
from collections.abc import Callable, Iterator

# A run shorter than this many seconds shows no progress bar.
PROGRESS_DELAY = 2.0


@contextlib.contextmanager
def progress_bar(
    count: int, wanted: bool | None, stage: str = "", unit: str = "patch", spent: float = 0.0
) -> Iterator[Callable[..., object]]:
    """`spent` is the seconds that the run has taken before this `stage`."""
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (watched if wanted is None else wanted):
        yield lambda *_: None
        return
    from tqdm import tqdm

    delay, title = 0 if wanted else max(PROGRESS_DELAY - spent, 0), f"graphdc {stage}".strip()
    with tqdm(total=count, desc=title, unit=unit, delay=delay, leave=False) as bar:
        yield bar.update
