"""The decorator for compiled kernels, and the array types that they take."""

import multiprocessing
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

# A kernel is compiled once for each combination of dtypes, so callers keep to these:
# int32 for nodes and labels, int64 for offsets, float64 for weights.
Ints = NDArray[np.integer[Any]]
Floats = NDArray[Any]  # NumPy's stubs type `bincount` with weights as integers.
Flags = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, unsigned: str = "") -> Function:
    """Compile on first use, release the GIL, and cache on disk where a folder is writable."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    options["locals"] = dict.fromkeys(unsigned.split(), numba.uint64)
    try:
        return cast(Function, numba.jit(cache=True, **options)(function))
    except RuntimeError:
        return cast(Function, numba.jit(**options)(function))


def hot_kernel(unsigned: str) -> Callable[[Function], Function]:
    """A kernel whose variables of these names are indices that are never negative.

    Numba otherwise allows for an index from the end, which takes a third of a tight loop's time.
    """
    return lambda function: kernel(function, unsigned)


class _CompileNotice(event.Listener):
    """Explains the pause of a first run. Numba sends no event when it loads from its cache."""

    said = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if self.said or not module.startswith("graphdc.") or multiprocessing.parent_process():
            return
        self.said = True
        print(
            "graphdc: compiling kernels for this machine; later runs reuse them.", file=sys.stderr
        )

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
