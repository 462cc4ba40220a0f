"""What each part of the core buys: accuracy and time with one part switched off.

Name some parts, by any of their words, to run only those.
"""

import sys
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Any
from unittest.mock import patch

import numpy as np

import graphdc
from benchmarks import graphs
from benchmarks.level import ami
from benchmarks.report import header, row, timed
from benchmarks.speed import apart
from graphdc.partition.rand import adjusted_rand
from graphdc.partition.split import split
from graphdc.plan import Plan

SEARCH = "graphdc.objectives.search"


def planned(**changes: Any) -> Any:
    """A patch that gives every run its usual plan, with these changes."""
    usual = Plan.of
    return patch.object(Plan, "of", lambda *sizes: replace(usual(*sizes), **changes))


def by_leiden(graph: Any, labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return split(graph, labels, rng, labels.max() + 2)


# Each makes a context in which the part is off.
PARTS: dict[str, Callable[[], Any]] = {
    "Bethe Hessian in the default base": lambda: patch(
        "graphdc.bases.auto.bethe_clusters", lambda *given: None
    ),
    "Further Bethe rounds": lambda: patch("graphdc.bases.bethe.MOST_STEPS", 9),
    "Pilot run": lambda: patch("graphdc.stitch.pace.Pace.allows_pilot", False),
    "Repeated recoveries": lambda: planned(every_recovery=False),
    "Agreed edges first": lambda: planned(agreed_edges_first=False),
    "Dropping hopeless starts": lambda: patch(f"{SEARCH}.HOPELESS", -np.inf),
    "Sweeps before merging": lambda: patch(f"{SEARCH}.ROUGH_SWEEPS", 0),
    "Vote among candidates": lambda: patch(f"{SEARCH}.CLOSE", -1),
    "Veto of lopsided answers": lambda: patch(f"{SEARCH}.LOPSIDED", 0),
    "Bisection": lambda: patch(f"{SEARCH}.BISECTIONS", 0),
    "Bisection, with Leiden's split in its place": lambda: patch(f"{SEARCH}.bisect", by_leiden),
    "Fresh bisection": lambda: planned(bisects_afresh=False),
    "Cheapest split up to k": lambda: patch(f"{SEARCH}._topped_up", lambda best, *given: best),
    "Rule for the resolution": lambda: patch(
        "graphdc.models.level.usual_resolution", lambda _: 1.0
    ),
    "Restarts of Leiden": lambda: planned(restarts=1),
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


def safeguards(parts: list[str]) -> None:
    """Three parts act only when a search goes wrong, so each gets a case in which that happens."""
    (cstr, topics), (trips, kinds) = graphs.real("cstr"), graphs.real("walmart_trips")
    faint, blocks = graphdc.planted_partition(*FAINT[1], seed=1)
    cases: dict[str, Callable[[int], float]] = {
        "Dropping hopeless starts": lambda seed: max(
            ami(topics, level.membership) for level in graphdc.pace(cstr, seed=seed).levels
        ),
        "Veto of lopsided answers": lambda seed: ami(
            kinds, graphdc.pace(trips, len(set(kinds) - {-1}), seed=seed).membership
        ),
        "Fresh bisection": lambda seed: adjusted_rand(
            graphdc.pace(faint, seed=seed).membership, blocks
        ),
    }
    header("Safeguards, seeds 1 to 5", "Part", "On", "Off", "Worst change")
    for part in [part for part in parts if part in cases]:
        on = np.array([cases[part](seed) for seed in range(1, 6)])
        with PARTS[part]():
            off = np.array([cases[part](seed) for seed in range(1, 6)])
        row(part, f"{on.mean():.3f}", f"{off.mean():.3f}", f"{(off - on).min():+.2f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", graphdc.GraphDCWarning)
    if all(map(graphs.present, ("graphs", "graphs-more"))):
        parts = named(sys.argv[1:])
        ablate(parts)
        safeguards(parts)
