"""Divide: cluster patches, batch after batch, and collect their votes."""

import contextlib
import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from graphdc.errors import BaseFailedError, warn
from graphdc.graph.rows import Job
from graphdc.graph.source import Source
from graphdc.pipeline.dataset import Dataset
from graphdc.pipeline.division import Division, WholeGraph
from graphdc.pipeline.patch_task import PatchTask, vote
from graphdc.runtime.compiled import Flags, Ints
from graphdc.runtime.seeds import Seeds
from graphdc.runtime.workers import Pool
from graphdc.samplers.sampler import Layered
from graphdc.samplers.tiles import Tile
from graphdc.stitch.votes import NoVote, Votes


@dataclass(eq=False)
class Clusterer:
    """Clusters the patches of one round on the `pool`, and numbers them as they come.

    Those that are `done` are skipped. `advance` is told how many nodes each patch had.
    """

    source: Source
    dataset: Dataset
    division: Division
    seeds: Seeds
    weigh: Callable[..., Any] | None
    pool: Pool
    advance: Callable[[int], object]
    done: frozenset[int]
    min_size: int
    _drawn: int = field(default=0, init=False)
    _tried: int = field(default=0, init=False)
    _errors: list[Exception] = field(default_factory=list, init=False)
    _started: float = field(default_factory=lambda: time.perf_counter(), init=False)

    @property
    def time_limit(self) -> float:
        return self.division.time_limit or math.inf

    @property
    def seconds_left(self) -> float:
        return self.time_limit - (time.perf_counter() - self._started)

    def __call__(
        self, patches: Iterable[Ints | Layered | Tile], count: int, may_stop: bool = False
    ) -> Votes:
        """The votes of `count` patches; or if it `may_stop`, of those that there is time for."""
        found, numbered = list[Votes](), enumerate(patches, self._drawn)
        self._drawn += count
        with contextlib.closing(self._outcomes(numbered, count, "patch")) as outcomes:
            for votes, error in outcomes:
                found.append(votes)
                self._errors += [error] if error else []
                self._tried += not any(one.too_small for one in votes.silent)
                if len(self._errors) == self._tried > count / 2:
                    self.check_failures()
                if may_stop and self.seconds_left < 0:
                    break
        return Votes.joined(self.source.n, found)

    def check_failures(self) -> None:
        """Warn if the base failed on some patches, and raise an error if it did on most."""
        if not (errors := self._errors):
            return
        name = self.division.base.traits.name
        story = f"base {name!r} failed on {len(errors)} of {self._tried} patches"
        if 2 * len(errors) > self._tried:
            raise BaseFailedError(f"{story}. The first error: {errors[0]!r}") from errors[0]
        warn(f"{story}, which were left out; see diagnostics['failures']. The first: {errors[0]!r}")

    def probed(self, patches: list[Ints]) -> Votes:
        """The clusters of patches that measure the base, and have no say in the answer."""
        outcomes = self._outcomes(enumerate(patches), len(patches), "probe")
        return Votes.joined(self.source.n, [votes for votes, _ in outcomes])

    def timed(self, patches: list[Ints]) -> float:
        """The seconds that some patches take one after another. Their clusters are dropped."""
        start = time.perf_counter()
        for nodes in patches:
            job = self._job(_in_order(nodes)[0], "trial", 0)
            deque(self._run([job], 1), maxlen=0)
            self.advance(len(nodes))
        return time.perf_counter() - start

    def _outcomes(
        self, patches: Iterable[tuple[int, Ints | Layered | Tile]], count: int, stage: str
    ) -> Any:
        """Yield each patch's votes, with what the base raised."""
        n, checkpoint = self.source.n, self.division.checkpoint
        waiting = deque[tuple[int, Ints, Votes | None, str]]()

        def jobs() -> Iterator[Job]:
            for number, drawn in patches:
                if number in self.done:
                    continue
                nodes, layers, voters = _in_order(drawn)
                known, name = None, ""
                if len(nodes) < self.min_size:
                    known = Votes(n, silent=(NoVote(number, too_small=True),))
                elif checkpoint:
                    about = (
                        self.division.k_for_base,
                        nodes,
                        layers,
                        voters,
                        self.source.strengths[nodes],
                    )
                    known = checkpoint.load(name := checkpoint.name(stage, number, about))
                waiting.append((number, nodes, known, name))
                if not known:
                    yield self._job(nodes, stage, number, layers, voters)

        def known_ones() -> Iterator[tuple[Votes, None]]:
            while waiting and (known := waiting[0][2]):
                self.advance(len(waiting.popleft()[1]))
                yield known, None

        with contextlib.closing(self._run(jobs(), count)) as outcomes:
            for outcome in outcomes:
                yield from known_ones()
                number, nodes, _, name = waiting.popleft()
                self.advance(len(nodes))
                if isinstance(outcome, Exception):
                    yield Votes(n, silent=(NoVote(number, error=repr(outcome)),)), outcome
                    continue
                votes = outcome.among(nodes, n).numbered(number)
                if checkpoint:
                    checkpoint.save(name, votes)
                yield votes, None
        yield from known_ones()

    def _job(
        self,
        nodes: Ints,
        stage: str,
        number: int,
        layers: Ints | None = None,
        voters: Flags | None = None,
    ) -> Job:
        division, features = self.division, self.dataset.features
        # Only the user's own code reads a patch's features, and they are dear to copy and to send.
        features = features if (division.base._is_the_users or self.weigh) and features else None
        task = PatchTask(
            keys=self.dataset.keys.array[nodes],
            features=features.rows(nodes) if features and features.blocks else None,
            layers=layers,
            voters=voters,
            k=division.k_for_base,
            seed=self.seeds.sequence(stage, number),
            weigh=self.weigh,
            by_chance=self._whole.by_chance(nodes) if self._whole else None,
        )
        return Job(nodes, task.on)

    @cached_property
    def _whole(self) -> WholeGraph | None:
        return self.division.null_model(self.source)

    def _run(self, jobs: Iterable[Job], count: int) -> Any:
        work = partial(vote, self.division.base)
        return self.source.map_subgraphs(work, jobs, partial(self.pool.run, count=count))


def _in_order(drawn: Ints | Layered | Tile) -> tuple[Ints, Ints | None, Flags | None]:
    """A patch's nodes in rising order; with their layers, and which of them vote, if it says."""
    nodes = drawn.nodes if isinstance(drawn, Layered | Tile) else drawn
    layers, voters = getattr(drawn, "layers", None), getattr(drawn, "voters", None)
    return (
        np.sort(nodes).astype(np.int32, copy=False),
        None if layers is None else layers[np.argsort(nodes)],
        None if voters is None else np.argsort(nodes) < voters,
    )
