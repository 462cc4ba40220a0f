"""Dividing each community as if it were a graph of its own."""

from functools import partial

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.graph.remote import Remote, Whole
from graphdc.graph.shard import batches
from graphdc.graph.subgraphs import Job, capacity, on_subgraphs
from graphdc.partition.climb import climb
from graphdc.partition.labels import compact, count
from graphdc.partition.louvain import multilevel
from graphdc.partition.modularity import fitted_resolution, modularity
from graphdc.runtime.compiled import Floats, Ints


def subdivide(inner: Whole, labels: Ints, rng: np.random.Generator, least: float = 1.0) -> Ints:
    """Connected parts of communities, at the resolution that fits them, and at least `least`.

    `inner` has only the edges inside communities.
    """
    if isinstance(inner, Remote):
        return _on_workers(inner, labels, rng, least)
    masses = _own_masses(inner, labels)
    alone = np.arange(inner.n, dtype=np.int32)
    if not inner.n_edges:
        return alone
    parts = climb(inner, alone, rng, least * masses.sum(), masses, rounds=1)
    resolution = max(least, fitted_resolution(*_shares(inner, parts, masses)))
    return climb(inner, parts, rng, resolution * masses.sum(), masses)


def _on_workers(inner: Remote, labels: Ints, rng: np.random.Generator, least: float) -> Ints:
    """Each worker gets as many whole communities as it has room for."""
    groups = batches(np.bincount(labels, inner.degrees), capacity(inner) // 2)[labels]
    order = np.argsort(groups, kind="stable").astype(np.int32)
    members = np.split(order, np.cumsum(np.bincount(groups))[:-1])
    jobs = [
        Job(nodes, partial(subdivide, labels=compact(labels[nodes]), rng=own, least=least))
        for nodes, own in zip(members, rng.spawn(len(members)), strict=True)
    ]
    parts, used = np.empty(inner.n, np.int32), 0
    for job, (found, _) in zip(jobs, on_subgraphs(inner, jobs), strict=True):
        parts[job.nodes], used = used + found, used + count(found)
    return parts


def inner_modularity(inner: CSR, labels: Ints, rng: np.random.Generator) -> float:
    """The modularity that Louvain reaches in each community, averaged by their weights."""
    masses = _own_masses(inner, labels)
    inside, expected = _shares(inner, multilevel(inner, rng, masses.sum(), masses), masses)
    return inside - expected


def _own_masses(inner: CSR, labels: Ints) -> Floats:
    """The product of two is the weight that chance would put between them in their community."""
    volumes = np.bincount(labels, inner.strengths)
    return np.asarray(inner.strengths / np.sqrt(np.where(volumes > 0, volumes, 1))[labels])


def _shares(inner: CSR, parts: Ints, masses: Floats) -> tuple[float, float]:
    """The share of the weight that lies inside parts, and the share that chance would put there."""
    expected = (np.bincount(parts, masses) ** 2).sum() / inner.strengths.sum()
    return modularity(inner, parts, 0.0), float(expected)
