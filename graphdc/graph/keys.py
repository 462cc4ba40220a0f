"""The translation between the user's node keys and the numbers that the pipeline works with."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphdc.errors import InputError, InputTypeError
from graphdc.runtime.compiled import Ints


@dataclass(frozen=True, eq=False)
class Keys:
    """Node i of the pipeline has key `array[i]`; the input's j-th node is node `numbers[j]`."""

    array: NDArray[Any]
    numbers: Ints

    @classmethod
    def sorted(cls, nodes: Sequence[Hashable], by: Sequence[Hashable] | None = None) -> "Keys":
        """The keys numbered in sorted order, so that the order of insertion changes no answer."""
        array = key_array(nodes)
        order = _sorting_order(array if by is None else key_array(by))
        return cls(array[order], _inverse(order))

    @property
    def order(self) -> Ints:
        """The place in the input of each node of the pipeline."""
        return _inverse(self.numbers)

    @cached_property
    def number_of(self) -> dict[Hashable, int]:
        return {key: number for number, key in enumerate(self.array.tolist())}

    def in_input_order(self) -> list[Hashable]:
        return list(self.array[self.numbers].tolist())

    def to_dict(self, values: list[Any]) -> dict[Hashable, Any]:
        """A dict from each key to its value, given in the input's order."""
        return dict(zip(self.in_input_order(), values, strict=True))

    def places_of(self, keys: NDArray[Any]) -> Ints:
        """The number of each key of a `key_array`, or -1."""
        if not len(keys):
            return np.empty(0, np.int32)
        are_numbers = keys.dtype != object and self.array.dtype != object and len(self.array)
        if not (are_numbers and (self.array[:-1] < self.array[1:]).all()):
            return np.array(list(map(self.number_of.get, keys.tolist(), repeat(-1))), np.int32)
        places = np.searchsorted(self.array, keys).clip(max=len(self.array) - 1)
        return np.where(self.array[places] == keys, places, -1).astype(np.int32)

    def find(self, nodes: Iterable[Hashable], role: str) -> Ints:
        """The numbers of some nodes. `role` says in an error where they were given."""
        if isinstance(nodes, str | bytes):
            raise InputTypeError(f"{role} must be a list of nodes, not {nodes!r}.")
        try:
            return np.array([self.number_of[node] for node in nodes], np.int32)
        except KeyError as error:
            raise InputError(
                f"{role} names {error}, which is not a node of the graph. Check its spelling and "
                "type: 1 and '1' are different nodes."
            ) from None
        except TypeError:
            raise InputTypeError(f"{role} must be a list of nodes, not {nodes!r}.") from None


def key_array(nodes: Sequence[Hashable]) -> NDArray[Any]:
    """Node keys as an array that `tolist()` turns back into the same keys."""
    if set(map(type, nodes)) == {int}:
        try:
            return np.array(nodes, np.int64)
        except OverflowError:
            pass
    return np.fromiter(nodes, object, len(nodes))


def _sorting_order(keys: NDArray[Any]) -> Ints:
    if keys.dtype != object:
        return np.argsort(keys, kind="stable").astype(np.int32)
    nodes = keys.tolist()
    for rank in (nodes.__getitem__, lambda place: _mixed_rank(nodes[place])):
        try:
            return np.array(sorted(range(len(nodes)), key=rank), np.int32)
        except (TypeError, ValueError):
            continue
    return np.arange(len(nodes), dtype=np.int32)


def _mixed_rank(node: Any) -> Any:
    if isinstance(node, tuple):
        return "tuple", tuple(map(_mixed_rank, node))
    return type(node).__name__, node


def _inverse(permutation: Ints) -> Ints:
    inverse = np.empty_like(permutation)
    inverse[permutation] = np.arange(len(permutation))
    return inverse
