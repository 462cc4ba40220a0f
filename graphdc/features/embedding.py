"""From features to one point for each node, with the help of the links if they have any to give."""

from dataclasses import dataclass

import numpy as np

from graphdc.features.blocks import Features
from graphdc.features.components import Components
from graphdc.features.homophily import Homophily, Steps, shared_directions
from graphdc.features.outliers import random_rows
from graphdc.features.similarity import (
    Cells,
    cells_by_gap,
    cells_by_links,
    modularity_of_cells,
    on_sphere,
)
from graphdc.features.smoothing import depth_for, smooth
from graphdc.graph.csr import CSR
from graphdc.partition.leiden import multilevel
from graphdc.partition.modularity import modularity
from graphdc.runtime.compiled import Flags, Floats
from graphdc.runtime.threads import thread_map

# Enough columns to see what smoothing makes of noise.
SHUFFLED_COLUMNS = 16
# Features form groups if their cells are this much tighter than a Gaussian cloud's.
CLEAR_GAP = 0.05
# Where a link keeps less of the signal than this, or the links reach less modularity, a row that
# disagrees with its neighbours may well be right.
TRUSTED_LINKS = 0.5


@dataclass(frozen=True, eq=False)
class Embedding:
    """`own` holds each node's own features, and `points` the same after smoothing to `depth`.

    `known` is the share of them that the node has. `homophily` is None if linked nodes are no
    more alike than chance, and `shares` gives each block's part in the distances.
    `by_smoothing` is the modularity that cells of shuffled features reach all the same.
    `correlation` is that between neighbours, and `ignored` counts the rows that seemed random.
    """

    own: Floats
    points: Floats
    known: Floats
    shares: dict[str, float]
    cells: Cells
    homophily: Homophily | None = None
    depth: float = 0.0
    by_smoothing: float = 0.0
    correlation: float = 0.0
    ignored: int = 0

    @property
    def is_noise(self) -> bool:
        return self.homophily is None and self.cells.score < CLEAR_GAP


def embed(
    features: Features, links: CSR | None, rng: np.random.Generator, screened: bool = False
) -> Embedding | None:
    """The nodes' points, without random rows if `screened`; or None if the features do not vary."""
    work = zip(features.blocks, rng.spawn(len(features.blocks)), strict=True)
    parts = thread_map(lambda one: Components.of(*one), work)
    if not any(part.scores.size for part in parts):
        return None
    if links is not None and links.n_edges:
        steps = Steps.of(links, rng)
        shared = [shared_directions(part, steps) for part in parts]
        if any(columns.size for columns in shared):
            own, known, shares = _join(features, shared)
            parts = [part for part, columns in zip(parts, shared, strict=True) if columns.size]
            random = np.zeros(links.n, bool)
            if screened and Homophily.of(own, steps).decay >= TRUSTED_LINKS:
                random = random_rows(parts, links, rng.spawn(1)[0])
            if random.any():  # Links that form no crisp communities are no judge of a row.
                random &= modularity(links, multilevel(links, rng.spawn(1)[0])) >= TRUSTED_LINKS
            del parts, shared
            return _along_links(own, known, shares, random, links, steps, rng)
    own, known, shares = _join(features, [p.scores * np.sqrt(p.variances) for p in parts])
    return Embedding(own, on_sphere(own), known, shares, cells_by_gap(own[known > 0], rng))


def _along_links(
    own: Floats,
    known: Floats,
    shares: dict[str, float],
    random: Flags,
    links: CSR,
    steps: Steps,
    rng: np.random.Generator,
) -> Embedding:
    own[random], known[random] = 0, 0
    homophily = among_kept = Homophily.of(own, steps)
    if random.any() and (kept := links.subgraph(np.flatnonzero(~random))).n_edges:
        among_kept = Homophily.of(own[~random], Steps.of(kept, rng))

    def smoothed(columns: Floats, known: Floats) -> Floats:
        return on_sphere(smooth(links, on_sphere(columns)[:, :-1], known, homophily))

    cells = cells_by_links(points := smoothed(own, known), links, rng)
    strongest = np.argsort(-np.einsum("ij,ij->j", own, own), kind="stable")[:SHUFFLED_COLUMNS]
    order = rng.permutation(len(own))
    shuffled = smoothed(own[:, strongest][order], known[order])
    floor = modularity_of_cells(shuffled, links, rng)(cells.number)
    measures = depth_for(homophily), floor, among_kept.signal * among_kept.decay, int(random.sum())
    return Embedding(own, points, known, shares, cells, homophily, *measures)


def _join(features: Features, columns: list[Floats]) -> tuple[Floats, Floats, dict[str, float]]:
    powers = np.array([np.einsum("ij,ij", part, part, dtype=float) for part in columns])
    shares = list(zip(features.blocks, (powers / (powers.sum() or 1)).tolist(), strict=True))
    known = np.sum([share * block.known for block, share in shares], axis=0)
    return np.hstack(columns), known, {block.name: round(share, 3) for block, share in shares}
