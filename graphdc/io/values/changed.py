"""The argument `changed`: nodes or edges, in a list, an array or a table."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphdc.errors import InputError, InputTypeError
from graphdc.graph.keys import Keys, key_array
from graphdc.io.formats.tables.ends import find_ends
from graphdc.io.formats.tables.frames import as_frame, sheet_of, with_ends_as_columns
from graphdc.io.formats.tables.sheet import Wanted
from graphdc.runtime.compiled import Ints


def changed_nodes(given: Any, keys: Keys, gone: NDArray[Any], from_attribute: bool) -> Ints:
    """The numbers of the nodes that were named, alone or as ends, and are still there."""
    items = _items(given)
    removed = set(gone.tolist())
    named = key_array(list(_nodes(items, lambda one: one in keys.number_of or one in removed)))
    places = keys.places_of(named)
    kinds = set(map(type, keys.array[[0, -1]].tolist())) if len(keys.array) else set()
    for node in named[places < 0].tolist():
        # An attribute has no record of removed nodes, so only the key's type can be checked.
        if not ((from_attribute and type(node) in kinds) or node in removed):
            raise InputError(
                f"changed names {node!r}, which is in neither the graph nor previous. Check its "
                "spelling and type, or leave it out."
            )
    return places[places >= 0]


def _items(given: Any) -> list[Any]:
    if (frame := as_frame(given)) is not None:
        sheet = sheet_of(with_ends_as_columns(frame))
        places = range(len(sheet.columns))
        if len(places) > 2:
            ends = find_ends(sheet, Wanted())
            places = (ends.source, ends.target)  # type: ignore[assignment]
        return [cell for place in places for cell in sheet.columns[place].cells.tolist()]
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputTypeError(f"changed must be a list of nodes or of edges, not {given!r}.")
    if getattr(given, "ndim", None) == 2 and given.shape[0] == 2 and given.shape[1] != 3:  # type: ignore[attr-defined]
        given = given.T  # type: ignore[attr-defined]
    return list(given.tolist() if hasattr(given, "tolist") else given)


def _nodes(items: list[Any], is_node: Callable[[Any], bool]) -> Iterator[Hashable]:
    """Each item, or its two ends if it is an edge and not itself a node."""
    for item in items:
        item = item.tolist() if isinstance(item, np.generic | np.ndarray) else item
        if not isinstance(item, tuple | list | set | frozenset):
            ends = [item]
        elif _is_hashable(whole := tuple(item) if isinstance(item, list) else item) and is_node(
            whole
        ):
            ends = [whole]
        else:
            # A tuple of which neither part is a node may be a node that was removed.
            ends = [end.item() if isinstance(end, np.generic) else end for end in list(item)[:2]]
            is_edge = 2 <= len(item) <= 4 and all(map(_is_hashable, ends))
            ends = (
                ends if is_edge and (any(map(is_node, ends)) or not _is_hashable(item)) else [item]
            )
        if not all(map(_is_hashable, ends)):
            raise InputTypeError(
                f"changed holds {item!r:.60}, which is neither node nor edge. Give a node, or a "
                "pair of nodes for an edge."
            )
        yield from ends


def _is_hashable(value: Any) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True
