"""Divide: sample patches, cluster each, and collect their votes."""

import contextlib
import itertools
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from graphdc.errors import BaseFailedError, InputError, warn
from graphdc.graph.rows import Job
from graphdc.graph.source import Source
from graphdc.pipeline.default_sampler import default_snowballs, default_tiles
from graphdc.pipeline.patch_task import PatchTask, vote
from graphdc.pipeline.request import Request, Round, WholeGraph
from graphdc.plan import Plan
from graphdc.runtime.compiled import Ints
from graphdc.runtime.progress import progress_bar
from graphdc.runtime.threads import return_freed_memory
from graphdc.samplers.sampler import Layered, Sampler
from graphdc.stitch.votes import Votes


@dataclass
class Poll:
    """The votes of a sampler's patches, and what became of those that gave none."""

    votes: Votes
    sampler: Sampler | None = None
    clustered: int = 0
    too_small: int = 0
    thinned: int = 0
    failures: dict[int, Exception] = field(default_factory=dict)

    @classmethod
    def empty(cls, n: int) -> "Poll":
        return cls(Votes(n, []))

    def facts(self) -> dict[str, Any]:
        coverage = self.votes.coverage
        return {
            "sampler": self.sampler and repr(self.sampler),
            "patches": self.clustered,
            "small_patches": self.too_small,
            "failed_patches": len(self.failures),
            "failures": {patch: repr(error) for patch, error in self.failures.items()},
            "coverage": float(np.count_nonzero(coverage) / max(len(coverage), 1)),
            "patches_per_node": float(coverage.sum() / max(len(coverage), 1)),
        } | ({"thinned_patches": self.thinned} if self.thinned else {})


def cluster_patches(
    source: Source, request: Request, plan: Plan, round: Round, earlier: Poll
) -> Poll:
    """The `earlier` poll, with the votes of the patches that this round adds."""
    options, share = request.options, request.stitcher.patch_share
    whole = (request.whole or WholeGraph.of(source)) if options.chose_base else None
    sampler = options.sampler or (
        default_tiles(source, options, plan, share, whole.n)
        if whole
        else default_snowballs(source, options, plan, share, round.is_pilot)
    )
    if sampler == earlier.sampler:
        return earlier
    poll = replace(earlier, votes=Votes(source.n, [*earlier.votes.patches]), sampler=sampler)
    done = poll.clustered + poll.too_small + len(poll.failures)
    count: int = sampler.count - done  # type: ignore[attr-defined]
    waiting: deque[tuple[int, Ints]] = deque()

    def jobs() -> Iterator[Job]:
        patches = enumerate(sampler.draw(source, request.keys, request.rng("sampler")))
        for number, drawn in itertools.islice(patches, done, None):
            nodes, layers = drawn if isinstance(drawn, Layered) else (drawn, None)
            if len(nodes) < sampler.min_size:
                poll.too_small += 1
                continue
            layers = None if layers is None else layers[np.argsort(nodes)]
            nodes = np.sort(nodes).astype(np.int32, copy=False)
            waiting.append((number, nodes))
            by_chance = whole.by_chance(nodes) if whole else None
            yield Job(nodes, PatchTask.of(request, number, nodes, layers, by_chance).on)

    workers, traits = options.workers, options.base.traits
    if traits.name == "auto" and not (workers.eager or plan.threaded):
        workers = replace(workers, n_jobs=1)
    run = partial(workers.run, count=count, threaded=traits.threaded)
    outcomes: Any = source.map_subgraphs(partial(vote, options.base), jobs(), run)
    with contextlib.closing(outcomes), progress_bar(count, options.progress) as advance:
        for outcome in outcomes:
            number, nodes = waiting.popleft()
            if isinstance(outcome, Exception):
                poll.failures[number] = outcome
                if len(poll.failures) > count / 2:
                    break
            else:
                clustered, thinned = outcome
                poll.clustered += 1
                poll.thinned += thinned
                if len(clustered.nodes):
                    poll.votes.patches.append(replace(clustered, nodes=nodes[clustered.nodes]))
            advance()
    if plan.frees_memory:
        return_freed_memory()
    _check(poll, traits.name, has_edges=source.n_edges > 0)
    return poll


def _check(poll: Poll, base: str, has_edges: bool) -> None:
    failed = len(poll.failures)
    if failed:
        first = next(iter(poll.failures.values()))
        story = f"base {base!r} failed on {failed} of {failed + poll.clustered} patches"
        if failed > poll.clustered:
            raise BaseFailedError(f"{story}. The first error: {first!r}") from first
        warn(f"{story}, which were left out; see diagnostics['failures']. The first: {first!r}")
    if has_edges and not poll.votes.patches:
        raise InputError(
            f"no patch gave a vote: {poll.too_small} were below the sampler's min_size, and "
            f"in {poll.clustered} every node abstained. Sample larger patches."
        )
