"""Force-directed placement of a few hundred dots."""

import numpy as np

from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.seeds import seeded_igraph


def by_forces(n: int, lines: Ints, pulls: Floats) -> Floats:
    """Positions from -1 to 1 by Fruchterman and Reingold, with far-flung dots drawn in."""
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
    return centred(positions * (pulled / distances)[:, None])


def centred(positions: Floats) -> Floats:
    """The positions, moved and scaled to reach from -1 to 1 along their longer side."""
    positions = positions - (positions.max(axis=0) + positions.min(axis=0)) / 2
    return np.asarray(positions / max(np.abs(positions).max(), 1e-300))


def apart(positions: Floats, radii: Floats) -> Floats:
    """The positions after overlapping discs have pushed each other away."""
    from scipy.spatial import KDTree

    positions = positions.copy()
    for _ in range(200 if len(radii) else 0):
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
