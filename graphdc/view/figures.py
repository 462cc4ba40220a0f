"""Matplotlib pictures: the graph by community, and the averaged matrix."""

import io
import numbers
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from graphdc.errors import InputError, one_of, require, warn, whole_number
from graphdc.io.formats.attributes import captioner
from graphdc.io.formats.writing import save
from graphdc.layout.colours import PALETTE, colour
from graphdc.partition.labels import ranks_within
from graphdc.pipeline.answer import Answer
from graphdc.runtime.compiled import Floats, Ints
from graphdc.stitch.averaged import AveragedMatrix
from graphdc.view.captions import Caption, add_captions, one_line
from graphdc.view.scene import MOST_NODES, Scene, leading_nodes, map_scene, node_scene, positions_of

FIGURE_INCHES, DOTS_PER_INCH, CAPTIONED = (7.5, 6.5), 200, 15
# More edges than these only darken a figure, so it gets a sample.
MOST_LINES = 30_000
# Rows of the averaged matrix in a picture: about one for each pixel.
MATRIX_ROWS = 600
# A node of confidence 0 is still visible.
FAINTEST = 0.15
# Pairs that have no entry are sand, which no shade of blue resembles.
UNSEEN = "#e8d3a9"


def plot(answer: Answer, ax: Any, kind: str, labels: Any, pos: Any, skip_below: int = 1) -> Any:
    given = None if pos is None or not answer.k else positions_of(pos, answer)
    if one_of("kind", kind, ("auto", "graph", "map")) == "auto":
        kind = "graph" if len(answer.ranks) <= MOST_NODES or pos is not None else "map"
    named = _named(answer, labels, skip_below, one_each=kind == "map")
    ax = _axes(answer, ax)
    draw = _draw_nodes if kind == "graph" else _draw_map
    captions = draw(ax, answer, named, given, skip_below)
    dots = ax.collections[-1].get_offsets() if kind == "graph" else np.empty((0, 2))
    left_out = add_captions(ax, captions, np.asarray(dots))
    if left_out and (len(named) > CAPTIONED or not isinstance(labels, numbers.Number)):
        warn(f"{left_out:,} names found no free place; name fewer, or use a larger figure.")
    return ax


def write_figure(
    answer: Answer, path: str | os.PathLike[str], suffix: str, skip_below: int
) -> None:
    """The figure of `plot`."""
    if answer.k and answer.sizes[0] < skip_below:
        raise InputError(
            f"no community has skip_below={skip_below} nodes, so the figure is empty. Lower "
            "skip_below."
        )
    save_figure(
        lambda ax: plot(answer, ax, "auto", CAPTIONED, None, skip_below),
        FIGURE_INCHES,
        path,
        suffix,
    )


def save_figure(
    draw: Callable[[Any], object],
    inches: tuple[float, float],
    path: str | os.PathLike[str],
    suffix: str,
) -> None:
    """What `draw` puts on some axes, with text that stays text, and without pyplot's state."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context({"svg.fonttype": "none", "pdf.fonttype": 42}):
        figure = Figure(inches, DOTS_PER_INCH, layout="constrained")
        draw(figure.subplots())
        figure.savefig(content := io.BytesIO(), format=suffix[1:], bbox_inches="tight")
    save(path, [content.getvalue()])


def _named(answer: Answer, labels: Any, skip_below: int, one_each: bool) -> Ints:
    """The nodes to name. A count is shared among the communities by the roots of their sizes."""
    if labels is not None and not isinstance(labels, numbers.Number):
        return answer.keys.find(labels, "labels")
    wanted, ranked = whole_number("labels", labels or 0, least=0), leading_nodes(answer)
    ranked = ranked[answer.sizes[answer.ranks[ranked]] >= skip_below]
    places, ranks = answer.ranks[ranked], ranks_within(answer.ranks[ranked])
    if one_each:
        return ranked[np.lexsort((places, ranks))][: min(wanted, answer.k)]
    return ranked[np.argsort((ranks + 0.5) / np.sqrt(answer.sizes[places]), kind="stable")[:wanted]]


def _draw_nodes(
    ax: Any, answer: Answer, named: Ints, given: Floats | None, skip_below: int
) -> list[Caption]:
    nodes = np.flatnonzero(answer.sizes[answer.ranks] >= skip_below).astype(np.int32)
    scene, display = node_scene(answer, nodes, given), captioner(answer)
    opacity = FAINTEST + (1 - FAINTEST) * answer.evidence.confidence[nodes] ** 2
    _draw(ax, scene, answer.ranks[nodes], answer.ids, opacity if answer.has_patches else 1.0)
    _legend(ax, answer, k := len(np.unique(answer.ranks[nodes])))
    title = f"{k:,} communit{'y' if k == 1 else 'ies'} of {len(nodes):,} nodes"
    title += "; doubtful nodes are fainter" * answer.has_patches
    if len(scene.lines) > MOST_LINES:
        title += f"\n{MOST_LINES:,} of {len(scene.lines):,} edges are drawn"
    ax.set_title(title)
    dots = zip(answer.keys.array[named].tolist(), np.searchsorted(nodes, named), strict=True)
    return [Caption(display(key), scene.positions[dot], scene.radii[dot]) for key, dot in dots]


def _draw_map(
    ax: Any, answer: Answer, named: Ints, given: Floats | None, skip_below: int
) -> list[Caption]:
    scene, display = map_scene(answer, skip_below, given), captioner(answer)
    _draw(ax, scene, scene.items, answer.ids, 1.0, 0.4 + 5 * scene.line_weights)
    part = f"The largest {len(scene.items)} of " if len(scene.items) < answer.k else ""
    ax.set_title(
        f"{part}{answer.k:,} communities of {len(answer.ranks):,} nodes\n"
        "Area shows size, and lines each one's strongest links"
    )
    captions = []
    for place, (position, radius) in enumerate(zip(scene.positions, scene.radii, strict=True)):
        keys = answer.keys.array[named[answer.ranks[named] == place]].tolist()
        title = str(answer.names.get(answer.ids[place], answer.ids[place]))
        if keys:
            captions.append(
                Caption(f"{title}: {', '.join(map(display, keys))}", position, radius, True)
            )
        elif radius > scene.radii[0] / 4 and len(named):
            captions.append(Caption(title, position, radius, True))
    return captions


def plot_consensus(answer: Answer, averaged: AveragedMatrix, ax: Any) -> Any:
    ax, n = _axes(answer, ax), len(answer.membership)
    from matplotlib import colormaps
    from matplotlib.patches import Rectangle

    nodes = np.random.default_rng(0).permutation(n)[:MATRIX_ROWS]
    nodes = nodes[np.argsort(answer.ranks[nodes], kind="stable")]
    matrix = np.ma.masked_array(averaged.block(nodes, nodes), averaged.unseen(nodes))
    colours = colormaps["Blues"].with_extremes(bad=UNSEEN)
    image = ax.imshow(matrix, cmap=colours, vmin=0, vmax=1, interpolation="nearest")
    if matrix.mask.any():
        held = "no patch held" if averaged.min_votes <= 1 else "too few patches held"
        swatch = Rectangle((0, 0), 1, 1, color=UNSEEN, label=f"{held} the pair")
        ax.legend(handles=[swatch], frameon=False, loc="upper right", bbox_to_anchor=(1, -0.08))
    places, firsts, sizes = np.unique(answer.ranks[nodes], return_index=True, return_counts=True)
    wide = sizes >= len(nodes) / 22
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_ticks((firsts + sizes / 2 - 0.5)[wide], [answer.ids[p] for p in places[wide]])
        axis.set_label_text("community")
    ax.figure.colorbar(image, ax=ax, shrink=0.8, label="share of common patches that join the pair")
    ax.set_title("The averaged matrix" + f", on {len(nodes)} of {n:,} nodes" * (len(nodes) < n))
    return ax


def _axes(answer: Answer, ax: Any) -> Any:
    if not answer.k:
        raise InputError("the graph has no nodes to draw.")
    pyplot = require("matplotlib.pyplot", "plot")
    return pyplot.subplots(figsize=FIGURE_INCHES, layout="constrained")[1] if ax is None else ax


def _draw(
    ax: Any, scene: Scene, places: Ints, ids: list[int], opacity: Any, line_width: Any = 0.5
) -> None:
    from matplotlib.collections import EllipseCollection, LineCollection
    from matplotlib.colors import to_rgba_array

    shown = np.sort(np.random.default_rng(0).permutation(len(scene.lines))[:MOST_LINES])
    faint = float(np.clip(8 / np.sqrt(len(shown) + 1), 0.04, 0.5))
    is_dense = len(places) > MOST_NODES  # As vectors, so many would make a file slow to open.
    lines: Any = scene.positions[scene.lines[shown]]
    strokes = LineCollection(lines, colors="0.4", linewidths=line_width, alpha=faint, zorder=1)
    strokes.set_rasterized(is_dense)
    ax.add_collection(strokes)
    # Fade toward white, not toward transparent: lines would show through.
    colours = to_rgba_array(list(map(colour, ids[: places.max() + 1])))[places, :3]
    colours, widths = 1 - (1 - colours) * np.reshape(opacity, (-1, 1)), 2 * scene.radii
    dots = EllipseCollection(
        widths, widths, 0, units="xy", offsets=scene.positions, offset_transform=ax.transData
    )
    rim = 0 if is_dense else 0.25
    dots.set(facecolor=colours, edgecolor="0.25", linewidth=rim, zorder=2, rasterized=is_dense)
    ax.add_collection(dots)
    low = (scene.positions - scene.radii[:, None]).min(axis=0)
    high = (scene.positions + scene.radii[:, None]).max(axis=0)
    margin = 0.05 * (high - low).max()
    ax.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin))
    ax.set_aspect("equal")
    ax.set_axis_off()


def _legend(ax: Any, answer: Answer, k: int) -> None:
    from matplotlib.lines import Line2D

    ids = answer.ids[: min(k, len(PALETTE))]
    dots = [Line2D([], [], marker="o", ls="", color=colour(one)) for one in ids]
    texts = [
        one_line(f"{answer.names.get(one, one)} ({n:,})")
        for one, n in zip(ids, answer.sizes, strict=False)
    ]
    title = "community (size)" if k == len(ids) else "largest (size)"
    legend = ax.legend(
        dots, texts, title=title, frameon=False, loc="upper left", bbox_to_anchor=(1, 1)
    )
    for text in legend.get_texts():
        text.set(parse_math=False, usetex=False)
