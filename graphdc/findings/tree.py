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
    nodes, clusters = answer.keys.array[answer.keys.numbers], answer.clusters
    above: list[Any] = [None] * len(clusters.rows[0])
    for depth, (labels, rows) in enumerate(zip(clusters.levels, clusters.rows, strict=True)):
        if depth:
            holders = parents(labels, clusters.levels[depth - 1])
            above = clusters.ids[clusters.rows[depth - 1][holders]].tolist()
        order, sizes = np.argsort(labels[answer.keys.numbers], kind="stable"), np.bincount(labels)
        members = np.split(nodes[order], np.cumsum(sizes))
        new = np.flatnonzero(rows >= len(table["size"])).tolist()
        table["members"] += [members[place].tolist() for place in new]
        table["parent"] += [above[place] for place in new]
        table["level"] += [depth] * len(new)
        table["size"] += sizes[new].tolist()
    table["cluster"], divided = clusters.ids.tolist(), set(table["parent"])
    table["is_leaf"] = [one not in divided for one in table["cluster"]]
    return table
