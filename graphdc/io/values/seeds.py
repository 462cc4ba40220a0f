"""The argument `nodes` of `community_of`."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from graphdc.errors import InputError, InputTypeError
from graphdc.graph.surroundings import Neighbourhoods, Row


def rows_of_seeds(graph: Neighbourhoods, given: Any) -> dict[Hashable, Row]:
    """The row of one node, or of each in a collection. A tuple that is a node counts as one."""
    is_one = isinstance(given, str | bytes) or not isinstance(given, Iterable)
    if isinstance(given, tuple | frozenset) and _are_hashable([given]):
        is_one = bool(graph.rows([given]))
    nodes = [x.item() if isinstance(x, np.generic) else x for x in ([given] if is_one else given)]
    if not nodes or not _are_hashable(nodes):
        raise InputTypeError(f"nodes must be a node, or a list of some; not {given!r:.60}.")
    rows = graph.rows(list(dict.fromkeys(nodes)))
    for node in nodes:
        if node not in rows:
            raise InputError(
                f"{node!r} is not a node of the graph. Check its spelling and type: 1 and '1' are "
                "different nodes."
            )
    return rows


def _are_hashable(nodes: list[Any]) -> bool:
    try:
        hash(tuple(nodes))
    except TypeError:
        return False
    return True
