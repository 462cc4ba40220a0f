"""Three things that a processor can do and Numba cannot say. Only kernels can call them."""

from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

# Entries between asking for a value and using it: about the wait for main memory.
LOOK_AHEAD = 32
# The 32-bit floats in a cache line.
LINE = 16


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


def _only_if(typing_context: Any, condition: Any, value: Any) -> Any:
    """The float `value` or 0, without a branch. One that goes either way costs twenty cycles."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        # An empty instruction hides the mask, which LLVM would turn back into a branch.
        mask = builder.sext(arguments[0], word)
        mask = builder.asm(ir.FunctionType(word, [word]), "", "=r,0", [mask], side_effect=False)
        bits = builder.and_(builder.bitcast(arguments[1], word), mask)
        return builder.bitcast(bits, ir.DoubleType())

    return numba.float64(numba.boolean, numba.float64), generate


only_if: Any = intrinsic(_only_if)


def _add_row(typing_context: Any, sums: Any, row: Any, factor: Any, terms: Any, other: Any) -> Any:
    """sums[row] += factor * terms[other], in one step, for rows of `LINE` 32-bit floats."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        line = ir.VectorType(ir.FloatType(), LINE)

        def address(place: int) -> Any:
            data = context.make_array(sums)(context, builder, arguments[place]).data
            return builder.gep(builder.bitcast(data, line.as_pointer()), [arguments[place + 1]])

        factors, target = line(None), address(0)
        for lane in range(LINE):
            factors = builder.insert_element(factors, arguments[2], ir.IntType(32)(lane))
        added = builder.fmul(factors, builder.load(address(3), align=4))
        builder.store(builder.fadd(builder.load(target, align=4), added), target, align=4)

    return numba.void(sums, numba.intp, numba.float32, terms, numba.intp), generate


add_row: Any = intrinsic(_add_row)
