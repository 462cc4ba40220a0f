"""What became of the communities of a timeline, step by step."""

from typing import Any

import numpy as np

from graphdc.findings.comparison import Comparison
from graphdc.models.previous import Previous
from graphdc.partition.labels import compact
from graphdc.pipeline.tracking import Tracked


def events(tracked: Tracked) -> dict[str, list[Any]]:
    """`time` and the columns of `Comparison.events`, but for what continued, paused or returned."""
    steps, names = tracked.steps, ("event", "before", "after", "size_before", "size_after")
    table: dict[str, list[Any]] = {name: [] for name in ("time", *names)}
    first, last = tracked.lifetimes
    for step in range(1, len(steps.names)):
        before, after = steps.by_slice[step - 1], steps.by_slice[step]
        ids, nodes = tracked.ids[before], steps.nodes[before]
        labels, earlier = compact(ids), np.full(len(after), -1, np.int32)
        stay = np.isin(nodes, steps.nodes[after])
        earlier[np.searchsorted(steps.nodes[after], nodes[stay])] = labels[stay]
        previous = Previous(np.unique(ids), earlier, labels[~stay], labels[:0], None, 0)
        found = Comparison(tracked.at(step), previous)._events
        for row in zip(*(found[name] for name in names), strict=True):
            event, olds, news = row[:3]
            pauses = event == "died" and last[olds[0]] >= step
            if not (event == "continued" or pauses or (event == "born" and first[news[0]] < step)):
                for column, value in zip(table.values(), (steps.names[step], *row), strict=True):
                    column.append(value)
    return table
