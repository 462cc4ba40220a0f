"""Matrix Market, read by SciPy once the banner that people damage or drop is restored."""

import inspect
import io
import re
from collections.abc import Hashable
from functools import partial
from itertools import islice

import numpy as np
import scipy.sparse as sp

from graphdc.errors import InputError
from graphdc.io.formats.document import Document, not_square

# A file may declare so many nodes by a number alone, and one more for each of its bytes.
MAX_DECLARED = 1_000_000


def check_size(n: int, line: int, size: int) -> int:
    if n > (limit := MAX_DECLARED + size):
        raise InputError(
            f"line {line}: {n:,} nodes are over the limit of {limit:,} for a file of this size. "
            "Check that number, or save the graph as an edge list."
        )
    return n


def has_size_line(opening: bytes, text: bytes) -> bool:
    """Whether a file without a banner begins with "n n m", and m rows follow."""
    size = re.match(rb"(\d{1,18})[ \t]+\1[ \t]+(\d{1,18})[ \t]*\n", opening)
    return bool(size and int(size[2]) + 1 == len(re.findall(rb"(?m)^[ \t]*\d", text)))


def read_matrix_market(text: bytes, two_mode: bool = False) -> Document:
    """Nodes are the numbers of rows, and of columns if there are two modes, from 1."""
    from scipy.io import mmread

    start = re.search(rb"(?m)^[ \t]*(\d{1,18})[ \t]+(\d{1,18})\b.*\n?\s*(.*)", text)
    if not start:
        raise InputError(
            "the file has no size line, as Matrix Market must. Add the numbers of rows, columns "
            "and entries below the header."
        )
    line = text.count(b"\n", 0, start.start()) + 1
    n, width = (check_size(int(size), line, len(text)) for size in start.group(1, 2))
    if n != width and not two_mode:
        raise InputError(f"line {line}: {not_square((n, width))}")
    banner = re.search(
        rb"(?i)%MatrixMarket\s+matrix\s+(\w+)\s+(\w+)\s+(\S+)", text[: start.start()]
    )
    guessed = b"coordinate", b"real" if len(start[3].split()) > 2 else b"pattern", b"general"
    shape, field, symmetry = (word.lower() for word in (banner.groups() if banner else guessed))
    body = text[start.start() :].replace(b",", b".").rstrip() + b"\n"
    declared = (
        b"".join(start[0].split()[2:3]) if shape == b"coordinate" else b"%d" % (n * width // 2)
    )
    if declared.isdigit() and int(declared[:30]) > len(body):
        raise InputError(
            f"line {line}: the file is too short for the entries that it declares. It may be cut "
            "short; export or copy it again."
        )
    # Half of a symmetric matrix lists each edge once, which is what is wanted.
    kept = b"general" if shape == b"coordinate" and not two_mode else symmetry
    head = b"%%MatrixMarket matrix " + b" ".join([shape, field, kept]) + b"\n"
    try:
        options = {"spmatrix": False} if "spmatrix" in inspect.signature(mmread).parameters else {}
        entries = sp.coo_array(mmread(io.BytesIO(head + body), **options))
    except (ValueError, OverflowError) as error:
        fault = re.sub(r"Line (\d+)", lambda found: f"line {int(found[1]) + line - 2}", str(error))
        raise InputError(fault) from None
    weights = {} if field == b"pattern" else {"weight": entries.data}
    if np.iscomplexobj(entries.data):
        raise InputError(
            "line 1: the entries are complex, and weights must be real. Save their absolute "
            "values instead."
        )
    directed = symmetry == b"general" if banner and kept == b"general" else None
    line_of = partial(_line_of, text) if shape == b"coordinate" else None
    nodes: list[Hashable] = list(range(1, n + 1))
    if two_mode:
        return Document.of_sides(
            nodes, list(range(1, width + 1)), entries.row, entries.col, weights
        )
    return Document(
        nodes, entries.row, entries.col, directed, {}, weights, line_of=line_of, is_matrix=True
    )


def _line_of(text: bytes, entry: int) -> int:
    rows = re.finditer(rb"(?m)^[ \t]*\d", text)
    return text.count(b"\n", 0, next(islice(rows, entry + 1, None)).start()) + 1
