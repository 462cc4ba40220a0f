"""What a run chose and why, and how long each stage took."""

import contextlib
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from graphdc.pipeline.divide import Polling
from graphdc.pipeline.options import Options
from graphdc.refine.chance import Verdict
from graphdc.refine.finish import Finished
from graphdc.refine.level import Level
from graphdc.samplers.sampler import Sampler
from graphdc.stitch.stitcher import Stitched


class Diagnostics:
    def __init__(self, method: str, options: Options) -> None:
        self.facts: dict[str, Any] = {
            "method": method,
            "base": options.base.traits.name,
            "weight": options.weight,
            "seed": options.seeds.seed,
            "seconds": {},
        }

    @contextlib.contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.facts["seconds"][stage] = time.perf_counter() - start

    def report(
        self,
        sampler: Sampler,
        polling: Polling,
        stitched: Stitched,
        best: Finished,
        verdict: Verdict,
        level: Level,
    ) -> dict[str, Any]:
        coverage = polling.votes.coverage
        self.facts |= {
            "sampler": repr(sampler),
            "patches": polling.clustered,
            "small_patches": polling.too_small,
            "failed_patches": len(polling.failures),
            "failures": {patch: repr(error) for patch, error in polling.failures.items()},
            "coverage": float(np.count_nonzero(coverage) / max(len(coverage), 1)),
            "patches_per_node": float(coverage.sum() / max(len(coverage), 1)),
            **stitched.facts,
            **choices(best, level),
            "beats_chance": verdict.beats_chance,
            "why": verdict.reason,
        }
        return self.facts


def choices(best: Finished, level: Level) -> dict[str, Any]:
    return {
        "candidates": best.candidates,
        "chosen": best.chosen,
        "k_scores": best.k_scores,
        "level": level.reason,
        "resolution": level.resolution,
    }
