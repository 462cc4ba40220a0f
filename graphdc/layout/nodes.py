"""A place for each node in the disc of its community, in time about linear in the graph.

One force-directed layout of all nodes is slow, and leaves a sparse graph's communities tangled.
"""

from typing import NamedTuple

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.layout.discs import place_discs
from graphdc.layout.forces import apart, by_forces, centred
from graphdc.partition.labels import compact
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.threads import checkpoint

# The radius that the discs of all communities would have together, in a picture of radius 1.
FILL = 0.72
# Up to so many nodes in all, and in one community, forces are quick enough to place them.
FORCED_NODES, FORCED_MEMBERS = 5000, 600
# Steps in which nodes move toward their neighbours: as many as these edges buy, within limits.
SMOOTHED_EDGES, FEWEST_STEPS, MOST_SMOOTHING = 10_000_000, 3, 40


class Dots(NamedTuple):
    """Nodes, roughly in the square from -1 to 1."""

    positions: Floats
    radii: Floats

    def take(self, nodes: Ints) -> "Dots":
        return Dots(self.positions[nodes], self.radii[nodes])


def lay_out(graph: CSR, labels: Ints) -> Dots:
    """Each community fills a disc of its own, turned toward its neighbours."""
    if not graph.n:
        return Dots(np.zeros((0, 2)), np.zeros(0))
    graph, labels = graph.undirected(), compact(labels)
    sizes = np.bincount(labels)
    discs = FILL * np.sqrt(sizes / graph.n)
    centres = place_discs(graph.contract(labels), discs)[labels]
    pulls = graph.to_scipy() @ centres - graph.strengths[:, None] * centres
    spots = _smoothed(inner := graph.within(labels), labels, pulls)
    if graph.n <= FORCED_NODES:
        for label in np.flatnonzero((sizes > 2) & (sizes <= FORCED_MEMBERS)):
            members = np.flatnonzero(labels == label)
            spots[members] = _forced(inner.subgraph(members), pulls[members])
    positions = centred(centres + 0.85 * discs[labels, None] * _even(spots, labels))
    radii = dot_radii(graph)
    return Dots(apart(positions, radii) if graph.n <= FORCED_NODES else positions, radii)


def dot_radii(graph: CSR) -> Floats:
    """Radii that rise with the degree, for a picture of radius 1."""
    shares = np.sqrt(graph.degrees / max(graph.degrees.max(initial=0), 1))
    unit = min(0.055, 0.55 / np.sqrt(max(graph.n, 1)))
    return np.asarray(0.35 * unit + shares * (max(unit, 0.012) - 0.35 * unit))


def _forced(inner: CSR, pulls: Floats) -> Floats:
    """One community by forces, turned so that its members lie toward their links outside it."""
    tails, heads, _ = inner.edges()
    spots = by_forces(inner.n, np.column_stack([tails, heads]), np.ones(len(tails)))
    left, _, right = np.linalg.svd(spots.T @ pulls)
    return np.asarray(spots @ left @ right)


def _smoothed(inner: CSR, labels: Ints, pulls: Floats) -> Floats:
    """All communities at once, by power iteration toward their spectral layouts."""
    sizes, links = (
        np.bincount(labels),
        CSR(inner.indptr, inner.indices, np.ones(len(inner.indices))),
    )

    def means(values: Floats) -> Floats:
        return (np.bincount(labels, values) / sizes)[labels]

    def whitened(spots: Floats) -> Floats:
        x, y = (column - means(column) for column in spots.T)
        x /= np.sqrt(means(x * x)) + 1e-300
        y -= means(x * y) * x
        return np.column_stack([x, y / (np.sqrt(means(y * y)) + 1e-9)])

    noise = np.random.default_rng(0).standard_normal((inner.n, 2))
    spots = noise / 2 + pulls / (np.linalg.norm(pulls, axis=1)[:, None] + 1e-300)
    matrix, counts = links.to_scipy(), links.degrees[:, None] + 1
    for _ in range(
        int(np.clip(SMOOTHED_EDGES / (inner.n + inner.n_edges), FEWEST_STEPS, MOST_SMOOTHING))
    ):
        checkpoint()
        spots = whitened((spots + matrix @ spots) / counts)
    return np.asarray(spots + noise / 10)  # Or the leaves of one hub would lie on each other.


def _even(spots: Floats, labels: Ints) -> Floats:
    """The spots of each community spread over a unit disc, in their order outward and around."""
    sizes = np.bincount(labels)

    def ranks(values: Floats) -> Floats:
        """From 0 to 1 within each community, for values from 0 to 1."""
        found = np.empty(len(labels))
        found[np.argsort(labels + values / 2)] = np.arange(len(labels))
        return np.asarray((found - (np.cumsum(sizes) - sizes)[labels] + 0.5) / sizes[labels])

    distances, turns = np.hypot(*spots.T), np.arctan2(spots[:, 1], spots[:, 0]) / (2 * np.pi) + 0.5
    radii = np.sqrt(ranks(distances / (1 + distances))) * (sizes[labels] > 1)
    # A small community keeps its shape, and a large one fills its disc.
    evenness = np.minimum(sizes / FORCED_MEMBERS, 1)[labels]
    angles = 2 * np.pi * (evenness * ranks(turns) + (1 - evenness) * turns - 0.5)
    return np.asarray(radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]))
