"""The one way to split communities: by Leiden, in each as if it were a graph of its own."""

from functools import partial

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.graph.rows import Job
from graphdc.graph.shard import batches
from graphdc.graph.source import Scannable
from graphdc.partition.labels import compact, count
from graphdc.partition.leiden import leiden
from graphdc.partition.louvain import multilevel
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
    if count(labels) < k:  # STEP1
        inner, resolution = graph.within(labels), 1.0
        while k < graph.n and resolution < 2 * graph.n:
            pieces = multilevel(inner.sketch(), rng, resolution, graph.strengths)
            resolution *= 1.5
            if count(pieces) >= k:
                return split(graph, pieces, rng, max_size=max_size)
        return np.arange(graph.n, dtype=np.int32)
    resolution = 1.0
    while count(labels) < graph.n:
        chosen = (graph.sizes(labels) > float(max_size or np.inf)) | (count(labels) < k)
        if not chosen.any():
            break
        nodes = np.flatnonzero(chosen[labels]).astype(np.int32)
        own, pieces = compact(labels[nodes]), labels.copy()
        inner = (graph if chosen.all() else graph.subgraph(nodes)).within(own)
        pieces[nodes] = count(labels) + subdivide(inner, own, rng, resolution)
        if count(pieces := compact(pieces)) == count(labels):
            resolution *= RESOLUTION_STEP
        labels = pieces
    return labels


def subdivide(inner: Scannable, labels: Ints, rng: np.random.Generator, least: float = 1.0) -> Ints:
    """Connected parts of communities, at the resolution that fits them, and at least `least`.

    `inner` has only the edges inside communities.
    """
    if 2 * inner.n_edges <= inner.capacity:
        return _subdivide(labels, rng, least, inner.sketch())
    # Each job gets as many whole communities as it has room for.
    groups = batches(np.bincount(labels, inner.degrees), int(inner.capacity) // 2)[labels]
    order = np.argsort(groups, kind="stable").astype(np.int32)
    members = np.split(order, np.cumsum(np.bincount(groups))[:-1])
    jobs = [
        Job(nodes, partial(_subdivide, compact(labels[nodes]), own, least))
        for nodes, own in zip(members, rng.spawn(len(members)), strict=True)
    ]
    parts, used = np.empty(inner.n, np.int32), 0
    for job, found in zip(jobs, inner.map_subgraphs(np.asarray, jobs, in_turn), strict=True):
        parts[job.nodes], used = used + found, used + count(found)
    return parts


def _subdivide(labels: Ints, rng: np.random.Generator, least: float, inner: CSR) -> Ints:
    masses = _own_masses(inner, labels)
    alone = np.arange(inner.n, dtype=np.int32)
    if not inner.n_edges:
        return alone
    parts = leiden(inner, alone, rng, least * masses.sum(), masses, rounds=1)
    resolution = max(least, fitted_resolution(*_shares(inner, parts, masses)))
    return leiden(inner, parts, rng, resolution * masses.sum(), masses)


def inner_modularity(inner: CSR, labels: Ints, rng: np.random.Generator) -> float:
    """The modularity that Louvain reaches in each community, averaged by their weights."""
    masses = _own_masses(inner, labels)
    inside, expected = _shares(inner, multilevel(inner, rng, masses.sum(), masses), masses)
    return inside - expected


def _own_masses(inner: CSR, labels: Ints) -> Floats:
    """Masses, of which the product is the weight that chance would give in their community."""
    volumes = np.bincount(labels, inner.strengths)
    return np.asarray(inner.strengths / np.sqrt(np.where(volumes > 0, volumes, 1))[labels])


def _shares(inner: CSR, parts: Ints, masses: Floats) -> tuple[float, float]:
    """The share of the weight that lies inside parts, and the share that chance would put there."""
    expected = (np.bincount(parts, masses) ** 2).sum() / inner.strengths.sum()
    return modularity(inner, parts, 0.0), float(expected)
