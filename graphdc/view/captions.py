"""Names beside the dots of a figure, placed so that none overlaps another."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from graphdc.runtime.compiled import Floats

FONT_SIZE, LONGEST_CAPTION = 8, 40
# A name is tried at so many distances from its dot, and in these directions, in degrees.
RINGS, DIRECTIONS = 12, (90, 270, 0, 180, 45, 135, 315, 225)
# Among more dots than these, it matters little which of them a name hides.
SPARED_DOTS = 500
_UNDRAWABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Caption(NamedTuple):
    """A `text` for the dot at `position`, in the units of the data. It may lie `inside` it."""

    text: str
    position: Floats
    radius: float
    inside: bool = False


def one_line(text: str) -> str:
    """The text with single spaces, and a mark for each character that no font or SVG can hold."""
    return _UNDRAWABLE.sub("\ufffd", " ".join(text.split()))


def add_captions(ax: Any, captions: Iterable[Caption], dots: Floats) -> int:
    """How many found no free place. One that is not beside its dot gets a line to it.

    A name goes a little further off if it then hides fewer of the `dots`.
    """
    from matplotlib.collections import LineCollection

    ax.figure.draw_without_rendering()  # Only now do the axes have their size.
    to_screen, to_data = ax.transData.transform, ax.transData.inverted().transform
    style = {"size": FONT_SIZE, "ha": "center", "va": "center", "zorder": 4, "in_layout": False}
    style |= {"bbox": {"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.75, "lw": 0}}
    dots = to_screen(dots if len(dots) <= SPARED_DOTS else np.empty((0, 2)))
    taken, leaders, left_out = np.empty((0, 4)), [], 0
    for words, position, radius, inside in captions:
        words = one_line(words)
        words = words if len(words) <= LONGEST_CAPTION else words[: LONGEST_CAPTION - 1] + "…"
        text = ax.text(*position, words, parse_math=False, usetex=False, **style)
        half, centre = text.get_window_extent().size / 2 + 2, to_screen(position)
        reach = float(np.linalg.norm(to_screen(position + np.array([radius, 0])) - centre))
        spots = _spots(centre, reach, half)[0 if inside and reach > half[1] else 1 :]
        boxes = np.hstack([spots - half, spots + half])
        overlaps = (boxes[:, None, :2] < taken[:, 2:]) & (boxes[:, None, 2:] > taken[:, :2])
        clashes = np.count_nonzero(overlaps.all(axis=2), axis=1)
        within = (boxes[:, :2] >= ax.bbox.min).all(axis=1) & (boxes[:, 2:] <= ax.bbox.max).all(
            axis=1
        )
        if not len(free := np.flatnonzero(within & (clashes == 0))):
            text.remove()
            left_out += 1
            continue
        hidden = (np.abs(dots - spots[free, None]) < half + 2).all(axis=2).sum(axis=1)
        best = free[np.argmin(hidden + free / len(DIRECTIONS))]
        text.set_position(to_data(spots[best]))
        taken = np.vstack([taken, boxes[best]])
        if best >= len(DIRECTIONS):
            leaders.append([position, text.get_position()])
    ax.add_collection(LineCollection(leaders, colors="0.2", linewidths=0.5, zorder=3), False)
    return left_out


def _spots(centre: Floats, radius: float, half: Floats) -> Floats:
    """Where the middle of a text may go: on its dot, and then ever further from it."""
    angles = np.radians(DIRECTIONS)
    units = np.column_stack([np.cos(angles), np.sin(angles)])
    distances = radius + 2 * half[1] * np.arange(RINGS)
    offsets = distances[:, None, None] * units + np.round(units) * half
    return np.asarray(centre + np.vstack([[0, 0], *offsets]))
