"""The first half of the pipeline: sample patches, cluster each, and collect their votes."""

import contextlib
import math
import sys
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from graphdc.errors import BaseFailedError, InputError, warn
from graphdc.graph.csr import induced
from graphdc.graph.keys import Keys
from graphdc.graph.patch import Patch
from graphdc.graph.source import Source
from graphdc.pipeline.options import Options
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.workers import Task
from graphdc.samplers.sampler import Layered, Sampler
from graphdc.stitch.votes import Ballot, Votes

# A run shorter than this many seconds shows no progress bar.
PROGRESS_DELAY = 2.0

VoteWeights = Callable[[Patch], Any]


@dataclass
class _Cut:
    """Cuts one patch out of the graph when called, on whichever thread will cluster it."""

    source: Source
    keys: Keys
    nodes: Ints
    layers: Ints | None
    k: int | None
    seed: np.random.SeedSequence
    weigh: VoteWeights | None
    shares: Floats | None = None

    def __call__(self) -> Task:
        layers = None if self.layers is None else self.layers[np.argsort(self.nodes)]
        self.nodes = np.sort(self.nodes).astype(np.int32, copy=False)
        graph = induced(self.source, self.nodes)
        patch = Patch(
            graph if layers is None else graph.within(layers), self.keys.array[self.nodes]
        )
        self.shares = _shares(self.weigh(patch), len(patch)) if self.weigh else None
        return Task(patch, self.k, self.seed)

    def ballot(self, labels: Ints) -> Ballot:
        voted = labels >= 0
        shares = None if self.shares is None else self.shares[voted]
        return Ballot(self.nodes[voted], labels[voted], shares)


@dataclass
class Polling:
    """The votes, and what became of the patches that gave none."""

    votes: Votes
    clustered: int = 0
    too_small: int = 0
    failures: dict[int, Exception] = field(default_factory=dict)


def poll_patches(
    source: Source, keys: Keys, sampler: Sampler, options: Options, weigh: VoteWeights | None
) -> Polling:
    polling = Polling(Votes(source.n, []))
    waiting: deque[tuple[int, _Cut]] = deque()
    count: int = sampler.count  # type: ignore[attr-defined]

    def cuts() -> Iterator[_Cut]:
        for number, drawn in enumerate(sampler._draw(source, keys, options.seeds.rng("sampler"))):
            nodes, layers = drawn if isinstance(drawn, Layered) else (drawn, None)
            if len(nodes) < sampler.min_size:
                polling.too_small += 1
                continue
            seed = options.seeds.sequence("patch", number)
            waiting.append(
                (number, _Cut(source, keys, nodes, layers, options.k_for_base, seed, weigh))
            )
            yield waiting[-1][1]

    outcomes: Any = options.workers.run(options.base, cuts(), count)
    with contextlib.closing(outcomes), _progress(count, options.progress) as advance:
        for outcome in outcomes:
            number, cut = waiting.popleft()
            if isinstance(outcome, Exception):
                polling.failures[number] = outcome
                if len(polling.failures) > count / 2:
                    break
            else:
                polling.clustered += 1
                if len((ballot := cut.ballot(outcome)).nodes):
                    polling.votes.ballots.append(ballot)
            advance()
    _check(polling, options.base.traits.name, has_edges=bool(source.degrees.any()))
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


def _shares(weights: Any, size: int) -> Floats:
    """One weight for the patch, or one for each node, as each node's share of a pair's weight."""
    with contextlib.suppress(TypeError, ValueError):
        values = np.asarray(weights, np.float64)
        if values.shape in ((), (size,)) and ((values >= 0) & (values < math.inf)).all():
            return values if values.ndim else np.full(size, values / 2)
    raise InputError(
        "vote_weights must return one number, or one for each node of the patch, finite and not "
        f"negative; it returned {weights!r}."
    )


@contextlib.contextmanager
def _progress(count: int, wanted: bool | None) -> Iterator[Callable[[], object]]:
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (watched if wanted is None else wanted):
        yield lambda: None
        return
    from tqdm import tqdm

    delay = 0 if wanted else PROGRESS_DELAY
    with tqdm(total=count, desc="graphdc", unit="patch", delay=delay, leave=False) as bar:
        yield bar.update
