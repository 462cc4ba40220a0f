"""Python's values as JSON, with any arrays set aside. Reading them runs no code of the file's.

A value that JSON lacks is an object with one key, which names its type.
"""

import datetime
import decimal
import fractions
import os
import uuid
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc import bases, samplers
from graphdc.io.formats.nodes.loading import NodeFile

COLLECTIONS = {kind.__name__: kind for kind in (tuple, set, frozenset)}
# Types that are restored from their text.
FROM_TEXT: dict[type, Callable[[str], Any]] = {
    float: float,
    decimal.Decimal: decimal.Decimal,
    fractions.Fraction: fractions.Fraction,
    uuid.UUID: uuid.UUID,
    datetime.datetime: datetime.datetime.fromisoformat,
    datetime.date: datetime.date.fromisoformat,
}
PARSERS = {kind.__name__: parse for kind, parse in FROM_TEXT.items()}
# The classes that are restored from their fields, by their public names.
RECORDS = {"NodeFile": NodeFile} | {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (bases, samplers)
    for name in module.__all__
}
RECORD_NAMES = {kind: name for name, kind in RECORDS.items()}


def encoded(value: Any, arrays: dict[str, Any]) -> Any:
    """The value in JSON's types, whose arrays are added to `arrays`; or `TypeError`."""

    def each(values: Any) -> list[Any]:
        return [encoded(one, arrays) for one in values]

    value = value.item() if isinstance(value, np.number | np.bool_ | np.str_) else value
    if type(value).__name__ == "Timestamp":  # pandas's, which equals its datetime.
        value = value.to_pydatetime()
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, list):
        return value if set(map(type, value)) <= {int, str} else each(value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        arrays[name := f"array{len(arrays)}"] = value
        return {"array": name}
    if sp.issparse(value):
        value = sp.csr_array(value)
        return {"csr": each([value.data, value.indices, value.indptr, value.shape])}
    if isinstance(value, dict):
        if len(value) > 1 and all(isinstance(key, str) for key in value):
            return dict(zip(value, each(value.values()), strict=True))
        return {"dict": [each(pair) for pair in value.items()]}
    if isinstance(value, range):
        return {"range": [value.start, value.stop, value.step]}
    if isinstance(value, bytes):
        return {"bytes": value.hex()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if type(value) in FROM_TEXT:
        return {type(value).__name__: str(value)}
    if type(value) in RECORD_NAMES and is_dataclass(value):
        given = {field.name: getattr(value, field.name) for field in fields(value) if field.init}
        return {RECORD_NAMES[type(value)]: encoded(given, arrays)}
    for name, kind in COLLECTIONS.items():
        if isinstance(value, kind):
            return {name: each(value)}
    raise TypeError(f"{value!r:.60} is a {type(value).__name__}")


def decoded(value: Any, arrays: Any) -> Any:
    """The value that was `encoded`."""
    if isinstance(value, list):
        is_plain = set(map(type, value)) <= {int, str}
        return value if is_plain else [decoded(one, arrays) for one in value]
    if not isinstance(value, dict):
        return value
    if len(value) != 1:
        return {key: decoded(one, arrays) for key, one in value.items()}
    ((kind, inner),) = value.items()
    inner = decoded(inner, arrays)
    if kind in RECORDS:
        return RECORDS[kind](**inner)
    others: dict[str, Callable[[Any], Any]] = {
        "array": arrays.__getitem__,
        "csr": lambda parts: sp.csr_array(tuple(parts[:3]), shape=parts[3]),
        "dict": dict,
        "range": lambda bounds: range(*bounds),
        "bytes": bytes.fromhex,
    }
    return (COLLECTIONS | PARSERS | others)[kind](inner)
