"""What the pipeline knows about a base."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphdc.graph.patch import Patch
from graphdc.runtime.compiled import Ints


@dataclass(frozen=True)
class Traits:
    """How a base must be run.

    Attributes
    ----------
    needs_k : bool or None
        Whether it fails without k. None when that is unknown, as for a user's callable.
    max_patch : int or None
        The size above which it is too slow for the default sampler's patches.
    threaded : bool
        It releases the GIL and touches no global random state, so threads will do.
    directed : bool
        Whether it takes directed patches. If not, it gets the two directions added up.
    """

    name: str
    needs_k: bool | None = False
    max_patch: int | None = None
    threaded: bool = False
    directed: bool = True


class Base(ABC):
    """Clusters one patch. Nodes with no edge inside the patch abstain: they get label -1."""

    # Whether choosing it means `directed=True`.
    _needs_directions = False

    @property
    def _is_the_users(self) -> bool:
        return not type(self).__module__.startswith("graphdc.")

    @property
    def _may_use_globals(self) -> bool:
        """Whether it may draw from `random` or `numpy.random`, which then need seeding."""
        return self._is_the_users

    @property
    @abstractmethod
    def traits(self) -> Traits: ...

    def __call__(self, patch: Patch, k: int | None, rng: np.random.Generator) -> Any:
        patch = patch if self.traits.directed else patch._undirected()
        linked = np.flatnonzero(patch._csr.degrees)
        labels = np.full(len(patch), -1, np.int32)
        if len(linked):
            part = patch if len(linked) == len(patch) else patch._part(linked)
            labels[linked] = self.cluster(part, min(k or 0, len(part)), rng)
        return labels

    @abstractmethod
    def cluster(self, patch: Patch, k: int, rng: np.random.Generator) -> Ints:
        """Labels for a patch without isolated nodes. `k` is at most its size, or 0 if not given."""


def draw_seed(rng: np.random.Generator) -> int:
    """A seed that every library accepts."""
    return int(rng.integers(2**31 - 1))


def large_components(patch: Patch, k: int | None) -> Ints:
    """The places of nodes in components that could hold one of k clusters, or in the largest."""
    components = patch._csr.components()
    sizes = np.bincount(components)
    if k is None:
        return np.flatnonzero(components == sizes.argmax())
    return np.flatnonzero(sizes[components] >= min(sizes.max(), len(patch) / (4 * k)))
