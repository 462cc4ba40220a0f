"""A digest of data or code, which is the same in every process."""

import dis
import functools
import hashlib
import inspect
import numbers
import sys
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from types import CodeType
from typing import Any

import numpy as np
import scipy.sparse as sp


def digest(value: Any) -> str:
    """The digest of a value. That of the user's function covers its code and its settings.

    Settings are the numbers, texts, tuples, arrays and functions that it reads but never assigns.
    Any list, dict or other object that it reads is left out, since it may be a log.
    """
    hashed = hashlib.blake2b(digest_size=16)
    for part in _parts(value, set()):
        hashed.update(part.encode("utf-8", "backslashreplace") if isinstance(part, str) else part)
        hashed.update(b"\0")
    return hashed.hexdigest()


def _parts(value: Any, seen: set[int]) -> Iterator[Any]:
    if isinstance(value, numbers.Number | str | bytes | range | None):
        yield str(value) if isinstance(value, numbers.Number) else repr(value)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}"
        yield repr(value.tolist()) if value.dtype == object else value.tobytes()
    elif isinstance(value, set | frozenset):
        yield from sorted(map(digest, value))
    elif _is_installed(value):
        yield f"{value.__module__}.{value.__name__}"
    elif id(value) not in seen:
        yield type(value).__name__
        for part in _contents(value):
            yield from _parts(part, seen | {id(value)})


def _contents(value: Any) -> list[Any]:
    """The values that make up another."""
    if isinstance(value, tuple | list):
        return list(value)
    if isinstance(value, Mapping):
        return sorted(value.items(), key=lambda item: str(item[0]))
    if sp.issparse(value):
        return [value.data, *value.nonzero()]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, functools.partial):
        return [value.func, _settings(dict(enumerate(value.args))), value.keywords]
    if inspect.ismethod(value):
        return [value.__func__, _settings(getattr(value.__self__, "__dict__", {}), value.__func__)]
    if inspect.isfunction(value):
        names = {step.argval for step in _steps(value.__code__) if step.opname == "LOAD_GLOBAL"}
        read = {name: value.__globals__[name] for name in names & value.__globals__.keys()}
        read |= dict(inspect.getclosurevars(value).nonlocals) | (value.__kwdefaults__ or {})
        return [value.__code__, _settings(read | dict(enumerate(value.__defaults__ or ())), value)]
    if hasattr(value, "get_params") and not isinstance(value, type):
        return [value.get_params(deep=False)]
    own = (getattr(value, name, None) for name in ("cluster", "draw", "__call__"))
    method = next(filter(inspect.ismethod, own), None)
    found = [] if method is None or _is_installed(method.__func__) else [method]
    if is_dataclass(value) and _is_installed(type(value)):
        found += [getattr(value, one.name) for one in fields(value)]
    return found or [getattr(value, "__qualname__", None)]


def _settings(values: dict[Any, Any], function: Any = None) -> dict[Any, Any]:
    """Those of the named values that the function cannot change."""
    steps = _steps(function.__code__) if inspect.isfunction(function) else ()
    assigned = {step.argval for step in steps if step.opname.startswith("STORE_")}
    kinds = numbers.Number, str, bytes, tuple, frozenset, np.ndarray, type(None)
    return {
        name: value
        for name, value in values.items()
        if name not in assigned and (isinstance(value, kinds) or callable(value))
    }


def _steps(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _steps(inner)


def _is_installed(value: Any) -> bool:
    """Whether it is a function or class at the top of graphdc or a library, known by its name."""
    module = getattr(value, "__module__", None) or ""
    if not hasattr(value, "__name__") or "<" in getattr(value, "__qualname__", ""):
        return False
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    return module.startswith("graphdc.") or "-packages" in file
