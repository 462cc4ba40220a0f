"""The one way to split communities: by Leiden on the edges inside them, as the resolution rises."""

from collections.abc import Callable
from functools import partial

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.graph.rows import Job, batches
from graphdc.graph.source import Scannable
from graphdc.partition.labels import compact, count
from graphdc.partition.leiden import leiden, multilevel
from graphdc.partition.modularity import fitted_resolution, modularity
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.workers import in_turn

# What has no structure, such as a clique or a star, comes apart only as the resolution rises.
RESOLUTION_STEP = 1.5


def split(
    graph: Scannable,
    labels: Ints,
    rng: np.random.Generator,
    k: int = 1,
    max_size: int | None = None,
) -> Ints:
    """At least k pieces of communities, none above `max_size`: `labels` itself, if it has them."""
    resolution = 1.0
    while count(labels) < graph.n:
        too_few = count(labels) < k
        if not (chosen := too_few | (graph.sizes(labels) > (max_size or np.inf))).any():
            break
        nodes = np.flatnonzero(chosen[labels]).astype(np.int32)
        own, pieces = compact(labels[nodes]), labels.copy()
        inner = (graph if chosen.all() else graph.subgraph(nodes)).within(own)
        # By the whole graph's null model the heaviest part first, so few pieces come to spare.
        masses = graph.strengths / np.sqrt(graph.strengths.sum() or 1) if too_few else None
        pieces[nodes] = count(labels) + subdivide(inner, own, rng, resolution, masses)
        if count(pieces := compact(pieces)) == count(labels) or too_few:
            resolution *= RESOLUTION_STEP
        labels = pieces
    return labels


def subdivide(
    inner: Scannable,
    labels: Ints,
    rng: np.random.Generator,
    resolution: float = 1.0,
    masses: Floats | None = None,
) -> Ints:
    """Connected parts of the communities of `inner`, which has only the edges inside them.

    The product of two `masses` is the weight that chance would give. Without them, each community
    is a graph of its own, and the resolution is raised to the one that fits the parts.
    """

    def task(nodes: Ints, rng: np.random.Generator) -> Callable[[CSR], Ints]:
        given = None if masses is None else masses[nodes]
        return partial(_parts, compact(labels[nodes]), given, resolution, rng)

    if 2 * inner.n_edges <= inner.capacity:
        return _parts(labels, masses, resolution, rng, inner.sketch())
    # Each job gets as many whole communities as it has room for.
    groups = batches(np.bincount(labels, inner.degrees), int(inner.capacity) // 2)[labels]
    order = np.argsort(groups, kind="stable").astype(np.int32)
    members = np.split(order, np.cumsum(np.bincount(groups))[:-1])
    jobs = list(map(Job, members, map(task, members, rng.spawn(len(members)))))
    parts, used = np.empty(inner.n, np.int32), 0
    for job, found in zip(jobs, inner.map_subgraphs(np.asarray, jobs, in_turn), strict=True):
        parts[job.nodes], used = used + found, used + count(found)
    return parts


def _parts(
    labels: Ints, given: Floats | None, resolution: float, rng: np.random.Generator, inner: CSR
) -> Ints:
    alone = np.arange(inner.n, dtype=np.int32)
    if not inner.n_edges:
        return alone
    masses = _own_masses(inner, labels) if given is None else given
    parts = leiden(inner, alone, rng, resolution * masses.sum(), masses, rounds=1)
    if given is not None:
        return parts
    resolution = max(resolution, fitted_resolution(*_shares(inner, parts, masses)))
    return leiden(inner, parts, rng, resolution * masses.sum(), masses)


def louvain_within(inner: CSR, labels: Ints, rng: np.random.Generator) -> Ints:
    """Louvain's parts of each community, as a graph of its own."""
    masses = _own_masses(inner, labels)
    return multilevel(inner, rng, masses.sum(), masses)


def inner_modularity(inner: CSR, labels: Ints, rng: np.random.Generator) -> float:
    """The modularity that Louvain reaches in each community, averaged by their weights."""
    inside, expected = _shares(
        inner, louvain_within(inner, labels, rng), _own_masses(inner, labels)
    )
    return inside - expected


def _own_masses(inner: CSR, labels: Ints) -> Floats:
    """Masses, of which the product is the weight that chance would give in their community."""
    volumes = np.bincount(labels, inner.strengths)
    return np.asarray(inner.strengths / np.sqrt(np.where(volumes > 0, volumes, 1))[labels])


def _shares(inner: CSR, parts: Ints, masses: Floats) -> tuple[float, float]:
    """The share of the weight that lies inside parts, and the share that chance would put there."""
    expected = (np.bincount(parts, masses) ** 2).sum() / inner.strengths.sum()
    return modularity(inner, parts, 0.0), float(expected)
