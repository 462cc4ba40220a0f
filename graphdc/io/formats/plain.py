"""Attributes as the plain, uniformly typed values that file formats can hold."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import repeat
from typing import Any

import numpy as np

from graphdc.errors import InputError
from graphdc.io.formats.document import Document, Table


def plain(value: Any) -> Any:
    """The value in JSON's types: no NumPy scalar, tuple, set or object."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or type(value) in (bool, int, float, str):
        return value
    if isinstance(value, Mapping):
        return {str(name): plain(inner) for name, inner in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(map(plain, value), key=str)
    return list(map(plain, value)) if isinstance(value, list | tuple) else str(value)


def leaves(value: Any, name: str = "") -> Iterator[tuple[str, str]]:
    """Each plain value inside nested dicts and lists, as text, with the name above it."""
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else zip(repeat(name), value):
            yield from leaves(inner, key)
    elif value is not None:
        is_whole = isinstance(value, float) and value.is_integer()
        yield name, str(int(value) if is_whole else value)


def uniform(table: Table, lists: bool = False) -> Table:
    """One type in each column. Integers widen to floats, and any other mixture to text."""
    return {name: _uniform(plain(column), lists) for name, column in table.items()}


def _uniform(column: list[Any], lists: bool) -> list[Any]:
    kinds = {type(value) for value in column if value is not None}
    huge = int in kinds and any(type(value) is int and abs(value) >= 2**63 for value in column)
    if kinds == {int, float} and not huge:
        return [value if value is None else float(value) for value in column]
    if len(kinds) == 1 and not huge and (lists or not kinds & {list, dict}):
        return column
    return [
        v if v is None or isinstance(v, str) else json.dumps(v, ensure_ascii=False) for v in column
    ]


def without(values: dict[str, Any], *reserved: str) -> dict[str, Any]:
    """The same values, with an underscore after each name that the format keeps for itself."""
    renamed = {}
    for given, value in values.items():
        name = str(given)
        while name in reserved or (name != str(given) and name in values):
            name += "_"
        renamed[name] = value
    return renamed


def node_ids(document: Document) -> list[str]:
    return distinct_texts(document.nodes)


def distinct_texts(nodes: list[Any]) -> list[str]:
    """Each node as text. It is an error if two have the same, as 1 and "1" do."""
    ids = [str(node) for node in nodes]
    if len(set(ids)) < len(ids):
        twice = Counter(ids).most_common(1)[0][0]
        raise InputError(f"two nodes would both be written as {twice!r}; rename one of them.")
    return ids
