"""An alluvial diagram: a bar for each community in each step, and ribbons of the nodes between."""

import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from graphdc.errors import InputError, require
from graphdc.layout.colours import colour
from graphdc.partition.contingency import Contingency
from graphdc.pipeline.tracking import Tracked
from graphdc.runtime.compiled import Ints
from graphdc.view.captions import one_line

ALLUVIAL_INCHES = (10, 5.5)
# More steps than these are thinned evenly; and smaller communities than so many are drawn as one.
MOST_COLUMNS_DRAWN, MOST_BANDS, OTHERS_COLOUR = 60, 20, "#BBBBBB"
# The width of a bar in steps, and the share of the height that the gaps between communities take.
BAR_WIDTH, GAPS_SHARE = 0.16, 0.25
MOST_TICKS = 12


def alluvial(tracked: Tracked, ax: Any) -> Any:
    """Each community keeps a band of its own, beside those with which it trades most nodes."""
    steps, pyplot = tracked.steps, require("matplotlib.pyplot", "plot")
    if not len(tracked.ids):
        raise InputError("no step has an edge to draw.")
    ax = pyplot.subplots(figsize=ALLUVIAL_INCHES, layout="constrained")[1] if ax is None else ax
    shown = np.unique(np.linspace(0, len(steps.names) - 1, MOST_COLUMNS_DRAWN).round().astype(int))
    largest = np.argsort(-np.bincount(tracked.ids), kind="stable")[:MOST_BANDS]
    bands = np.full(tracked.answer.k, len(largest))
    bands[largest] = np.arange(len(largest))
    colours = [*map(colour, largest.tolist()), OTHERS_COLOUR]
    columns = [
        (steps.nodes[steps.by_slice[at]], bands[tracked.ids[steps.by_slice[at]]]) for at in shown
    ]
    sizes = np.array([np.bincount(own, minlength=len(colours)) for _, own in columns])
    flows = []
    for (before, old), (after, new) in pairwise(columns):
        _, left, right = np.intersect1d(before, after, assume_unique=True, return_indices=True)
        flows.append(Contingency.of(old[left], new[right]).to_scipy((len(colours),) * 2).toarray())
    order = _stacking(sum(flows, np.zeros((len(colours),) * 2)), sizes.max(axis=0) > 0)
    sizes, heights = sizes[:, order], sizes.max(axis=0)[order]
    gap = GAPS_SHARE * heights.sum() / len(order)
    middles, colours = np.cumsum(heights + gap) - heights / 2, [colours[band] for band in order]
    for x, (own, flow) in enumerate(zip(sizes, [*flows, None], strict=True)):
        ax.bar(x, own, BAR_WIDTH, middles - own / 2, color=colours, linewidth=0, zorder=3)
        if flow is not None:
            _ribbons(ax, x, flow[np.ix_(order, order)], middles, colours)
    names = [*largest.tolist(), "others"]
    ax.set_yticks(middles, [names[band] for band in order])
    ticks = range(0, len(shown), -(-len(shown) // MOST_TICKS))
    ax.set_xticks(ticks, _captions([steps.names[shown[x]] for x in ticks]), parse_math=False)
    thinned = f"; {len(shown)} of them are drawn" * (len(shown) < len(steps.names))
    k, scale = tracked.answer.k, int(heights.max())
    ax.set_title(
        f"{k:,} communit{'y' if k == 1 else 'ies'} over {len(steps.names):,} steps{thinned}\n"
        f"A bar's height is its number of nodes, at most {scale:,}"
    )
    ax.set(
        xlim=(-0.3, len(shown) - 0.7),
        ylim=(middles[-1] + heights[-1] / 2 + gap, 0),
        xlabel="time",
        ylabel="community",
    )
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.tick_params(axis="y", length=0)
    return ax


def _stacking(traded: Any, is_used: Any) -> Ints:
    """The bands from top to bottom, so that those which trade many nodes are near each other."""
    from scipy.cluster.hierarchy import leaves_list, linkage
    from scipy.spatial.distance import squareform

    if len(used := np.flatnonzero(is_used)) < 3:
        return used
    distances = squareform(1 / (1 + traded + traded.T)[np.ix_(used, used)], checks=False)
    return np.asarray(used[leaves_list(linkage(distances, "average", optimal_ordering=True))])


def _ribbons(ax: Any, x: int, flow: Any, middles: Any, colours: list[str]) -> None:
    """Those from column x to the next. Nodes that arrive or leave have none."""
    leaving = (middles - flow.sum(axis=1) / 2)[:, None] + flow.cumsum(axis=1) - flow
    arriving = middles - flow.sum(axis=0) / 2 + flow.cumsum(axis=0) - flow
    along = np.linspace(0, 1, 24)
    xs, eased = x + BAR_WIDTH / 2 + along * (1 - BAR_WIDTH), along**2 * (3 - 2 * along)
    for old, new in zip(*flow.nonzero(), strict=True):
        top = leaving[old, new] + eased * (arriving[old, new] - leaving[old, new])
        style = {"alpha": 0.35, "zorder": 1} if old == new else {"alpha": 0.7, "zorder": 2}
        ax.fill_between(xs, top, top + flow[old, new], color=colours[old], linewidth=0, **style)


def _captions(times: list[Any]) -> list[str]:
    """Dates are no more exact than they need to be, and each is named only once."""
    if not all(isinstance(time, datetime.datetime) for time in times):
        return [one_line(f"{time:g}" if isinstance(time, float) else str(time)) for time in times]
    days = [f"{time:%Y-%m-%d}" for time in times]
    if all(time.time() == datetime.time() for time in times):
        return days
    clock = "%H:%M:%S" if any(time.second for time in times) else "%H:%M"
    rows = zip(times, days, ["", *days], strict=False)
    return [f"{time:{clock}}" + f"\n{day}" * (day != before) for time, day, before in rows]
