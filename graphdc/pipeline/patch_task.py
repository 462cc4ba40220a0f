"""What a worker is sent to cluster one patch, and what it sends back."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphdc.bases.answers import Clusters, cluster
from graphdc.bases.base import Base
from graphdc.errors import InputError
from graphdc.graph.csr import CSR
from graphdc.graph.patch import Patch
from graphdc.partition.labels import count, parents
from graphdc.runtime.compiled import Flags, Floats, Ints
from graphdc.stitch.votes import PatchLabels, Votes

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
    voters: Flags


@dataclass(frozen=True)
class PatchTask:
    """All of a patch but its edges, which may be on another machine.

    `by_chance` is the weight that the whole graph's null model puts in it, for a chosen base.
    Where `voters` are marked, the other nodes abstain.
    """

    keys: NDArray[Any]
    features: Any
    layers: Ints | None
    voters: Flags | None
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
        voters = np.ones(graph.n, bool) if self.voters is None else self.voters
        return LoadedPatch(
            patch, self.k, self.seed, shares, graph.thinned, self.by_chance is not None, voters
        )


def vote(base: Base, task: LoadedPatch) -> Votes | Exception:
    """The votes on a patch's nodes, by their places in it; or what the base raised."""
    if isinstance(found := cluster(base, task.patch, task.k, task.seed), Exception):
        return found
    connected = _connected(task.patch, found) if task.is_chosen else 0.0
    labels, further = found.of(task.voters)
    voted = np.flatnonzero(labels >= 0).astype(np.int32)
    shares = None if task.shares is None else task.shares[voted]
    clustered = PatchLabels(0, voted, labels[voted], shares, connected, task.thinned, further)
    is_linked = task.voters & (task.patch._csr.degrees > 0)
    noise = np.flatnonzero((labels < 0) & is_linked & task.is_chosen)
    return Votes(len(labels), (clustered,) if len(voted) else (), noise=noise.astype(np.int32))


def _connected(patch: Patch, clusters: Clusters) -> float:
    """The share of the labelled nodes that are in the largest connected piece of their cluster.

    Clusters that overlap count as connected, since their labels show only a part of each.
    """
    labels, further = clusters
    if further is not None:
        return 1.0
    pieces, largest = patch._csr.components(labels + 1), np.zeros(count(labels) + 1)
    np.maximum.at(largest, parents(pieces, labels + 1), np.bincount(pieces))
    return float(largest[1:].sum() / max(np.count_nonzero(labels >= 0), 1))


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
