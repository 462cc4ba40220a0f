"""What each part of the core buys: accuracy and time with one part switched off.

Name some parts, by any of their words, to run only those.
"""

import contextlib
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from operator import attrgetter
from typing import Any
from unittest.mock import patch

import numpy as np

import graphdc
from benchmarks import graphs
from benchmarks.level import ami
from benchmarks.report import header, row, timed
from benchmarks.speed import apart
from graphdc.models.run import Run
from graphdc.partition.leiden import multilevel
from graphdc.partition.rand import adjusted_rand
from graphdc.stitch.stitcher import Stitched
from graphdc.stitch.votes import Votes

SEARCH = "graphdc.objectives.search"


@contextlib.contextmanager
def undivided() -> Iterator[None]:
    """No patches and no stitch: one run of Louvain on the whole graph is the only start."""

    def louvain(run: Run) -> Stitched:
        return Stitched({"Louvain": multilevel(run.graph.sketch(), run.seeds.rng("stitch"))}, {})

    (once := cached_property(louvain)).__set_name__(Run, "stitched")
    no_votes = patch("graphdc.pipeline.detect.divide", lambda graph, *_: (Votes(graph.n), None))
    with no_votes, patch.object(Run, "stitched", once):
        yield


# Each makes a context in which the part is off.
PARTS: dict[str, Callable[[], Any]] = {
    "Patches and stitch, with one whole-graph start in their place": undivided,
    "Bethe Hessian in the default base": lambda: patch(
        "graphdc.bases.auto.bethe_clusters", lambda *given: None
    ),
    "Further Bethe rounds": lambda: patch("graphdc.bases.bethe.MOST_STEPS", 9),
    "Pilot run": lambda: patch("graphdc.stitch.pace.Pace.allows_pilot", False),
    "Sweeps before merging": lambda: patch(f"{SEARCH}.ROUGH_SWEEPS", 0),
    "Vote among candidates": lambda: patch(f"{SEARCH}.CLOSE", -1),
    "Veto of one giant community": lambda: patch(f"{SEARCH}.LEAST_ENTROPY", 0),
    "Bisection": lambda: patch(f"{SEARCH}.BISECTIONS", 0),
    "Cheapest split up to k": lambda: patch(f"{SEARCH}._topped_up", lambda best, *given: best),
    "Rule for the resolution": lambda: patch(
        "graphdc.models.level.usual_resolution", lambda _: 1.0
    ),
}

# Nodes, blocks, mean degree and r. Each has over 500,000 edges.
FAINT = [
    (200_000, 2, 6, 0.2),
    (50_000, 2, 40, 0.55),
    (150_000, 4, 12, 0.18),
    (60_000, 10, 40, 0.2),
    (100_000, [1, 2, 3, 4, 5, 6], 15, 0.13),
]
MANY = ("as_internet", "email_eu_core", "openflights")
SPARSE = ("as_internet", "mag_papers", "walmart_copurchase", "walmart_trips")


def suites() -> dict[str, list[tuple]]:
    """For each column, its runs: a call, and how to score what that returns."""
    real, sparse, many = ([*map(graphs.real, names)] for names in (graphs.names(), SPARSE, MANY))
    faint = [graphdc.planted_partition(*setting, seed=1) for setting in FAINT]
    large = [faint[-1], apart(graphs.lfr, 500_000)]

    def runs(labelled: list, score: Any, gives_k: bool, seeds: int = 1, method: Any = graphdc.pace):
        return [
            (
                partial(method, graph, len(set(truth) - {-1}) if gives_k else None, seed=seed),
                lambda result, truth=truth: score(truth, result.membership),
            )
            for graph, truth in labelled
            for seed in range(1, seeds + 1)
        ]

    return {
        "Real, k": runs(real, ami, True, seeds=2),
        "Real": runs(real, ami, False, seeds=2),
        "Modularity": [
            (partial(graphdc.pace, graph, resolution=1), attrgetter("modularity"))
            for graph, _ in real
        ],
        "Sparse, k": runs(sparse, ami, True),
        "Many, k": runs(many, ami, True, seeds=2, method=graphdc.gale),
        "Faint, k": runs(faint, adjusted_rand, True),
        "Large": runs(large, adjusted_rand, False),
    }


def measure(runs: list[tuple]) -> tuple[np.ndarray, float]:
    """The score of each run, and the seconds of all."""
    scores, seconds = [], 0.0
    for call, score in runs:
        result, spent = timed(call)
        scores.append(score(result))
        seconds += spent
    return np.array(scores), seconds


def named(words: list[str]) -> list[str]:
    """The parts whose names hold any of the words; or all, if there are no words."""
    return [part for part in PARTS if any(word.lower() in part.lower() for word in words or [""])]


def ablate(parts: list[str]) -> None:
    columns = suites()
    for runs in columns.values():
        measure(runs[:1])  # Loads the kernels.
    header(
        "Score (the worst change of one run), and time over that with all parts", "Off", *columns
    )
    whole = [measure(runs) for runs in columns.values()]
    row("Nothing", *(f"{scores.mean():.3f}, {seconds:.1f} s" for scores, seconds in whole))
    for part in parts:
        with PARTS[part]():
            found = [measure(runs) for runs in columns.values()]
        cells = (
            f"{scores.mean():.3f} ({(scores - usual).min():+.2f}), {seconds / before:.2f}"
            for (scores, seconds), (usual, before) in zip(found, whole, strict=True)
        )
        row(part, *cells)


if __name__ == "__main__":
    warnings.simplefilter("ignore", graphdc.GraphDCWarning)
    if all(map(graphs.present, ("graphs", "graphs-more"))):
        ablate(named(sys.argv[1:]))
