"""From a `Sheet` to a graph: a matrix, or edges with their ends, sides and weights."""

import ast
from dataclasses import replace
from typing import Any

import numpy as np

from graphdc.errors import AmbiguousError, InputError
from graphdc.io.formats.document import Document, EdgeSchema, Table, as_table
from graphdc.io.formats.names import has_pair, plain
from graphdc.io.formats.numerals import GAPS, is_number
from graphdc.io.formats.tables.accounting import (
    check_columns,
    check_not_prose,
    check_one_node_a_cell,
    check_rows,
)
from graphdc.io.formats.tables.apoc import apoc_table
from graphdc.io.formats.tables.cells import as_values, as_weights
from graphdc.io.formats.tables.ends import Ends, find_ends, place_in
from graphdc.io.formats.tables.ids import number_nodes
from graphdc.io.formats.tables.matrices import read_matrix
from graphdc.io.formats.tables.pairs import without_numpy
from graphdc.io.formats.tables.sheet import GLANCE, NAME_THE_ENDS, Column, Sheet, Wanted
from graphdc.io.formats.tables.sides import settle_sides
from graphdc.io.formats.weights import RowsLeftOut, are_times, rises, unused

ENDLESS = "of the rows have neither a source nor a target, and were left out"


def understand(sheet: Sheet, wanted: Wanted) -> Document:
    if sheet.konect == "bip" and wanted.two_mode is None:
        wanted = replace(wanted, two_mode=True)
    if whole := (not wanted.source and apoc_table(sheet)) or read_matrix(sheet, wanted):
        return whole.weighted_by(wanted.weight)
    check_not_prose(sheet, wanted)
    if sheet.named and not wanted.source and not has_pair(sheet.names) and sheet.columns[0].unique:
        check_one_node_a_cell(sheet, 0, len(sheet.columns) - 1)  # Those would pass for classes.
    ends = find_ends(sheet, wanted)
    sheet, losses = _without_idle_rows(sheet, ends)
    nodes, (tails, heads) = number_nodes(sheet, ends.source, ends.target)
    document = Document(nodes, tails, heads, line_of=sheet.line_of, doubts=tuple(losses))
    check_columns(document, sheet, ends, wanted)
    document = document.saying(
        f"edges from {sheet.shown(ends.source)} to {sheet.shown(ends.target)}"
    )
    besides = None if wanted.besides is None else place_in(sheet, wanted.besides)
    document = _with_attributes(document, sheet, ends, wanted, besides)
    check_rows(document, sheet)
    if besides is not None:
        name, cells = sheet.names[besides], sheet.columns[besides].cells
        column = {name: as_values(cells) if sheet.separator else cells}
        document = replace(
            document, edge_attributes=document.edge_attributes | column, besides=name
        )
    document = settle_sides(document, sheet, ends, wanted.two_mode)
    declared = {"asym": True, "sym": False}.get(sheet.konect or "", document.directed)
    return replace(document, directed=declared, schema=_schema(document, sheet, ends))


def _schema(document: Document, sheet: Sheet, ends: Ends) -> EdgeSchema:
    """The columns by the sheet's own names. Without a header, one became the "weight"."""
    names, found = sheet.names, document.weights
    others = [name for place, name in enumerate(names) if place not in (ends.source, ends.target)]
    own = {} if sheet.named else dict(zip(document.edge_attributes, others, strict=False))
    return EdgeSchema(
        names[ends.source],
        names[ends.target],
        found.name and own.get(found.name, found.name),
        tuple(own.get(name, name) for name in found.signed),
        _direction_column(sheet),
    )


def schema_of(document: Document) -> EdgeSchema:
    """That of the first rows of a table that comes in parts."""
    if not document.schema:
        raise InputError(
            f"this is {'a matrix' if document.is_matrix else 'a whole database'}; in parts, only a "
            "table of edges can be read. Give the path of this file alone to read it."
        )
    return document.schema


def idle_rows(sheet: Sheet, source: int, target: int) -> tuple[Any, Any]:
    """Flags for the rows that have neither end, and for those that repeat the header."""
    ends = sheet.columns[source], sheet.columns[target]
    endless = ends[0].blank & ends[1].blank if ends[0].blank.any() else ends[0].blank
    repeats = np.zeros(len(sheet), bool)
    if sheet.separator and all(end.name and end.cells.dtype == object for end in ends):
        repeats = ends[1].cells == ends[1].name
        for row in np.flatnonzero(repeats):
            spelt = (str(column.cells[row]).strip(" \ufeff") for column in sheet.columns)
            repeats[row] = list(spelt) == [column.name for column in sheet.columns]
    return endless, repeats


def _without_idle_rows(sheet: Sheet, ends: Ends) -> tuple[Sheet, list[str]]:
    """Spreadsheets fill helper columns far below the data, and joined files repeat the header."""
    endless, repeats = idle_rows(sheet, ends.source, ends.target)
    if not (idle := endless | repeats).any():
        return sheet, []
    filled = np.flatnonzero(endless & ~np.all([column.blank for column in sheet.columns], axis=0))
    losses: list[str] = [
        RowsLeftOut(f"{len(filled):,} {ENDLESS}, such as {sheet.where(row)}.") for row in filled[:1]
    ]
    return sheet.take(np.flatnonzero(~idle)), losses


def _with_attributes(
    document: Document, sheet: Sheet, ends: Ends, wanted: Wanted, besides: int | None
) -> Document:
    others = {
        sheet.names[place]: column
        for place, column in enumerate(sheet.columns)
        if place not in (ends.source, ends.target, besides) and not _numbers_rows(sheet, place)
    }
    if sheet.separator and not sheet.named and len(others) == 1:
        cells = sheet.columns[-1].cells
        if any(str(cell).startswith("{") for cell in cells[:50]):
            literals = [_literal(cell, sheet, row) for row, cell in enumerate(cells)]
            return replace(document, edge_attributes=as_table(literals)).weighted_by(wanted.weight)

    weight = wanted.weight
    if weight is not None and (place := place_in(sheet, weight)) is not None:
        weight = sheet.names[place]
    elif weight == "weight" and not sheet.named:
        weight = _unnamed_weight(sheet, others, ends, wanted)
    if weight in others and not sheet.named:
        others, weight = {"weight" if n == weight else n: c for n, c in others.items()}, "weight"
    attributes = {
        name: as_values(column.cells) if sheet.separator else column.cells
        for name, column in others.items()
    }
    document = replace(
        document, directed=_directions(attributes, sheet), edge_attributes=attributes
    )

    def parse(name: str) -> Any:
        return as_weights(sheet, others[name].cells, wanted.decimal)

    if weight in others:
        attributes[str(weight)] = parse(str(weight))
    weighted = document.weighted_by(weight, lambda n: attributes[n] if n == weight else parse(n))
    if (
        (name := weighted.weights.name)
        and weight not in others
        and _is_of_an_end(others[name], sheet, ends)
    ):
        return document.weighted_by(None).doubting(unused([name]))
    return weighted


def _numbers_rows(sheet: Sheet, place: int) -> bool:
    """As pandas and R do, in a first column without a name."""
    return place == 0 and sheet.named and not sheet.columns[0].name


def _unnamed_weight(
    sheet: Sheet, others: dict[str, Column], ends: Ends, wanted: Wanted
) -> str | None:
    """Without a header, the one other column of numbers that is no time and describes no node."""
    before = sheet.columns[: ends.source]
    possible = [
        name
        for name, column in others.items()
        if (column.numeric or (len(others) == 1 and column.kind != "date" and _has_numbers(column)))
        and not are_times(column.sample[:GLANCE].tolist())
        and not (column in before and _counts_up(column))
    ]
    if len(possible) > 1:
        possible = [name for name in possible if not _is_of_an_end(others[name], sheet, ends)]
    if len(possible) > 1 and wanted.source is None:
        raise AmbiguousError(
            f"there is no header, and it is ambiguous what the {len(sheet.columns)} columns hold. "
            f"If the ends are columns {ends.source + 1} and {ends.target + 1}, pass weight="
            f"{possible[0].split()[-1]} (--weight {possible[0].split()[-1]}) or weight=None "
            f"(--unweighted); otherwise {NAME_THE_ENDS}"
        )
    if len(possible) != 1:
        return None
    if (column := others[name := possible[0]]) in before or rises(column.sample.tolist()):
        raise AmbiguousError(
            f"there is no header, and {name} could be the weights, or a time or an id. Settle it "
            f"with weight={name.split()[-1]} or None (--weight, --unweighted)."
        )
    return name


def _counts_up(column: Column) -> bool:
    return column.kind == "whole" and (column.unique or rises(column.sample.tolist()))


def _has_numbers(column: Column) -> bool:
    """Most weights may be absent, and a word among them is then reported with its edge."""
    filled = [cell for cell in column.cells[column.cells != ""][:GLANCE] if cell is not None]
    return bool(filled) and 2 * sum(is_number(str(cell)) for cell in filled) >= len(filled)


def _is_of_an_end(column: Column, sheet: Sheet, ends: Ends) -> bool:
    """Whether it has one value for each node of an end, as the node's class or size would."""
    values = column.sample.tolist()
    for nodes in (sheet.columns[end].sample.tolist() for end in (ends.source, ends.target)):
        if len({*zip(nodes, values, strict=True)}) == len({*nodes}) <= len(nodes) / 2:
            return len({*values}) > 1
    return False


def _literal(cell: str, sheet: Sheet, row: int) -> dict[str, Any]:
    """The dict of attributes that `nx.write_edgelist` puts after an edge."""
    if cell in ("{}", ""):
        return {}
    try:
        return dict(ast.literal_eval(without_numpy(cell)))
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        raise InputError(
            f"{sheet.where(row)}: cannot read the attributes {cell[:60]}. Write them as a Python "
            "dict, or give the weights a column."
        ) from None


def _directions(attributes: Table, sheet: Sheet) -> bool | list[bool] | None:
    """As Gephi's Type column or a neo4j-admin header gives them; the column is then dropped."""
    if (name := _direction_column(sheet)) in attributes:
        flags = ~undirected_rows(attributes.pop(name))
        return flags.tolist() if flags.any() and not flags.all() else bool(flags.all())
    return True if any(":START_ID" in column.name.upper() for column in sheet.columns) else None


def _direction_column(sheet: Sheet) -> str | None:
    """The name of the column that says of each edge whether it is directed."""
    for name, column in zip(sheet.names, sheet.columns, strict=True):
        if plain(name) in ("type", "edgetype", "direction", "directed"):
            said = {str(cell).strip().lower() for cell in column.sample.tolist()} - GAPS
            flags = {"true", "false", "yes", "no", "1", "0"} if plain(name) == "directed" else ()
            if said and said <= {"directed", "undirected", "mutual", *flags}:
                return name
    return None


def undirected_rows(cells: Any) -> Any:
    """Flags, from the cells of the column of directions."""
    import pandas as pd

    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    words = "undirected", "mutual", "false", "no", "0"
    return np.array([str(cell).strip().lower() in words for cell in distinct], bool)[codes]
