"""Edges that people hold in memory: tables, lists of pairs or triples, arrays and matrices."""

from collections.abc import Iterator, Mapping, MappingView, Sequence, Set
from dataclasses import replace
from numbers import Number
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.errors import AmbiguousError, InputError, InputTypeError
from graphdc.io.formats.document import Document, Table, as_table
from graphdc.io.formats.tables.frames import as_frame, read_frame
from graphdc.io.formats.tables.pairs import EDGE_COLUMNS
from graphdc.io.formats.tables.sheet import Wanted
from graphdc.io.formats.two_mode import split_ends


def is_listing(given: Any) -> bool:
    """Whether it is a list or the like, such as NetworkX's view of edges."""
    is_view = type(given).__module__ == "networkx.classes.reportviews"
    return is_view or (
        isinstance(given, Sequence | Set | Iterator) and not isinstance(given, str | bytes)
    )


def from_memory(given: Any, wanted: Wanted) -> Document:
    if (frame := as_frame(given)) is not None:
        return read_frame(frame, wanted)
    if is_listing(given) and wanted.format != "matrix":
        return _from_list(list(given), wanted)
    if not sp.issparse(given) and (hasattr(given, "__array__") or is_listing(given)):
        given = np.asanyarray(given.cpu() if hasattr(given, "cpu") else given)  # As a tensor has.
    if getattr(given, "ndim", None) != 2:
        raise InputTypeError(
            "read takes a path, '-' for standard input, a table, a list of pairs, or an array "
            f"with rows and columns; not {given!r:.60}."
        )
    if wanted.format == "edges" and not sp.issparse(given):
        return _from_array(np.asarray(given), wanted)
    if wanted.source or wanted.target or wanted.format not in (None, "matrix"):
        raise InputError(
            "this is read as a matrix. For a dense array of edges, pass format='edges'."
        )
    document = Document.of_matrix(given, square=not wanted.two_mode)
    return document.saying("a matrix").weighted_by(wanted.weight)


def _from_array(array: Any, wanted: Wanted) -> Document:
    """Numbered nodes come in increasing order, so that `membership[i]` is that of node i."""
    import pandas as pd

    rows, width = array.shape
    could_turn = rows == 2 and not (array.dtype.kind == "f" and (array % 1).any())
    if width not in (2, 3) and rows != 2 and not wanted.source:
        raise InputError(
            f"an array of edges is m x 2, m x 3 or 2 x m, not {rows} x {width}. Give a source, a "
            "target and perhaps a weight for each edge."
        )
    if could_turn and width in (2, 3) and not wanted.source:
        raise AmbiguousError(
            f"the rows of a 2 x {width} array could be two edges, or the sources and the targets. "
            "Give a list of pairs or triples instead."
        )
    is_turned = rows == 2 and width not in (2, 3)
    frame = pd.DataFrame(array.T if is_turned else array).infer_objects()
    named = frame if wanted.source else frame.set_axis(EDGE_COLUMNS[: frame.shape[1]], axis=1)
    document = read_frame(named, replace(wanted, two_mode=bool(wanted.two_mode)))
    ids = document.sides["id"] if document.sides else document.nodes
    if not all(type(one) is int for one in ids):
        return document
    keys: Any = [ids, document.sides["side"]] if document.sides else [ids]
    return document.in_order(np.lexsort(keys))


def _from_list(edges: list[Any], wanted: Wanted) -> Document:
    """Each item has two nodes, which stay as they are, and perhaps a weight or attributes."""
    import pandas as pd

    if edges and all(isinstance(edge, Mapping) for edge in edges):
        return read_frame(pd.DataFrame(as_table(edges), dtype=object), wanted)
    rows = list(map(_as_row, edges))
    if wanted.format == "edges" and len(rows) == 2 and len(rows[0]) == len(rows[1]) > 3:
        return _from_array(np.array(rows), wanted)
    thirds = [row[2] if len(row) > 2 else None for row in rows]
    if wanted.source or (rows and all(isinstance(third, str) for third in thirds)):
        return read_frame(pd.DataFrame(rows), wanted)  # As with subject, relation and object.
    if not all(map(_is_edge, rows)):
        number = list(map(_is_edge, rows)).index(False)
        raise InputTypeError(
            f"item {number} is {edges[number]!r:.60}, and an edge is two nodes and perhaps a "
            "weight. Pass a matrix as a NumPy array, and join several tables or graphs into one."
        )
    places: dict[Any, int] = {}
    ends = np.array([places.setdefault(end, len(places)) for row in rows for end in row[:2]], int)
    attributes: Table = {"weight": thirds} if any(one is not None for one in thirds) else {}
    if any(issubclass(kind, Mapping) for kind in set(map(type, thirds))):
        attributes = as_table([v if isinstance(v, Mapping) else {"weight": v} for v in thirds])
    nodes = [node.item() if isinstance(node, np.generic) else node for node in places]
    document = Document(nodes, ends[0::2], ends[1::2], None, {}, attributes)
    document = document.saying("a list of edges")
    are_rows = len(rows) == 3 and not wanted.format and not isinstance(edges[0], tuple)
    if are_rows and all(_could_be_a_matrix_row(row, own) for own, row in enumerate(rows)):
        raise AmbiguousError(
            "the three lists could be edges or a matrix. Pass edges as tuples, and a matrix as a "
            "NumPy array."
        )
    document = split_ends(document, False) if wanted.two_mode else document
    return document.weighted_by(wanted.weight)


def _as_row(edge: Any) -> Sequence[Any]:
    if isinstance(edge, tuple | list):
        return edge
    # A table or a graph can be iterated over too, and would give its columns or its nodes.
    is_row = is_listing(edge) or isinstance(edge, MappingView) or getattr(edge, "ndim", None) == 1
    return (edge.tolist() if hasattr(edge, "tolist") else list(edge)) if is_row else ()


def _is_edge(row: Sequence[Any]) -> bool:
    try:
        hash(ends := (row[0], row[1]))
        return len(row) < 4 and None not in ends and bool(row[0] == row[0] and row[1] == row[1])
    except (TypeError, IndexError):
        return False


def _could_be_a_matrix_row(row: Sequence[Any], place: int) -> bool:
    return len(row) == 3 and all(isinstance(cell, Number) for cell in row) and row[place] == 0
