"""Tables whose cells are the weights between their rows and their columns."""

import re
from typing import Any

import numpy as np

from graphdc.errors import AmbiguousError, InputError
from graphdc.io.formats import names
from graphdc.io.formats.document import Document
from graphdc.io.formats.numerals import GAPS
from graphdc.io.formats.tables.accounting import check_no_margins
from graphdc.io.formats.tables.cells import as_weights
from graphdc.io.formats.tables.ids import unified
from graphdc.io.formats.tables.sheet import GLANCE, Column, Sheet, Wanted

# Up to this many columns of numbers are edges, unless they are plainly a matrix.
NARROW = 3
# No table of edges has more columns of ids than this under names that say nothing.
MOST_ID_COLUMNS = 6


def read_matrix(sheet: Sheet, wanted: Wanted) -> Document | None:
    """None if the table is not a matrix."""
    forced = wanted.format == "matrix"
    header = [column.name for column in sheet.columns]
    if not forced and (wanted.format or wanted.source or names.names_the_ends(header)):
        return None
    if not len(sheet) or (len(header) <= NARROW < len(sheet) and not (forced or wanted.two_mode)):
        return None
    skipped = int(_first_labels_rows(sheet))
    block = sheet.columns[skipped:]
    if not block or not all(column.numeric or column.kind == "empty" for column in block):
        if forced:
            raise InputError(
                "a matrix holds numbers, after at most one column of names. Remove other columns "
                "of text, or pass format='edges' (--format edges)."
            )
        return None
    rows = _labels(sheet, sheet.columns[0].cells if skipped else sheet.index)
    columns = _labels(sheet, sheet.header and sheet.header[skipped:])
    square = len(block) == len(sheet)
    order = _order(rows, columns) if square else None
    if not (forced or square or _holds_no_edges(block, rows, wanted)):
        return None

    cells = np.column_stack([_numbers(sheet, column, wanted) for column in block])
    if forced or len(block) > NARROW:
        check_no_margins(cells, rows, columns)
    cells = cells if order is None or wanted.two_mode else cells[:, order]
    hollow = square and not cells.diagonal().any()
    mirrored = square and np.allclose(cells, cells.T)
    if square and not forced and not _holds_no_edges(block, rows, wanted):
        labelled = order is not None and (not only_count(rows) or len(block) > NARROW)
        least = NARROW if hollow and mirrored else NARROW + (1 if hollow or mirrored else 2)
        if not labelled and len(block) < least:
            return None

    if wanted.two_mode:
        return _checked(Document.of_matrix(cells, rows, columns), cells.shape)
    two_kinds = order is None and not (
        only_count(rows) or only_count(columns) or hollow or mirrored
    )
    if not square or (two_kinds and wanted.two_mode is None):
        raise AmbiguousError(
            f"this looks like a matrix of {len(sheet):,} rows and {len(block):,} other columns. If "
            "it links two kinds of node, read it with graphdc.read(..., two_mode=True) "
            "(--two-mode). A table of nodes and their attributes is not a graph. If its rows are "
            "edges, name the ends with source= and target= (--source, --target)."
        )
    nodes = (
        columns
        if order is None and only_count(rows) and not only_count(columns)
        else rows or columns
    )
    return _checked(Document.of_matrix(cells, nodes, square=True), cells.shape)


def _first_labels_rows(sheet: Sheet) -> bool:
    first, *rest = sheet.columns
    if sheet.index is not None and not only_count(sheet.index[:GLANCE].tolist()) and first.numeric:
        return False
    if not rest or first.kind not in ("whole", "text") or not first.unique:
        return False
    if first.kind == "text" or (sheet.named and names.hint(first.name or "id") == "id"):
        return True
    if len(rest) == len(sheet):
        return len(sheet) > NARROW
    return len(rest) + 1 != len(sheet) > NARROW and not any(map(_could_be_ids, rest))


def _could_be_ids(column: Column) -> bool:
    """Most cells of a matrix are alike: fractions, or zeros and gaps, or a few small counts."""
    glance = column.sample[:: len(column.sample) // GLANCE + 1].tolist()
    filled = [cell for cell in glance if cell and cell == cell]
    many = len(set(filled)) > 2 or (len(filled) > 0.9 * len(glance) and set(filled) != {1})
    return column.kind == "whole" and many and len(filled) > 0.7 * len(glance)


def _holds_no_edges(block: list[Column], rows: list[Any] | None, wanted: Wanted) -> bool:
    header = [column.name for column in block]
    if len(block) <= NARROW and not wanted.two_mode:
        return False
    ids = sum(map(_could_be_ids, block[: 4 * MOST_ID_COLUMNS]))
    if wanted.two_mode and rows and isinstance(rows[0], str) and len(block) > 1:
        return not any(names.hint(name) in ("weight", "id") for name in header[:NARROW])
    return len(block) >= NARROW and not 2 <= ids <= MOST_ID_COLUMNS


def _labels(sheet: Sheet, labels: Any) -> list[Any] | None:
    if labels is None:
        return None
    labels = labels.tolist() if isinstance(labels, np.ndarray) else list(labels)
    if not sheet.separator:
        return list(labels)
    nodes, merged = unified(list(map(str, labels)), typed=True)
    return nodes if merged is None else [nodes[place] for place in merged]


def only_count(labels: list[Any] | None) -> bool:
    """Whether the labels only count, as 0, 1, 2 and R's V1, V2, V3 do, or are absent."""
    digits = [re.sub(r"^[VX]", "", str(label)) for label in labels or ()]
    return any(digits == [str(n) for n in range(first, first + len(digits))] for first in (0, 1))


def _order(rows: list[Any] | None, columns: list[Any] | None) -> list[int] | None:
    """The column of each row, if they have the same labels. R respells those of columns."""
    if rows is None or columns is None:
        return None
    for spell in (str, lambda label: re.sub(r"^x(?=\d)", "", names.plain(str(label)))):
        places = {spell(label): place for place, label in enumerate(columns)}
        if len(places) == len(rows) and places.keys() == set(map(spell, rows)):
            return [places[spell(label)] for label in rows]
    return None


def _numbers(sheet: Sheet, column: Column, wanted: Wanted) -> Any:
    """A gap is no link."""
    cells = as_weights(sheet, column.cells, wanted.decimal)
    if cells.dtype != object:
        return np.where(np.isnan(cells), 0.0, cells)
    numbers = np.zeros(len(cells))
    for row, cell in enumerate(cells):
        if isinstance(cell, str) and cell.lower() not in GAPS | {"-", "."}:
            raise InputError(
                f"{sheet.where(row)}: the matrix holds {cell!r}, which is no number. Replace it by "
                "a weight, or by 0 for no edge."
            )
        numbers[row] = 0 if cell is None or isinstance(cell, str) or cell != cell else cell
    return numbers


def _checked(document: Document, shape: tuple[int, ...]) -> Document:
    seen = set()
    for node in document.nodes:
        if node in seen:
            raise InputError(f"the matrix has the label {node!r} twice; rename one.")
        seen.add(node)
    return document.saying(f"a matrix of {shape[0]:,} rows and {shape[1]:,} columns")
