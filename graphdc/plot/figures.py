"""Matplotlib pictures: the graph by community, and the averaged matrix."""

from typing import Any

import numpy as np

from graphdc.errors import InputError, require
from graphdc.formats.colours import PALETTE, colour
from graphdc.pipeline.answer import Answer
from graphdc.plot.scene import MOST_NODES, Scene, map_scene, node_scene
from graphdc.stitch.consensus import AveragedMatrix

# Rows of the averaged matrix in a picture: about one for each pixel.
MATRIX_ROWS = 600
# A node of confidence 0 is still visible.
FAINTEST = 0.15
# Pairs that have no entry are sand, which no shade of blue resembles.
UNSEEN = "#e8d3a9"


def plot(answer: Answer, ax: Any) -> Any:
    ax, n = _axes(answer, ax), len(answer.membership)
    if n <= MOST_NODES:
        scene = node_scene(answer, np.arange(n, dtype=np.int32))
        opacity = FAINTEST + (1 - FAINTEST) * answer.evidence.confidence**2
        _draw(ax, scene, [answer.ids[place] for place in answer.places], opacity, 0.5)
        _legend(ax, answer)
        ax.set_title(f"{answer.k:,} communities of {n:,} nodes; doubtful nodes are fainter")
        return ax
    scene = map_scene(answer)
    ids = answer.ids[: len(scene.items)]
    _draw(ax, scene, ids, np.ones(len(ids)), 0.4 + 5 * scene.line_weights)
    for label, (x, y), radius in zip(ids, scene.positions, scene.radii, strict=True):
        if radius > 0.03:
            paper = {"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.8, "lw": 0}
            ax.text(x, y, label, ha="center", va="center", size=6 + 30 * radius, bbox=paper)
    part = f"The largest {len(ids)} of " if len(ids) < answer.k else ""
    ax.set_title(f"{part}{answer.k:,} communities of {n:,} nodes; area shows size")
    return ax


def plot_consensus(answer: Answer, averaged: AveragedMatrix, ax: Any) -> Any:
    ax, n = _axes(answer, ax), len(answer.membership)
    from matplotlib import colormaps
    from matplotlib.patches import Rectangle

    nodes = np.random.default_rng(0).permutation(n)[:MATRIX_ROWS]
    nodes = nodes[np.argsort(answer.places[nodes], kind="stable")]
    matrix = np.ma.masked_array(averaged.block(nodes, nodes), averaged.unseen(nodes))
    colours = colormaps["Blues"].with_extremes(bad=UNSEEN)
    image = ax.imshow(matrix, cmap=colours, vmin=0, vmax=1, interpolation="nearest")
    if matrix.mask.any():
        held = "no patch held" if averaged.min_votes <= 1 else "too few patches held"
        swatch = Rectangle((0, 0), 1, 1, color=UNSEEN, label=f"{held} the pair")
        ax.legend(handles=[swatch], frameon=False, loc="upper right", bbox_to_anchor=(1, -0.08))
    places, firsts, sizes = np.unique(answer.places[nodes], return_index=True, return_counts=True)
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
    return pyplot.subplots(figsize=(7.5, 6.5), layout="constrained")[1] if ax is None else ax


def _draw(ax: Any, scene: Scene, ids: list[int], opacity: Any, line_width: Any) -> None:
    from matplotlib.collections import EllipseCollection, LineCollection
    from matplotlib.colors import to_rgba_array

    faint = float(np.clip(8 / np.sqrt(len(scene.lines) + 1), 0.1, 0.5))
    lines: Any = scene.positions[scene.lines]
    ax.add_collection(
        LineCollection(lines, colors="0.4", linewidths=line_width, alpha=faint, zorder=1)
    )
    # Fade toward white, not toward transparent: lines would show through.
    colours = 1 - (1 - to_rgba_array(list(map(colour, ids)))[:, :3]) * opacity[:, None]
    widths = 2 * scene.radii
    dots = EllipseCollection(
        widths, widths, 0, units="xy", offsets=scene.positions, offset_transform=ax.transData
    )
    dots.set(facecolor=colours, edgecolor="0.25", linewidth=0.25, zorder=2)
    ax.add_collection(dots)
    low = (scene.positions - scene.radii[:, None]).min(axis=0) - 0.05
    high = (scene.positions + scene.radii[:, None]).max(axis=0) + 0.05
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_axis_off()


def _legend(ax: Any, answer: Answer) -> None:
    from matplotlib.lines import Line2D

    dots = [
        Line2D([], [], marker="o", ls="", color=colour(label), label=f"{label} ({size:,})")
        for label, size in zip(answer.ids[: len(PALETTE)], answer.sizes, strict=False)
    ]
    title = "community (size)" if answer.k <= len(PALETTE) else "largest (size);\ncolours repeat"
    ax.legend(handles=dots, title=title, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
