"""The arguments that `pace` and `gale` share, checked once."""

import os
import random
import zlib
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphdc.bases.registry import AnyBase, resolve_base
from graphdc.errors import InputError, InputTypeError, real_number, whole_number
from graphdc.refine.target import Target
from graphdc.runtime.workers import Workers
from graphdc.samplers.listed import Listed
from graphdc.samplers.sampler import Sampler


@dataclass(frozen=True)
class Seeds:
    """Each stage and patch has its own stream, so the order of work changes nothing."""

    seed: int

    def sequence(self, stage: str, number: int = 0) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.seed, spawn_key=(zlib.crc32(stage.encode()), number))

    def rng(self, stage: str) -> np.random.Generator:
        return np.random.default_rng(self.sequence(stage))


@dataclass(frozen=True)
class Options:
    """`k` holds the numbers of communities allowed, or None for any."""

    k: range | None
    base: AnyBase
    sampler: Sampler | None
    weight: Any
    refine: bool
    resolution: float | None
    min_size: int
    max_size: int | None
    previous: Any
    write: str | None
    seeds: Seeds
    workers: Workers
    progress: bool | None

    @property
    def k_for_base(self) -> int | None:
        """For a range, a base that may need k gets the largest: extra clusters stitch well."""
        if self.k is None or (len(self.k) > 1 and self.base.traits.needs_k is False):
            return None
        return self.k[-1]

    def target(self, n: int) -> Target:
        """What the answer must satisfy in a graph of n nodes."""
        least = self.k[0] if self.k else min(1, n)
        check_room(least, self.min_size, n)
        ks = self.k or range(least, n + 1)
        free, n_jobs = self.k is None, self.workers.n_jobs
        target = Target(
            ks, self.min_size, self.refine, free, n_jobs, self.resolution, self.max_size
        )
        if not target.within(n).roomy(n).ks:
            limits = f"min_size {self.min_size}" if target.roomy(n).ks else f"k {self.k}"
            raise InputError(
                f"the graph's {n} nodes cannot be divided with {limits} and max_size "
                f"{self.max_size}; loosen one."
            )
        return target.within(n)


def check_options(
    k: Any,
    base: Any,
    sampler: Any,
    weight: Any,
    refine: bool,
    min_size: int,
    previous: Any,
    write: str | None,
    seed: Any,
    n_jobs: int | None,
    executor: Any,
    progress: bool | None,
    resolution: float | None = None,
    max_size: int | None = None,
) -> Options:
    resolved = resolve_base(base)
    if k is None and resolved.traits.needs_k:
        raise InputError(
            f"base {resolved.traits.name!r} needs k. Give k or a range of k, or use a base "
            "that finds its own, such as 'auto' or 'leiden'."
        )
    if write is not None:
        check_name(write)
    if not isinstance(weight, Hashable) or callable(weight):
        raise InputTypeError("weight must be the name of an edge attribute, or None.")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputTypeError("executor must be a Dask Client or a concurrent.futures.Executor.")
    options = Options(
        k=None if k is None else _range_of(k),
        base=resolved,
        sampler=None if sampler is None else _sampler(sampler),
        weight=weight,
        refine=bool(refine),
        resolution=None if resolution is None else real_number("resolution", resolution, 0),
        min_size=whole_number("min_size", min_size),
        max_size=None if max_size is None else whole_number("max_size", max_size),
        previous=previous,
        write=write,
        seeds=Seeds(_seed(seed)),
        workers=Workers(_n_jobs(n_jobs), executor, eager=n_jobs is not None),
        progress=progress,
    )
    _check_together(options)
    return options


def _check_together(options: Options) -> None:
    if options.k is not None and options.resolution is not None:
        raise InputError("k and resolution both set the number of communities; give only one.")
    if options.max_size is None:
        return
    if options.k is not None and len(options.k) == 1:
        raise InputError(
            "max_size splits communities, and a single k fixes their number; give only one, "
            "or a range of k."
        )
    if options.max_size < options.min_size:
        raise InputError(
            f"max_size is {options.max_size}, below min_size {options.min_size}; loosen one."
        )


def check_room(k: int, min_size: int, n: int) -> None:
    if k > n:
        raise InputError(f"k is {k}, but the graph has only {n} nodes; lower k.")
    if k * min_size > n:
        raise InputError(
            f"{k} communities of min_size {min_size} need more than the graph's {n} nodes; "
            "lower k or min_size."
        )


def check_name(name: Any) -> None:
    if not isinstance(name, str) or not name:
        raise InputTypeError(f"labels are written to a node attribute's name, not to {name!r}.")


def _range_of(k: Any) -> range:
    if not isinstance(k, range):
        return range(k := whole_number("k", k), k + 1)
    rising: range = k if k.step > 0 else k[::-1]
    if not rising or rising[0] < 1:
        raise InputError(f"k is {k}; a range of k must start at 1 or more and not be empty.")
    return rising


def _sampler(sampler: Any) -> Sampler:
    if isinstance(sampler, Sampler):
        return sampler
    if isinstance(sampler, str) or not isinstance(sampler, Iterable):
        raise InputTypeError(
            "sampler must be one from graphdc.samplers, such as Hop(2, 100), or a list of "
            f"node lists; not {sampler!r}."
        )
    if not (patches := list(sampler)):
        raise InputError("sampler is an empty list; give at least one list of nodes.")
    return Listed(len(patches), patches)


def _seed(seed: Any) -> int:
    if seed is None:
        return random.SystemRandom().getrandbits(63)
    if isinstance(seed, random.Random):
        return seed.getrandbits(63)
    if isinstance(seed, np.random.Generator | np.random.RandomState):
        return int.from_bytes(seed.bytes(7))
    return whole_number("seed", seed, least=0)


def _n_jobs(n_jobs: int | None) -> int:
    if n_jobs is not None and n_jobs != -1:
        return whole_number("n_jobs", n_jobs)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
