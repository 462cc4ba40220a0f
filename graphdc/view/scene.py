"""What a picture shows, and where: nodes of the graph, or a map of its communities."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphdc.errors import InputError
from graphdc.findings.community_graph import community_dots
from graphdc.layout.discs import MOST_DISCS, closest
from graphdc.layout.nodes import dot_radii, lay_out
from graphdc.pipeline.answer import Answer
from graphdc.runtime.compiled import Floats, Ints

# More nodes than these are no easier to read than a map of their communities.
MOST_NODES = 2000
# Beyond the first few, a map leaves out the communities below this share of the largest.
FIRST_FEW, SPECK = 12, 0.02


@dataclass(frozen=True, eq=False)
class Scene:
    """Dots, each for a node or a community in `items`, and `lines` between places among them."""

    items: Ints
    positions: Floats
    radii: Floats
    lines: Ints
    line_weights: Floats


def node_scene(answer: Answer, nodes: Ints, given: Floats | None = None) -> Scene:
    """The nodes, roughly in the square from -1 to 1; or at the positions `given` for all nodes."""
    graph = answer.graph.undirected().subgraph(nodes)
    if given is None:
        positions, radii = lay_out(graph, answer.ranks[nodes])
    else:
        positions, radii = given[nodes], 0.7 * _reach(given[nodes]) * dot_radii(graph)
    lines = np.column_stack(graph.edges()[:2])
    return Scene(nodes, positions, radii, lines, np.ones(len(lines)))


def map_scene(answer: Answer, skip_below: int = 1, given: Floats | None = None) -> Scene:
    """The largest communities, with areas by size, and lines to their closest neighbours."""
    notable = max(FIRST_FEW, int((answer.sizes >= SPECK * answer.sizes[0]).sum()))
    written = max(int((answer.sizes >= skip_below).sum()), 1)
    shown = np.arange(min(written, notable, MOST_DISCS), dtype=np.int32)
    positions, radii = community_dots(answer, shown)
    if given is not None:
        means = [np.bincount(answer.ranks, column) / answer.sizes for column in given.T]
        positions = np.column_stack(means)[shown]
        radii = 0.5 * radii * _reach(positions)
    links = answer.graph.undirected().contract(answer.ranks).subgraph(shown)
    return Scene(shown, positions, radii, *closest(links))


def leading_nodes(answer: Answer) -> Ints:
    """All nodes, those with most weight to their own community first."""
    return np.argsort(-answer.evidence.inside, kind="stable").astype(np.int32)


def positions_of(pos: Any, answer: Answer) -> Floats:
    """The user's positions, by the pipeline's node numbers."""
    nodes = answer.keys.in_input_order()
    if isinstance(name := pos, str):
        if not (pos := answer.origin.attribute(name)):
            raise InputError(
                f"pos is {name!r}, but no node has that attribute. Check its spelling, or pass a "
                "dict from node to x and y."
            )
    elif hasattr(pos, "iterrows"):
        pos = dict(zip(pos.index, pos.to_numpy(), strict=True))
    if isinstance(pos, Mapping):
        if lacking := [node for node in nodes if pos.get(node) is None]:
            raise InputError(
                f"pos has no position for {len(lacking):,} nodes, such as {lacking[0]!r}. Give "
                "those a position, or leave out pos."
            )
        pos = [pos[node] for node in nodes]
    try:
        positions = np.array(getattr(pos, "coords", pos), float)
    except (TypeError, ValueError):
        positions = np.empty(0)
    if positions.shape != (len(nodes), 2) or not np.isfinite(positions).all():
        raise InputError(
            f"pos must give two finite numbers, x and y, for each of {len(nodes):,} nodes."
        )
    return positions[answer.keys.order]


def _reach(positions: Floats) -> float:
    return float(np.ptp(positions, axis=0).max() / 2) or 1.0
