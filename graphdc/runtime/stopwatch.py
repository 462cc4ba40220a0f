"""The seconds that each stage of a run takes."""

import contextlib
import time
from collections.abc import Iterator


@contextlib.contextmanager
def timing(seconds: dict[str, float], stage: str) -> Iterator[None]:
    """Add a block's time to `seconds[stage]`, less what it adds to any stage meanwhile."""
    start, before = time.perf_counter(), sum(seconds.values())
    yield
    own = time.perf_counter() - start - (sum(seconds.values()) - before)
    seconds[stage] = seconds.get(stage, 0.0) + own
