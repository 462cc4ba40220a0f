"""The hierarchy as one table."""

from typing import Any

import numpy as np

from graphdc.partition.labels import parents
from graphdc.pipeline.answer import Answer


def tree(answer: Answer) -> dict[str, list[Any]]:
    """The columns of a table with a row for each distinct community, parents before children.

    A community with all the members of its parent is that parent, and has its `level`.
    """
    names = "cluster", "parent", "level", "size", "is_leaf", "members"
    table: dict[str, list[Any]] = {name: [] for name in names}
    nodes = answer.keys.array[answer.keys.numbers]
    clusters = np.full(len(nodes), -1, np.int32)  # The finest row that holds each node so far.
    for depth, level in enumerate(answer.levels if len(nodes) else ()):
        places = level.ranks[answer.keys.numbers]
        above = parents(places, clusters)
        is_new = level.sizes != np.array([*table["size"], 0])[above]
        rows = np.where(is_new, len(table["size"]) + np.cumsum(is_new) - 1, above)
        members = np.split(nodes[np.argsort(places, kind="stable")], np.cumsum(level.sizes))
        table["members"] += [members[place].tolist() for place in np.flatnonzero(is_new)]
        table["parent"] += [None if row < 0 else row for row in above[is_new].tolist()]
        table["level"] += [depth] * int(is_new.sum())
        table["size"] += level.sizes[is_new].tolist()
        clusters = rows[places]
    table["cluster"], divided = list(range(len(table["size"]))), set(table["parent"])
    table["is_leaf"] = [row not in divided for row in table["cluster"]]
    return table
