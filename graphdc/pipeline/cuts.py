"""Cutting a patch out of the graph: here, or on the workers that hold a remote graph's rows."""

import contextlib
import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphdc.bases.answers import Task
from graphdc.errors import InputError
from graphdc.features.blocks import Features
from graphdc.graph.csr import CSR
from graphdc.graph.keys import Keys
from graphdc.graph.patch import Patch
from graphdc.graph.remote import Remote
from graphdc.graph.source import Source, induced
from graphdc.graph.subgraphs import Job, on_subgraphs
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.workers import Work, packed
from graphdc.stitch.votes import Ballot

VoteWeights = Callable[[Patch], Any]


@dataclass(frozen=True)
class Outline:
    """All of a task but its edges."""

    keys: NDArray[Any]
    features: Any
    layers: Ints | None
    k: int | None
    seed: np.random.SeedSequence
    weigh: VoteWeights | None

    def filled(self, graph: CSR) -> tuple[Task, Floats | None]:
        """The task, and each node's share in the patch's vote."""
        graph = graph if self.layers is None else graph.within(self.layers)
        patch = Patch(graph, self.keys, self.features)
        shares = _shares(self.weigh(patch), len(patch)) if self.weigh else None
        return Task(patch, self.k, self.seed), shares


@dataclass
class Cut:
    """Cuts one patch out of the graph when called, on whichever thread will cluster it."""

    source: Source
    keys: Keys
    features: Features | None
    nodes: Ints
    layers: Ints | None
    k: int | None
    seed: np.random.SeedSequence
    weigh: VoteWeights | None
    shares: Floats | None = None
    thinned: bool = False

    def __call__(self) -> Task:
        task, self.shares = self.outline().filled(induced(self.source, self.nodes))
        return task

    def outline(self) -> Outline:
        """This sorts the nodes."""
        layers = None if self.layers is None else self.layers[np.argsort(self.nodes)]
        self.nodes = np.sort(self.nodes).astype(np.int32, copy=False)
        features = self.features and self.features.rows(self.nodes)
        return Outline(self.keys.array[self.nodes], features, layers, self.k, self.seed, self.weigh)

    def ballot(self, labels: Ints) -> Ballot:
        voted = labels >= 0
        shares = None if self.shares is None else self.shares[voted]
        return Ballot(self.nodes[voted], labels[voted], shares)


def run_remotely(graph: Remote, work: Work, cuts: Iterable[Cut]) -> Iterator[Any]:
    """The outcomes in order. No patch's edges come to this process."""
    work, sent = packed(work), deque[Cut]()

    def job(cut: Cut) -> Job:
        sent.append(cut)
        use = partial(_work_on, work, cut.outline())
        return Job(cut.nodes, use)

    for (outcome, shares), thinned in on_subgraphs(graph, map(job, cuts)):
        cut = sent.popleft()
        cut.shares, cut.thinned = shares, bool(thinned)
        yield outcome


def _work_on(work: Work, outline: Outline, graph: CSR) -> tuple[Any, Floats | None]:
    task, shares = outline.filled(graph)
    return work(task), shares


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
