"""Divide: sample patches, cluster each, and collect their votes."""

import contextlib
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from graphdc.errors import BaseFailedError, InputError, warn
from graphdc.graph.rows import Job
from graphdc.graph.source import Source
from graphdc.pipeline.dataset import Dataset
from graphdc.pipeline.division import Division
from graphdc.pipeline.patch_task import PatchTask, vote
from graphdc.pipeline.request import Request
from graphdc.plan import Plan
from graphdc.runtime.compiled import Ints
from graphdc.runtime.progress import progress_bar
from graphdc.runtime.threads import return_freed_memory
from graphdc.samplers.sampler import Layered, Sampler
from graphdc.stitch.votes import NoVote, Votes


def cluster_patches(
    source: Source, dataset: Dataset, request: Request, sampler: Sampler, plan: Plan, done: Votes
) -> Votes:
    """The votes of those of the sampler's patches that are not `done`."""
    division, weigh = request.division, request.stitcher.weigh
    assert division
    if (count := sampler.count - len(done.numbers)) <= 0:  # type: ignore[attr-defined]
        return Votes(source.n)
    whole, features = division.null_model(source), dataset.features
    # Only the user's own code reads a patch's features, and they are dear to copy and to send.
    features = features if (division.base._is_the_users or weigh) and features else None
    waiting: deque[tuple[int, Ints]] = deque()
    patches, silent, errors = [], [], list[Exception]()

    def jobs() -> Iterator[Job]:
        for number, drawn in enumerate(
            sampler.draw(source, dataset.keys, request.seeds.rng("sampler"))
        ):
            nodes, layers = drawn if isinstance(drawn, Layered) else (drawn, None)
            if number in done.numbers:
                continue
            if len(nodes) < sampler.min_size:
                silent.append(NoVote(number, too_small=True))
                continue
            layers = None if layers is None else layers[np.argsort(nodes)]
            nodes = np.sort(nodes).astype(np.int32, copy=False)
            waiting.append((number, nodes))
            task = PatchTask(
                keys=dataset.keys.array[nodes],
                features=features.rows(nodes) if features and features.blocks else None,
                layers=layers,
                k=division.k_for_base,
                seed=request.seeds.sequence("patch", number),
                weigh=weigh,
                by_chance=whole.by_chance(nodes) if whole else None,
            )
            yield Job(nodes, task.on)

    run = partial(
        division.workers_for(plan).run, count=count, threaded=division.base.traits.threaded
    )
    outcomes: Any = source.map_subgraphs(partial(vote, division.base), jobs(), run)
    with contextlib.closing(outcomes), progress_bar(count, division.progress) as advance:
        for outcome in outcomes:
            number, nodes = waiting.popleft()
            if isinstance(outcome, Exception):
                errors.append(outcome)
                silent.append(NoVote(number, error=repr(outcome)))
            elif len(outcome.nodes):
                patches.append(replace(outcome, number=number, nodes=nodes[outcome.nodes]))
            else:
                silent.append(NoVote(number))
            if len(errors) > count / 2:
                break
            advance()
    if plan.is_large:
        return_freed_memory()
    votes = Votes(source.n, tuple(patches), tuple(sorted(silent)))
    _check(votes, errors, division, needs_votes=source.n_edges > 0 and not done.patches)
    return votes


def _check(votes: Votes, errors: list[Exception], division: Division, needs_votes: bool) -> None:
    too_small = sum(one.too_small for one in votes.silent)
    tried = len(votes.numbers) - too_small
    if errors:
        story = f"base {division.base.traits.name!r} failed on {len(errors)} of {tried} patches"
        if 2 * len(errors) > tried:
            raise BaseFailedError(f"{story}. The first error: {errors[0]!r}") from errors[0]
        warn(f"{story}, which were left out; see diagnostics['failures']. The first: {errors[0]!r}")
    if needs_votes and not votes.patches:
        raise InputError(
            f"no patch gave a vote: {too_small} were below the sampler's min_size, and in "
            f"{tried - len(errors)} every node abstained. Sample larger patches."
        )
