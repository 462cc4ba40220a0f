"""What graphdc raises and warns, and the argument checks that several stages share."""

import importlib
import numbers
import os
import sys
import warnings
from collections.abc import Collection
from types import FrameType
from typing import Any


class GraphDCError(Exception):
    """The parent of every error that graphdc raises on purpose."""


class InputError(GraphDCError, ValueError):
    """A graph, file or argument holds a value that cannot be used."""


class InputTypeError(InputError, TypeError):
    """An argument is of a kind that cannot be used."""


class ConflictError(InputError):
    """Some `options` cannot be used together."""

    def __init__(self, message: str, options: str = "") -> None:
        super().__init__(message)
        self.options = options.split()


class NotAGraphError(InputError):
    """A file or table is sound, but holds something else, such as nodes, notes or a picture."""


class AmbiguousError(InputError):
    """A table could be read in several ways, and an option of `read` must say which."""


class NoLabelsError(InputError):
    """A name is neither that of a node attribute nor that of a file."""


class FileError(GraphDCError, OSError):
    """A file could not be opened or written."""


class BaseFailedError(GraphDCError, RuntimeError):
    """The base algorithm failed on most patches."""


class MissingExtraError(GraphDCError, ImportError):
    """An optional dependency is not installed."""


class StoreError(GraphDCError, RuntimeError):
    """A database could not be reached, read or written."""


class ChangedError(StoreError):
    """A store gave the ids of deleted nodes to others while it was being read."""


class WriteError(StoreError):
    """Writing back stopped after `written` nodes. `result.write(db)` tries again."""

    def __init__(self, message: str, result: Any = None, written: int = 0) -> None:
        super().__init__(message)
        self.result = result
        self.written = written


class GraphDCWarning(UserWarning):
    """There is an answer, but something about it deserves a look."""


def warn(message: str) -> None:
    """Warn, pointing at the first caller outside this package."""
    package = os.path.dirname(__file__) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_code.co_filename.startswith(package):
        frame = frame.f_back
        level += 1
    warnings.warn(message, GraphDCWarning, stacklevel=level)


def require(module: str, extra: str) -> Any:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        # The project is installed from a clone, so the command names a path and not a package.
        raise MissingExtraError(
            f"this needs {module}, from the extra graphdc[{extra}]. "
            f'In your clone of graphdc, run: pip install ".[{extra}]"'
        ) from error


def damaged(kind: str, cause: Exception) -> InputError:
    """The error for data of a `kind`, such as gzip, whose reader raised `cause`."""
    return InputError(
        f"the {kind} data is damaged or cut short: {cause}. Download or export it again."
    )


def whole_number(name: str, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputTypeError(f"{name} must be an integer, not {value!r}.")
    if int(value) < least:
        raise InputError(f"{name} must be at least {least}, not {value}.")
    return int(value)


def real_number(name: str, value: object, least: float, most: float = sys.float_info.max) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputTypeError(f"{name} must be a number, not {value!r}.")
    if not least <= float(value) <= most:
        limits = f"from {least} to {most}" if most < 1e300 else f"finite and at least {least}"
        raise InputError(f"{name} must be {limits}, not {value}.")
    return float(value)


def true_or_false(name: str, value: object) -> bool:
    """The truth of a flag. Text is refused, since "false" would count as true."""
    if hasattr(value, "__len__") or value not in (True, False, None):
        raise InputTypeError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def one_of(name: str, value: object, known: Collection[str]) -> str:
    if not isinstance(value, str) or value not in known:
        raise InputError(f"unknown {name} {value!r}; choose one of: {', '.join(known)}.")
    return value
