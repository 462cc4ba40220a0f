"""A record of what each stage chose and how long it took."""

import contextlib
import time
from collections.abc import Iterator
from typing import Any

from graphdc.pipeline.options import Options


class Diagnostics:
    def __init__(self, method: str, options: Options) -> None:
        self.facts: dict[str, Any] = {
            "method": method,
            "base": options.base.traits.name,
            "weight": options.weight,
            "seed": options.seed.seed,
            "seconds": {},
        }

    def timing(self, stage: str) -> contextlib.AbstractContextManager[None]:
        return timing(self.facts, stage)


@contextlib.contextmanager
def timing(facts: dict[str, Any], stage: str) -> Iterator[None]:
    start = time.perf_counter()
    yield
    facts["seconds"][stage] = facts["seconds"].get(stage, 0.0) + time.perf_counter() - start
