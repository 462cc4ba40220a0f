"""How each node of a graph file is drawn: its colour, label, position and size."""

from typing import Any, NamedTuple

import numpy as np

from graphdc.io.formats.document import Document
from graphdc.io.formats.ownership import written_names
from graphdc.io.formats.plain import node_ids
from graphdc.layout.colours import colour
from graphdc.layout.nodes import Dots
from graphdc.partition.labels import is_id
from graphdc.runtime.compiled import Floats

UNWRITTEN_GREY = "#CCCCCC"
# The radius of the smallest node in a picture that we lay out: the least that Gephi shows.
SMALLEST_DOT = 4.0
# The attributes that may hold what people call a node, the likeliest first.
CAPTION_ATTRIBUTES = ("label", "name", "_nx_name")


class Looks(NamedTuple):
    """A value for each node. A position or size is None if neither the input nor we give one."""

    colours: list[str]
    labels: list[str]
    x: list[Any]
    y: list[Any]
    sizes: list[Any]

    @classmethod
    def of(cls, document: Document, ids: list[int | None], dots: Dots | None) -> "Looks":
        """Colours by community id. Any `dots` fill in the positions and sizes that are lacking."""
        colours = {one: UNWRITTEN_GREY if one is None else colour(one) for one in set(ids)}
        x, y = document.look("x"), document.look("y")
        sizes = document.look("size") if "size" in document.looks else [None] * len(ids)
        if dots and ids:
            given = np.array([x, y], float).T
            positions, scale = _completed(given, dots)
            x, y = (_filled(*pair) for pair in zip((x, y), positions.T, strict=True))
            # Gephi takes the least size off all of them, so the others are drawn out.
            sizes = _filled(sizes, scale * (1.4 * dots.radii - 0.4 * dots.radii.min()))
        return cls([colours[one] for one in ids], _captions(document), x, y, sizes)

    def channels(self) -> dict[str, list[int]]:
        """The colours as `r`, `g` and `b`."""
        values = bytes.fromhex("".join(colour[1:] for colour in self.colours))
        return {name: list(values[at::3]) for at, name in enumerate("rgb")}


def own_colours(document: Document, colours: list[Any] | None = None) -> list[Any]:
    """The user's own colour of each node, or None. By default they are those of its drawing.

    A colour is not the user's if graphdc gave it to the node's community in an earlier write.
    """
    own = document.node_attributes
    colours = document.looks.get("colour", []) if colours is None else colours
    for name in written_names(own):
        ids = own.get(name, [None] * len(colours))
        ours = (colour(int(one)) if is_id(one) else UNWRITTEN_GREY for one in ids)
        pairs = zip(colours, ours, strict=False)
        colours = [None if str(one).upper() == given else one for one, given in pairs]
    return colours


def _completed(given: Floats, dots: Dots) -> tuple[Floats, float]:
    """Positions for the nodes that are NaN in `given`, and the units of a picture of radius 1.

    Among nodes that have positions, a new one goes beside the one that we would draw nearest to it.
    """
    from scipy.spatial import KDTree

    placed = ~np.isnan(given).any(axis=1)
    if not placed.any():
        return dots.positions * (scale := SMALLEST_DOT / dots.radii.min()), scale
    scale = np.ptp(given[placed], axis=0).max() / 2 or SMALLEST_DOT / dots.radii.min()
    positions, ours = given.copy(), dots.positions
    if not placed.all():
        nearest = np.flatnonzero(placed)[KDTree(ours[placed]).query(ours[~placed])[1]]
        positions[~placed] = given[nearest] + scale * (ours[~placed] - ours[nearest])
    return positions, scale


def _filled(given: list[Any], ours: Floats) -> list[Any]:
    pairs = zip(given, ours.tolist(), strict=True)
    return [float(f"{value:.6g}") if own is None else own for own, value in pairs]


def _captions(document: Document) -> list[str]:
    captions, attributes = node_ids(document), document.node_attributes
    for name in reversed([name for name in CAPTION_ATTRIBUTES if name in attributes]):
        pairs = zip(attributes[name], captions, strict=True)
        captions = [other if own in (None, "") else str(own) for own, other in pairs]
    return captions
