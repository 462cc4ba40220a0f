"""What a picture shows, and where: nodes of the graph, or a map of its communities."""

from dataclasses import dataclass

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.partition.labels import compact
from graphdc.pipeline.answer import Answer
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.seeds import seeded_igraph

# More dots or lines than these make a picture slow to draw and no easier to read.
MOST_NODES, MOST_EDGES, MOST_COMMUNITIES = 2000, 8000, 150
# The lines that each community keeps on a map.
LINKS_PER_COMMUNITY = 3
# Beyond the first few, a map leaves out the communities below this share of the largest.
FIRST_FEW, SPECK = 12, 0.02
# The radius that the discs of all communities would have together, in a picture of radius 1.
FILL = 0.72


@dataclass(frozen=True, eq=False)
class Scene:
    """Dots roughly in the square from -1 to 1, each for a node or a community in `items`."""

    items: Ints
    positions: Floats
    radii: Floats
    lines: Ints
    line_weights: Floats


def node_scene(answer: Answer, nodes: Ints) -> Scene:
    graph = answer.graph.subgraph(nodes)
    places = answer.places[nodes]
    tails = graph.tails()
    once = np.flatnonzero(tails < graph.indices)
    lines = np.column_stack([tails[once], graph.indices[once]])
    # Isolated nodes share one disc, whatever their communities.
    positions = _by_community(graph, compact(np.where(graph.degrees > 0, places, answer.k)))
    shown = np.sort(np.random.default_rng(0).permutation(len(lines))[:MOST_EDGES])
    weights = graph.degrees / max(graph.degrees.max(initial=0), 1)
    radii = (0.35 + 0.65 * np.sqrt(weights)) * min(0.055, 0.55 / np.sqrt(max(graph.n, 1)))
    return Scene(nodes, _apart(positions, radii), radii, lines[shown], np.ones(len(shown)))


def _by_community(graph: CSR, labels: Ints) -> Floats:
    """Each community is laid out in a disc of its own, turned toward its neighbours.

    One layout of all nodes leaves the communities of a sparse graph tangled.
    """
    if not graph.n:
        return np.zeros((0, 2))
    sizes = np.bincount(labels)
    radii = FILL * np.sqrt(sizes / graph.n)
    lines, strengths = _closest(graph.contract(labels))
    centres = _apart(_layout(len(sizes), lines, strengths**0.5) * (1 - radii.max()), radii)
    outside = graph.keeping(labels[graph.tails()] != labels[graph.indices])
    towards = centres[labels[outside.indices]] - centres[labels[outside.tails()]]
    pulls = np.column_stack([outside.row_sums(column) for column in towards.T])

    positions = centres[labels]
    for label in np.flatnonzero(sizes > 1):
        members = np.flatnonzero(labels == label)
        inner = graph.subgraph(members)
        lines = np.column_stack([inner.tails(), inner.indices])
        spots = _layout(inner.n, lines[lines[:, 0] < lines[:, 1]], np.ones(inner.n_edges))
        # Spread them evenly from the middle outward, or hubs would crowd it.
        distances = np.linalg.norm(spots, axis=1) + 1e-9
        even = np.sqrt((np.argsort(np.argsort(distances)) + 0.5) / inner.n)
        spots *= ((even + distances / distances.max()) / 2 / distances)[:, None]
        left, _, right = np.linalg.svd(spots.T @ pulls[members])
        positions[members] += 0.9 * radii[label] * spots @ left @ right
    positions -= (positions.max(axis=0) + positions.min(axis=0)) / 2
    return np.asarray(positions / max(np.abs(positions).max(), 1e-9))


def _closest(links: CSR) -> tuple[Ints, Floats]:
    """The lines from each community to its closest neighbours, and their weights, up to 1."""
    weights = links.to_scipy().toarray()
    np.fill_diagonal(weights, 0)
    closest = np.argsort(-weights, axis=1, kind="stable")[:, :LINKS_PER_COMMUNITY]
    kept = np.zeros_like(weights, bool)
    np.put_along_axis(kept, closest, True, axis=1)
    lines = np.argwhere(np.triu(kept | kept.T) & (weights > 0))
    return lines, weights[lines[:, 0], lines[:, 1]] / max(weights.max(), 1e-300)


def map_scene(answer: Answer, most: int = MOST_COMMUNITIES) -> Scene:
    """The largest communities, with areas by size, and lines to their closest neighbours."""
    notable = max(FIRST_FEW, int((answer.sizes >= SPECK * answer.sizes[0]).sum()))
    shown = np.arange(min(answer.k, notable, most), dtype=np.int32)
    lines, strengths = _closest(answer.graph.contract(answer.places).subgraph(shown))
    sizes = answer.sizes[shown]
    radii = np.maximum(0.42 * np.sqrt(sizes / sizes.sum()), 0.012)
    return Scene(
        shown, _apart(_layout(len(shown), lines, strengths**0.5), radii), radii, lines, strengths
    )


def _layout(n: int, lines: Ints, pulls: Floats) -> Floats:
    """igraph's force-directed layout, with far-flung specks drawn in toward the rest."""
    import igraph

    if n < 2:
        return np.zeros((n, 2))
    with seeded_igraph(0):
        graph = igraph.Graph(n, lines.tolist())
        layout = graph.layout_fruchterman_reingold(pulls.tolist() or None, niter=300, grid=False)
    positions = np.array(layout.coords)
    positions -= np.median(positions, axis=0)
    distances = np.linalg.norm(positions, axis=1) + 1e-9
    linked = distances[np.unique(lines)] if len(lines) else distances
    edge = np.quantile(linked, 0.9)
    pulled = np.where(
        distances > edge, edge * (1 + 0.3 * np.tanh((distances / edge - 1) / 0.3)), distances
    )
    positions *= (pulled / distances)[:, None]
    positions -= (positions.max(axis=0) + positions.min(axis=0)) / 2
    return np.asarray(positions / np.abs(positions).max())


def _apart(positions: Floats, radii: Floats) -> Floats:
    """Push overlapping discs away from each other."""
    from scipy.spatial import KDTree

    positions = positions.copy()
    for _ in range(100 if len(radii) else 0):
        first, second = KDTree(positions).query_pairs(2.2 * radii.max(), output_type="ndarray").T
        offsets = positions[first] - positions[second]
        distances = np.linalg.norm(offsets, axis=1) + 1e-9
        overlaps = np.maximum(1.1 * (radii[first] + radii[second]) - distances, 0)
        if overlaps.max(initial=0) < 1e-4:
            break
        pushes = offsets * (overlaps / distances / 3)[:, None]
        np.add.at(positions, first, pushes)
        np.subtract.at(positions, second, pushes)
    return positions
