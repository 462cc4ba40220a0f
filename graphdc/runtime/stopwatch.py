"""The seconds that each stage of a run takes, which are also logged."""

import contextlib
import logging
import time
from collections.abc import Iterator

logger = logging.getLogger("graphdc")


@contextlib.contextmanager
def timing(seconds: dict[str, float], stage: str) -> Iterator[None]:
    """Add a block's time to `seconds[stage]`, less what it adds to any stage meanwhile."""
    start, before = time.perf_counter(), sum(seconds.values())
    yield
    own = time.perf_counter() - start - (sum(seconds.values()) - before)
    seconds[stage] = seconds.get(stage, 0.0) + own
    logger.info("%s took %.3f s", stage, own)
