"""The decorator for compiled kernels, and the array types that they take."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numpy.typing import NDArray

from graphdc.runtime.cache import KernelCache
from graphdc.runtime.threads import on_fork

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
    compiled = numba.jit(**options)(function)
    compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def hot_kernel(unsigned: str) -> Callable[[Function], Function]:
    """A kernel whose variables of these names are indices that are never negative.

    Numba otherwise allows for an index from the end, which takes a third of a tight loop's time.
    """
    return lambda function: kernel(function, unsigned)


# A child must not inherit a compilation that another thread is in the middle of.
on_fork(
    before=global_compiler_lock.acquire,
    after_in_parent=global_compiler_lock.release,
    after_in_child=global_compiler_lock.release,
)
