"""Randomness that is repeatable, and leaves the global generators as it found them."""

import contextlib
import random
import threading
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from graphdc.runtime.threads import one_blas_thread

_global_state = threading.RLock()


@dataclass(frozen=True)
class Seeds:
    """Each stage and patch has its own stream, so the order of work changes nothing."""

    seed: int

    def sequence(self, stage: str, number: int = 0) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.seed, spawn_key=(zlib.crc32(stage.encode()), number))

    def rng(self, stage: str) -> np.random.Generator:
        return np.random.default_rng(self.sequence(stage))


@contextlib.contextmanager
def seeded_globals(number: int) -> Iterator[None]:
    """Seed the global generators, from which igraph and careless bases draw, then restore them."""
    import igraph

    with _global_state, one_blas_thread():
        states = random.getstate(), np.random.get_state()
        # igraph gets a generator of its own, since other threads, such as Dask's, use `random`.
        # Off the thread that imported it, it would otherwise draw from the clock.
        private = threading.current_thread() is not threading.main_thread() or _igraph_uses_random()
        if private:
            igraph.set_random_number_generator(random.Random(number))
        random.seed(number)
        np.random.seed(number)
        try:
            yield
        finally:
            if private:
                igraph.set_random_number_generator(random)
            random.setstate(states[0])
            np.random.set_state(states[1])


def _igraph_uses_random() -> bool:
    """If not, the user has set a generator, which igraph gives no way to fetch and restore."""
    import igraph

    before = random.getstate()
    igraph.Graph.Erdos_Renyi(3, 0.5)
    return random.getstate() != before
