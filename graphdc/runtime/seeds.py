"""Randomness that is repeatable, and leaves the global generators as it found them."""

import contextlib
import operator
import random
import sys
import threading
import zlib
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np
from numba.extending import register_jitable

from graphdc.runtime.threads import on_fork, one_blas_thread

_global_state = threading.RLock()


def _free_global_state() -> None:
    """In a forked child, the thread that held the lock is gone and would never release it."""
    global _global_state
    if _global_state.acquire(blocking=False):
        _global_state.release()
        return
    _global_state = threading.RLock()
    if igraph := sys.modules.get("igraph"):
        igraph.set_random_number_generator(random)


on_fork(after_in_child=_free_global_state)


@dataclass(frozen=True)
class Seeds:
    """Each stage and patch has its own stream, so the order of work changes nothing.

    A stage's name seeds its stream, so to rename a stage changes every answer.
    """

    seed: int

    def sequence(self, stage: str, number: int = 0) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.seed, spawn_key=(zlib.crc32(stage.encode()), number))

    def rng(self, stage: str) -> np.random.Generator:
        return np.random.default_rng(self.sequence(stage))


def hashed(first: Any, second: Any) -> Any:
    """For each pair of integers, a number in (0, 1) that looks random but depends on them alone."""
    mixed = (first.astype(np.uint64) << np.uint64(32)) | second.astype(np.uint64)
    return ((scrambled(mixed) >> np.uint64(12)) + 0.5) / 2.0**52


@register_jitable
def scrambled(bits: Any) -> Any:
    """A hash of unsigned 64-bit integers: of an array, or in a kernel of one."""
    for _ in range(3):
        bits = (bits ^ (bits >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
    return bits


@contextlib.contextmanager
def seeded_igraph(number: int) -> Iterator[None]:
    """Give igraph a generator of its own for a while, since other threads may use `random`."""
    import igraph

    with _global_state, one_blas_thread():
        # Off the thread that imported it, igraph would otherwise draw from the clock.
        private = threading.current_thread() is not threading.main_thread() or _igraph_uses_random()
        if private:
            igraph.set_random_number_generator(random.Random(number))
        try:
            yield
        finally:
            if private:
                igraph.set_random_number_generator(random)


@contextlib.contextmanager
def seeded_globals(number: int) -> Iterator[None]:
    """Seed the global generators, from which a careless base draws, and then restore them."""
    with _global_state:
        states = random.getstate(), np.random.get_state()
        random.seed(number)
        np.random.seed(number)
        try:
            yield
        finally:
            random.setstate(states[0])
            np.random.set_state(states[1])


def _igraph_uses_random() -> bool:
    """If not, the user has set a generator, which igraph gives no way to fetch and restore.

    A draw shows it. Drawing and undoing that are one chain of calls in C, between which no other
    thread can run.
    """
    import igraph

    shared = random.getstate.__self__  # type: ignore[attr-defined]
    in_c: Any = super(random.Random, shared)
    draw = partial(igraph.GraphBase.layout_random, igraph.Graph(1))
    seen: list[Any] = []
    look = map(seen.append, map(operator.call, (in_c.getstate, draw, in_c.getstate)))
    deque(chain(look, map(in_c.setstate, islice(seen, 1))), maxlen=0)
    return bool(seen[0] != seen[2])
