"""A long table of nothing but plain whole numbers, parsed five times as fast as by pandas."""

import re
from itertools import pairwise
from typing import Any

import numpy as np

from graphdc.runtime.compiled import Ints, hot_kernel
from graphdc.runtime.threads import thread_map

# Bytes parsed at once. A text of fewer than some of these does not repay loading the kernel.
CHUNK, WORTHWHILE = 1 << 20, 8
NEWLINE, ZERO, MOST_DIGITS = ord("\n"), ord("0"), 18
_DIGITS = re.compile(rb"[\d\s,;|]+")


def integer_columns(text: bytes, start: int, separator: str, width: int) -> list[Any] | None:
    """The rows from byte `start` on; None if a cell is empty, signed, padded or anything else."""
    stop = len(text) - text.endswith(b"\n\n")
    if stop - start < WORTHWHILE * CHUNK or not _DIGITS.fullmatch(text, start, start + 1000):
        return None
    cuts = {text.find(b"\n", at, stop) + 1 or stop for at in range(start + CHUNK, stop, CHUNK)}
    data = np.frombuffer(text, np.uint8)
    chunks = [data[first:last] for first, last in pairwise(sorted({start, *cuts, stop}))]
    if chunks[-1][-1] != NEWLINE:
        chunks[-1] = np.frombuffer(chunks[-1].tobytes() + b"\n", np.uint8)
    return parsed(chunks, separator, width)


def parsed(chunks: list[Any], separator: str, width: int) -> list[Any] | None:
    """The columns of some runs of whole lines, or None unless each cell is a plain number."""
    marks = ord(separator), ord("\t" if separator == " " else separator)
    firsts = np.cumsum([0, *thread_map(lambda one: np.count_nonzero(one == NEWLINE), chunks, 2)])
    table = np.empty((width, firsts[-1]), np.int64)
    jobs = zip(chunks, firsts.tolist(), strict=False)
    sound = thread_map(lambda job: _parse(job[0], *marks, table, job[1]), jobs, 2)
    return list(table) if all(sound) else None


@hot_kernel("at start column value")
def _parse(data: Ints, mark: int, other_mark: int, table: Ints, row: int) -> bool:
    """`data` is whole lines, and `table` has room for them from `row` on."""
    at = 0
    while at < len(data):
        for column in range(len(table)):
            start, value = at, 0
            while data[at] ^ ZERO < 10:
                value, at = 10 * value + data[at] - ZERO, at + 1
            if not 0 < at - start <= MOST_DIGITS or (data[start] == ZERO and at - start > 1):
                return False
            if column + 1 == len(table):
                if data[at] != NEWLINE:
                    return False
            elif data[at] != mark and data[at] != other_mark:
                return False
            table[column, row], at = value, at + 1
        row += 1
    return True
