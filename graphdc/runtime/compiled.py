"""The decorator for compiled kernels, and the array types that they take."""

import functools
import hashlib
import multiprocessing
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numpy.typing import NDArray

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
    try:
        compiled = numba.jit(cache=True, **options)(function)
    except RuntimeError:
        return cast(Function, numba.jit(**options)(function))
    # Numba stamps the cache with the kernel's own file alone, but compiles its callees into it.
    # It checks the version before it unpickles an index, whose types may since have been renamed.
    compiled._cache._cache_file._version = numba.__version__, _source_digest(function.__module__)
    return cast(Function, compiled)


def _source_digest(module: str) -> bytes:
    """A hash of a module's source, and of every module of its package that it imports from."""
    reached = [module]
    for name in reached:
        reached += [other for other in _source(name)[1] if other not in reached]
    return hashlib.blake2b(b"".join(_source(name)[0] for name in reached)).digest()


@functools.cache
def _source(module: str) -> tuple[bytes, list[str]]:
    """The hash of a module that is loaded, and the modules of its package that it imports from."""
    text = Path(sys.modules[module].__file__ or "").read_text("utf-8")
    imported = re.findall(rf"(?m)^from ({module.partition('.')[0]}\.\S+) import", text)
    return hashlib.blake2b(text.encode()).digest(), [one for one in imported if one in sys.modules]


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
# A child must not inherit a compilation that another thread is in the middle of.
on_fork(
    before=global_compiler_lock.acquire,
    after_in_parent=global_compiler_lock.release,
    after_in_child=global_compiler_lock.release,
)
