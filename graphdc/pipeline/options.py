"""The arguments that `pace` and `gale` share: one frozen value, checked once."""

# ruff: noqa: RUF009  `_checked` returns a dataclass field.
import os
import random
import sys
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from graphdc.bases.auto import Auto
from graphdc.bases.base import Base
from graphdc.bases.registry import resolve_base
from graphdc.errors import (
    ConflictError,
    InputError,
    InputTypeError,
    one_of,
    real_number,
    true_or_false,
    whole_number,
)
from graphdc.objectives.constant_potts import ConstantPotts
from graphdc.objectives.modularity import Modularity
from graphdc.objectives.objective import Objective
from graphdc.partition.constraints import Constraints
from graphdc.partition.known import Known
from graphdc.runtime.seeds import Seeds
from graphdc.runtime.workers import Workers
from graphdc.samplers.listed import Listed
from graphdc.samplers.sampler import Sampler
from graphdc.samplers.tiles import Tiles

OBJECTIVES = {"modularity": Modularity, "cpm": ConstantPotts}


def check_room(k: int, min_size: int, n: int) -> None:
    if k > n:
        raise InputError(f"k is {k}, but the graph has only {n} nodes; lower k.")
    if k * min_size > n:
        raise ConflictError(
            f"{k} communities of min_size {min_size} need more than the graph's {n} nodes; "
            "lower k or min_size.",
            "k min_size",
        )


def check_name(name: Any) -> str:
    if not isinstance(name, str) or not name:
        raise InputTypeError(
            f"labels are written to a node attribute's name, not to {name!r}. Give a name such as "
            "'community'."
        )
    return name


def _range_of(k: Any) -> range:
    if not isinstance(k, range):
        return range(k := whole_number("k", k), k + 1)
    rising: range = k if k.step > 0 else k[::-1]
    if not rising or rising[0] < 1:
        raise InputError(f"k is {k}; a range of k must start at 1 or more and not be empty.")
    if (rising[-1] - rising[0]) // rising.step >= sys.maxsize:
        raise InputError(f"k is {k}, which is too long a range; leave k out to allow any number.")
    return rising


def _sampler(sampler: Any) -> Sampler | Tiles:
    if isinstance(sampler, Sampler | Tiles):
        return sampler
    if isinstance(sampler, str) or not isinstance(sampler, Iterable):
        raise InputTypeError(
            "sampler must be one from graphdc.samplers, such as Hop(2, 100), or a list of "
            f"node lists; not {sampler!r}."
        )
    if not (patches := list(sampler)):
        raise InputError("sampler is an empty list; give at least one list of nodes.")
    return Listed(len(patches), patches)


def _weight(weight: Any) -> Hashable:
    if not isinstance(weight, Hashable) or callable(weight):
        raise InputTypeError("weight must be the name of an edge attribute, or None.")
    return weight


def _column(layers: Any) -> Hashable:
    if not isinstance(layers, str | int):
        raise InputTypeError(
            f"layers must name the column or edge attribute that has them, not {layers!r:.60}. For "
            "several graphs, pass a dict of them as G."
        )
    return layers


def as_seeds(seed: Any) -> Seeds:
    if isinstance(seed, Seeds):
        return seed
    if seed is None or isinstance(seed, random.Random):
        return Seeds((seed or random.SystemRandom()).getrandbits(63))
    if isinstance(seed, np.random.Generator | np.random.RandomState):
        return Seeds(int.from_bytes(seed.bytes(7)))
    if callable(getattr(seed, "random", None)):  # As NetworkX wraps a NumPy generator.
        return Seeds(int(seed.random() * 2**53))
    return Seeds(whole_number("seed", seed, least=0))


def _objective(name: Any, resolution: float | None) -> Objective | None:
    if isinstance(name, Objective) or (name is None and resolution is None):
        return name
    kind = Modularity if name is None else OBJECTIVES[one_of("objective", name, OBJECTIVES)]
    return kind() if resolution is None else kind(resolution)


def _executor(executor: Any) -> Any:
    if not hasattr(executor, "submit"):
        raise InputTypeError("executor must be a Dask Client or a concurrent.futures.Executor.")
    return executor


def _seconds(limit: Any) -> float:
    if not real_number("time_limit", limit, least=0):
        raise InputError("time_limit is 0; give the seconds that the patches may take.")
    return float(limit)


def _folder(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise InputTypeError(f"checkpoint must be the path of a folder, not {path!r}.")
    return Path(path).expanduser().absolute()


def _checked(check: Callable[[Any], Any], default: Any = None) -> Any:
    """A field that holds what `check` returns. Where None is the default, it is not checked."""
    return field(default=default, metadata={"check": check})


@dataclass(frozen=True, kw_only=True)
class Options:
    """Made from the arguments as the user gave them. `k` holds the allowed numbers.

    `objective` is the one that the user chose, by its name or by giving a resolution.
    """

    k: range | None = _checked(_range_of)
    base: Base = _checked(resolve_base, "auto")
    sampler: Sampler | Tiles | None = _checked(_sampler)
    weight: Hashable | None = _checked(_weight, "weight")
    directed: bool | None = _checked(partial(true_or_false, "directed"))
    layers: Hashable | None = _checked(_column)
    layer_weights: Any = None
    objective: Objective | None = None
    known: Any = None
    refine: bool = _checked(partial(true_or_false, "refine"), True)
    resolution: float | None = _checked(partial(real_number, "resolution", least=0))
    min_size: int = _checked(partial(whole_number, "min_size"), 1)
    max_size: int | None = _checked(partial(whole_number, "max_size"))
    features: Any = None
    feature_weight: float | None = _checked(partial(real_number, "feature_weight", least=0, most=1))
    previous: Any = None
    changed: Any = _checked(lambda given: list(given) if isinstance(given, Iterator) else given)
    write: str | None = _checked(check_name)
    overwrite: bool = _checked(partial(true_or_false, "overwrite"), False)
    seed: Seeds = _checked(as_seeds, 0)
    n_jobs: int | None = _checked(lambda n: n if n == -1 else whole_number("n_jobs", n))
    executor: Any = _checked(_executor)
    progress: bool | None = _checked(partial(true_or_false, "progress"))
    time_limit: float | None = _checked(_seconds)
    checkpoint: Path | None = _checked(_folder)

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if option.metadata and not (value is None and option.default is None):
                object.__setattr__(self, option.name, option.metadata["check"](value))
        object.__setattr__(self, "objective", _objective(self.objective, self.resolution))
        if self.directed is False and self.base._needs_directions:
            raise ConflictError(
                f"base {self.base.traits.name!r} reads directions, and directed=False adds them "
                "up; leave out one.",
                "base directed",
            )
        if self.k is None and self.base.traits.needs_k:
            raise ConflictError(
                f"base {self.base.traits.name!r} needs k. Give k or a range of k, or use a base "
                "that finds its own, such as 'auto' or 'leiden'.",
                "base k",
            )
        if self.k and self.resolution is not None:
            raise ConflictError(
                "k and resolution both set the number of communities; give only one.",
                "k resolution",
            )
        if self.feature_weight is not None and self.features is None:
            raise ConflictError(
                "feature_weight says how much features count; give features too.",
                "feature_weight features",
            )
        if self.time_limit and isinstance(self.sampler, Sampler):
            raise ConflictError(
                "time_limit chooses the size and number of the patches, and this sampler fixes "
                "them; leave out one, or use samplers.Tiles.",
                "time_limit sampler",
            )
        if self.time_limit and self.features is not None and self.feature_weight is None:
            raise ConflictError(
                "time_limit bounds one run, and features need a run before it to find their "
                "weight; give feature_weight too.",
                "time_limit features",
            )
        if self.changed is not None and self.previous is None:
            raise InputError("changed says where to update earlier labels; give previous too.")
        if self.max_size and self.k and len(self.k) == 1:
            raise ConflictError(
                "max_size splits communities, and a single k fixes their number; give only one, "
                "or a range of k.",
                "k max_size",
            )
        if self.max_size and self.max_size < self.min_size:
            raise ConflictError(
                f"max_size is {self.max_size}, below min_size {self.min_size}; loosen one.",
                "min_size max_size",
            )

    @property
    def workers(self) -> Workers:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        n_jobs = self.n_jobs if self.n_jobs and self.n_jobs > 0 else cores or 1
        return Workers(n_jobs, self.executor, eager=self.n_jobs is not None)

    @property
    def directions(self) -> bool | None:
        """`directed`, as it was given or as the base implies it."""
        return self.base._needs_directions or self.directed

    @property
    def chose_base(self) -> bool:
        return not (type(self.base) is Auto and self.base == Auto())

    def constraints(self, n: int, known: Known | None = None) -> Constraints:
        """What the answer must satisfy in a graph of n nodes."""
        least = self.k[0] if self.k else min(1, n)
        check_room(least, self.min_size, n)
        constraints = Constraints(
            self.k or range(least, n + 1),
            self.min_size,
            self.max_size and min(self.max_size, max(n, 1)),
            free=self.k is None,
            lone_nodes=self.objective is not None or self.max_size is not None,
            refine=self.refine,
        )
        if not constraints.within(n).holding(n).ks:
            limits = f"min_size {self.min_size}" if constraints.holding(n).ks else f"k {self.k}"
            raise ConflictError(
                f"the graph's {n} nodes cannot be divided with {limits} and max_size "
                f"{self.max_size}; loosen one.",
                "k min_size max_size",
            )
        return knowing(constraints.within(n), known, n) if known else constraints.within(n)


def knowing(constraints: Constraints, known: Known, n: int) -> Constraints:
    """The constraints with the known labels, or an error that names what they conflict with."""
    ks, most, commonest = constraints.ks, constraints.max_size, int(known.counts.argmax())
    if most and known.counts[commonest] > most:
        raise ConflictError(
            f"known gives {known.counts[commonest]:,} nodes the label {known.names[commonest]!r}, "
            f"and max_size is {most}; raise max_size.",
            "known max_size",
        )
    knowing = replace(constraints, known=known)
    if not knowing.within(n).holding(n).ks:
        limits = {"k": not constraints.free and (ks[0] if len(ks) == 1 else ks)}
        if ks[-1] >= known.k or constraints.min_size * known.k > n:
            limits |= {"min_size": constraints.min_size > 1 and constraints.min_size}
            limits |= {"max_size": most or False}
        given = " and ".join(f"{name}={value}" for name, value in limits.items() if value)
        raise ConflictError(
            f"known has {known.k:,} different labels on {known.counts.sum():,} of the {n:,} nodes, "
            f"and each needs a community of its own. That cannot be done with {given}; change one.",
            "k min_size max_size known",
        )
    return knowing if constraints.free else knowing.within(n)
