"""What a worker is sent to cluster one patch, and what it sends back."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphdc.bases.answers import cluster
from graphdc.bases.base import Base
from graphdc.errors import InputError
from graphdc.graph.csr import CSR
from graphdc.graph.patch import Patch
from graphdc.runtime.compiled import Floats, Ints
from graphdc.stitch.votes import PatchLabels

# Below this, a small patch joins the few communities that it holds by luck, and the joins chain.
LEAST_RESOLUTION = 0.1


class LoadedPatch(NamedTuple):
    """A patch with its edges. It holds nothing of the rest of the graph."""

    patch: Patch
    k: int | None
    seed: np.random.SeedSequence
    shares: Floats | None
    thinned: bool
    is_chosen: bool


@dataclass(frozen=True)
class PatchTask:
    """All of a patch but its edges, which may be on another machine.

    `by_chance` is the weight that the whole graph's null model puts in it, for a chosen base.
    """

    keys: NDArray[Any]
    features: Any
    layers: Ints | None
    k: int | None
    seed: np.random.SeedSequence
    weigh: Callable[[Patch], Any] | None
    by_chance: float | None

    def on(self, graph: CSR) -> LoadedPatch:
        edges = graph if self.layers is None else graph.within(self.layers)
        held = float(edges.weights.sum())
        ratio = self.by_chance / held if self.by_chance and held else 1.0
        resolution = min(max(ratio, LEAST_RESOLUTION), 1.0)
        patch = Patch(edges, self.keys, self.features, resolution)
        shares = _shares(self.weigh(patch), len(patch)) if self.weigh else None
        return LoadedPatch(
            patch, self.k, self.seed, shares, graph.thinned, self.by_chance is not None
        )


def vote(base: Base, task: LoadedPatch) -> PatchLabels | Exception:
    """The labels of the nodes that vote, by their places in the patch; or what the base raised."""
    if isinstance(labels := cluster(base, task.patch, task.k, task.seed), Exception):
        return labels
    voted = np.flatnonzero(labels >= 0).astype(np.int32)
    shares = None if task.shares is None else task.shares[voted]
    connected = task.is_chosen and _connected(task.patch, labels)
    return PatchLabels(-1, voted, labels[voted], shares, connected, task.thinned)


def _connected(patch: Patch, labels: Ints) -> bool:
    """Whether each cluster is connected within the patch."""
    counted = labels >= 0
    pieces = patch._csr.components(labels)
    return len(np.unique(pieces[counted])) == len(np.unique(labels[counted]))


def _shares(weights: Any, size: int) -> Floats:
    """Each node's share of a pair's weight, from one weight for the patch or one for each node."""
    with contextlib.suppress(TypeError, ValueError):
        values = np.asarray(weights, np.float64)
        if values.shape in ((), (size,)) and ((values >= 0) & (values < math.inf)).all():
            return values if values.ndim else np.full(size, values / 2)
    raise InputError(
        "vote_weights must return one number, or one for each node of the patch, finite and not "
        f"negative; it returned {weights!r}."
    )
