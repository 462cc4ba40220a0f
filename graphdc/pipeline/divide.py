"""The first half of the pipeline: sample patches, cluster each, and collect their votes."""

import contextlib
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from graphdc.bases.answers import cluster
from graphdc.errors import BaseFailedError, InputError, warn
from graphdc.features.blocks import Features
from graphdc.graph.keys import Keys
from graphdc.graph.remote import Remote, Whole, part, whole
from graphdc.graph.source import Source
from graphdc.graph.subgraphs import capacity
from graphdc.pipeline.cuts import Cut, VoteWeights, run_remotely
from graphdc.pipeline.options import Options
from graphdc.runtime.progress import progress_bar
from graphdc.runtime.threads import return_freed_memory
from graphdc.samplers.sampler import Layered, Sampler
from graphdc.samplers.snowball import Snowball
from graphdc.samplers.uniform import Random
from graphdc.stitch.votes import Votes

# Below this many linked nodes a graph is too small to divide, and each patch is all of it.
TOO_SMALL, WHOLE_RUNS = 16, 8
# A patch has room for this many nodes of each community, and at least two communities' worth.
NODES_PER_COMMUNITY = 15
LARGEST_SHARE = 0.75
# Patches per node. More make the answer steadier, so a graph gets as many as EDGE_BUDGET buys.
LEAST_COVERAGE, MOST_COVERAGE = 3, 32
EDGE_BUDGET = 2_500_000
# Without k, a large graph or a first round stops sooner if an edge is in so many on average.
EDGE_COVERAGE, FEWEST = 1.5, 6
# Any base but the default is several times slower, and one with a size limit far slower.
MOST_COVERAGE_SLOW, COVERAGE_CAPPED = 12, 8
# With fewer edges than this, threads that cluster by the default base mostly wait for the GIL.
WORTH_THREADS = 40_000
# A default patch of a remote graph aims at this share of the edges that a worker has room for.
FILL = 0.85


def default_sampler(source: Source, options: Options, share: float, few: bool = False) -> Sampler:
    """Snowballs of `share` of the nodes, or smaller where the base is too slow for that.

    `few` asks for no more than a first round needs.
    """
    k, base = options.k and options.k[-1], options.base.traits
    n = int(np.count_nonzero(source.degrees))
    if n < TOO_SMALL:
        return Random(max(source.n, 1), WHOLE_RUNS)
    least = NODES_PER_COMMUNITY * max(k or 2, 2)
    size = min(max(share * n, least), LARGEST_SHARE * n)
    most = MOST_COVERAGE if base.name == "auto" else MOST_COVERAGE_SLOW
    coverage = np.clip(2 * EDGE_BUDGET / source.degrees.sum(), LEAST_COVERAGE, most)
    if base.max_patch and size > base.max_patch:
        size, coverage = base.max_patch, min(coverage, COVERAGE_CAPPED)
    if isinstance(source, Remote):
        # Fewer nodes with all their edges show more than a sample of the edges of many.
        entries = 2 * source.n_edges * _edge_share(Snowball(int(size), 1), source, options)
        shrunk = size * math.sqrt(FILL * capacity(source) / max(entries, 1))
        size = min(size, max(shrunk, least))
    sampler = Snowball(int(size), math.ceil(coverage * n / size))
    if few or (options.is_plain and coverage == LEAST_COVERAGE):
        # Snowballs favour hubs and dense parts, so a few may already hold most edges.
        enough = EDGE_COVERAGE / max(_edge_share(sampler, whole(source), options), 1e-9)
        most = math.ceil(LEAST_COVERAGE * n / size)
        return replace(sampler, count=int(np.clip(enough, min(FEWEST, most), most)))
    return sampler


def _edge_share(sampler: Snowball, graph: Whole, options: Options) -> float:
    trial = next(sampler._draw(graph, Keys.sorted([]), options.seed.rng("trial")))
    return part(graph, np.sort(trial)).n_edges / max(graph.n_edges, 1)


@dataclass
class Polling:
    """The votes, and what became of the patches that gave none."""

    votes: Votes
    clustered: int = 0
    too_small: int = 0
    thinned: int = 0
    failures: dict[int, Exception] = field(default_factory=dict)

    def facts(self) -> dict[str, Any]:
        coverage = self.votes.coverage
        return {
            "patches": self.clustered,
            "small_patches": self.too_small,
            "failed_patches": len(self.failures),
            "failures": {patch: repr(error) for patch, error in self.failures.items()},
            "coverage": float(np.count_nonzero(coverage) / max(len(coverage), 1)),
            "patches_per_node": float(coverage.sum() / max(len(coverage), 1)),
        } | ({"thinned_patches": self.thinned} if self.thinned else {})


def poll_patches(
    source: Source,
    keys: Keys,
    features: Features | None,
    sampler: Sampler,
    options: Options,
    weigh: VoteWeights | None,
) -> Polling:
    polling = Polling(Votes(source.n, []))
    waiting: deque[tuple[int, Cut]] = deque()
    count: int = sampler.count  # type: ignore[attr-defined]

    # Only the user's own code reads a patch's features, and they are dear to copy and to send.
    features = (
        features if features and features.blocks and (options.base._is_the_users or weigh) else None
    )

    def cuts() -> Iterator[Cut]:
        for number, drawn in enumerate(sampler._draw(source, keys, options.seed.rng("sampler"))):
            nodes, layers = drawn if isinstance(drawn, Layered) else (drawn, None)
            if len(nodes) < sampler.min_size:
                polling.too_small += 1
                continue
            seed = options.seed.sequence("patch", number)
            cut = Cut(source, keys, features, nodes, layers, options.k_for_base, seed, weigh)
            waiting.append((number, cut))
            yield cut

    work, traits = partial(cluster, options.base), options.base.traits
    workers = options.workers
    if traits.name == "auto" and not workers.eager and source.degrees.sum() < 2 * WORTH_THREADS:
        workers = replace(workers, n_jobs=1)
    if isinstance(source, Remote):
        outcomes: Any = run_remotely(source, work, cuts())
    else:
        outcomes = workers.run(work, cuts(), count, traits.threaded)
    with contextlib.closing(outcomes), progress_bar(count, options.progress) as advance:
        for outcome in outcomes:
            number, cut = waiting.popleft()
            polling.thinned += cut.thinned
            if isinstance(outcome, Exception):
                polling.failures[number] = outcome
                if len(polling.failures) > count / 2:
                    break
            else:
                polling.clustered += 1
                if len((ballot := cut.ballot(outcome)).nodes):
                    polling.votes.ballots.append(ballot)
            advance()
    if source.degrees.sum() > 2 * EDGE_BUDGET:
        return_freed_memory()
    _check(polling, traits.name, has_edges=bool(source.degrees.any()))
    return polling


def _check(polling: Polling, base: str, has_edges: bool) -> None:
    failed = len(polling.failures)
    if failed:
        first = next(iter(polling.failures.values()))
        story = f"base {base!r} failed on {failed} of {failed + polling.clustered} patches"
        if failed > polling.clustered:
            raise BaseFailedError(f"{story}. The first error: {first!r}") from first
        warn(f"{story}, which were left out; see diagnostics['failures']. The first: {first!r}")
    if has_edges and not polling.votes.ballots:
        raise InputError(
            f"no patch gave a vote: {polling.too_small} were below the sampler's min_size, and "
            f"in {polling.clustered} every node abstained. Sample larger patches."
        )
