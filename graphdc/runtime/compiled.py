"""The decorator for compiled kernels, and the array types that they take."""

import multiprocessing
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import event
from numba.extending import intrinsic
from numpy.typing import NDArray

# A kernel is compiled once for each combination of dtypes, so callers keep to these:
# int32 for nodes and labels, int64 for offsets, float64 for weights.
Ints = NDArray[np.integer[Any]]
Floats = NDArray[Any]  # NumPy's stubs type `bincount` with weights as integers.
Flags = NDArray[np.bool_]

# Entries between asking for a value and using it: about the wait for main memory.
LOOK_AHEAD = 32

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk where a folder is writable."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.jit(cache=True, **options)(function))
    except RuntimeError:
        return cast(Function, numba.jit(**options)(function))


def _prefetch(typing_context: Any, array: Any, indices: Any, entry: Any) -> Any:
    """In a loop that reads `array[indices[entry]]`, start loading what it will soon need.

    A kernel that visits neighbours in a large graph otherwise spends most of its time waiting.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        rows = context.make_array(array)(context, builder, arguments[0])
        places = context.make_array(indices)(context, builder, arguments[1])
        now = context.cast(builder, arguments[2], entry, numba.intp)
        soon = builder.add(now, now.type(LOOK_AHEAD))
        soon = builder.select(builder.icmp_signed("<", soon, places.nitems), soon, now)
        row = builder.sext(builder.load(builder.gep(places.data, [soon])), now.type)
        offset = builder.mul(row, builder.extract_value(rows.strides, 0))
        address = builder.gep(builder.bitcast(rows.data, ir.IntType(8).as_pointer()), [offset])
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(hint, [address, word(0), word(3), word(1)])  # A read, to keep, of data.

    return numba.void(array, indices, entry), generate


prefetch: Any = intrinsic(_prefetch)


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
