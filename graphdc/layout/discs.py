"""A disc for each community: the large ones near their neighbours, and the rest in rings."""

import numpy as np

from graphdc.graph.csr import CSR
from graphdc.layout.forces import apart, by_forces
from graphdc.runtime.compiled import Floats, Ints

# Forces place at most so many discs; their cost grows with its square.
MOST_DISCS = 150
# The neighbours that pull each of them.
LINKS_PER_DISC = 3
# The gap between the discs of a ring, as a share of their width.
GAP = 0.15


def place_discs(links: CSR, radii: Floats) -> Floats:
    """The centre of each disc. `links` has a node for each, and the radii are for a unit circle."""
    order = np.argsort(-radii, kind="stable").astype(np.int32)
    # A disc without links would drift off, and squeeze the others into a corner.
    is_linked = links.row_sums((links.tails() != links.indices).astype(float)) > 0
    is_major = (is_linked | (radii >= radii.max() / 2))[order]
    major = order[is_major][:MOST_DISCS]
    lines, strengths = closest(links.subgraph(major))
    room = min(np.linalg.norm(radii[major]) * 1.4, 1) - radii.max()
    centres = np.zeros((links.n, 2))
    centres[major] = apart(
        by_forces(len(major), lines, strengths**0.5) * max(room, 0.01), radii[major]
    )
    reach = centres[major, None] + radii[major, None, None] * np.array([[-1], [1]])
    centres[major] -= (reach.max(axis=(0, 1)) + reach.min(axis=(0, 1))) / 2

    minor = order[~np.isin(order, major)]
    pulls = (links.to_scipy() @ centres)[minor]
    inner = (np.linalg.norm(centres[major], axis=1) + radii[major]).max()
    centres[minor] = _in_rings(radii[minor], np.arctan2(pulls[:, 1], pulls[:, 0]), inner)
    return centres


def _in_rings(radii: Floats, angles: Floats, inner: float) -> Floats:
    """Centres in rings beyond `inner`, for falling radii. In a ring they go by their `angles`."""
    widths = 2 * (1 + GAP) * radii
    ends, centres, first = np.cumsum(widths), np.empty((len(radii), 2)), 0
    while first < len(radii):
        middle = inner + widths[first] / 2
        room = ends[first] - widths[first] + 2 * np.pi * middle
        stop = max(int(np.searchsorted(ends, room)), first + 1)
        ring = first + np.argsort(angles[first:stop], kind="stable")
        turns = (
            2 * np.pi * (np.cumsum(widths[ring]) - widths[ring] / 2) / widths[ring].sum() - np.pi
        )
        centres[ring] = middle * np.column_stack([np.cos(turns), np.sin(turns)])
        inner, first = inner + widths[first], stop
    return centres


def closest(links: CSR) -> tuple[Ints, Floats]:
    """The lines from each of a few discs to its closest neighbours, and their weights, up to 1."""
    weights = links.to_scipy().toarray()
    np.fill_diagonal(weights, 0)
    nearest = np.argsort(-weights, axis=1, kind="stable")[:, :LINKS_PER_DISC]
    kept = np.zeros_like(weights, bool)
    np.put_along_axis(kept, nearest, True, axis=1)
    lines = np.argwhere(np.triu(kept | kept.T) & (weights > 0))
    return lines, weights[lines[:, 0], lines[:, 1]] / max(weights.max(), 1e-300)
