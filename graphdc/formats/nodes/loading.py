"""From a file or an object to a table whose rows are matched to the nodes of a graph."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from graphdc.errors import InputError, InputTypeError
from graphdc.formats.content import read_member
from graphdc.formats.document import Document
from graphdc.formats.in_memory import is_listing
from graphdc.formats.json import json_graph, parse_json
from graphdc.formats.members import Member, naming, read_bytes, unpack
from graphdc.formats.names import has_pair, holds, is_key_name
from graphdc.formats.nodes.matching import Match, Nodes, match
from graphdc.formats.numerals import GAPS, as_number, is_number
from graphdc.formats.recognising import declared_format
from graphdc.formats.tables.cells import as_weights
from graphdc.formats.tables.delimited import read_sheet
from graphdc.formats.tables.frames import as_frame
from graphdc.formats.tables.layout import find_layout
from graphdc.formats.tables.lines import SEPARATORS, first_lines, separated
from graphdc.formats.tables.matrices import only_count
from graphdc.formats.tables.records import json_frame
from graphdc.formats.tables.sheet import GLANCE, Column, Sheet, Wanted
from graphdc.formats.tables.understanding import idle_rows
from graphdc.formats.text import is_utf8
from graphdc.formats.weights import are_times

_BLANKS = " '\u2019\u00a0\u202f"
_GROUPED = re.compile(rf"\d{{1,3}}([{_BLANKS}]\d{{3}})*([.,]\d+)?")


@dataclass(frozen=True)
class NodeFile:
    """A path, with the options that were given for the edges. Each is used only where it fits."""

    path: str | os.PathLike[str]
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None


def matched(given: Any, nodes: Nodes) -> Match:
    """`given` is a `NodeFile`, a table, a Series, a dict by node, or a list of nodes."""
    import pandas as pd

    if isinstance(given, NodeFile):
        with naming(given.path):
            return replace(_of_file(given, nodes), file=os.fspath(given.path))
    if (frame := as_frame(given)) is not None:
        return match(frame, nodes, indexed=frame is given or _is_indexed(frame))
    if isinstance(given, pd.Series):
        is_ids = isinstance(given.index, pd.RangeIndex) and is_key_name(str(given.name))
        frame = given.to_frame("value" if given.name is None else given.name)
        return match(frame, nodes, indexed=not is_ids)
    if isinstance(given, Mapping):
        rows = [row if isinstance(row, Mapping) else {"value": row} for row in given.values()]
        return match(pd.DataFrame(rows, pd.Index(list(given), tupleize_cols=False)), nodes, True)
    if is_listing(given) or getattr(given, "ndim", None) == 1:
        items = given.tolist() if hasattr(given, "tolist") else list(given)
        are_records = items and all(isinstance(item, Mapping) for item in items)
        table = items if are_records else {"node": pd.Series(items, dtype=object)}
        return match(pd.DataFrame(table), nodes, indexed=False)
    raise InputTypeError(f"nodes must be a path, a table or a list of nodes; not {given!r:.60}.")


def _is_indexed(frame: Any) -> bool:
    """Whether a table that pandas did not hand us has labels of rows, or at least no ids."""
    import pandas as pd

    is_numbered = isinstance(frame.index, pd.RangeIndex) and not frame.index.name
    return not is_numbered or not any(is_key_name(str(name)) for name in frame.columns)


def _of_file(file: NodeFile, nodes: Nodes) -> Match:
    """Of all members and readings, the first in which a column names the nodes; else the best."""
    members = unpack(data := read_bytes(file.path))
    if file.encoding and not is_utf8(data) and b"\0" not in data[:200]:
        members = unpack(data, file.encoding)
    order = {"nodes": 0, None: 1, "notes": 2, "edges": 3}
    members = sorted((one for one in members if not one.aside), key=lambda m: order[holds(m.name)])
    tried = []
    for member in members:
        with naming(member.name):
            for found in _readings(member, file, nodes):
                if found.is_enough and not found.repeats:
                    return found
                tried.append(found)
        if holds(member.name) == "nodes":
            break
    if not tried:
        raise InputError("the table is empty.")
    return next((found for found in tried if found.is_enough), tried[0])


def _readings(member: Member, file: NodeFile, nodes: Nodes) -> Iterator[Match]:
    if not isinstance(text := member.content, bytes):
        yield match(text, nodes, indexed=_is_indexed(text))
    elif (kind := None if member.is_sheet else declared_format(text)) == "json":
        yield from _of_json(text, nodes)
    elif kind:
        yield match(frame_of_nodes(read_member(member, Wanted(weight=None), "")), nodes, False)
    elif text.strip(b' \t\n"'):
        yield from _of_text(text, member.options(Wanted(separator=file.separator)), file, nodes)


def frame_of_nodes(document: Document) -> Any:
    """A graph file's nodes, in the column "node", with their attributes."""
    import pandas as pd

    attributes = {name: own for name, own in document.node_attributes.items() if name != "node"}
    return pd.DataFrame({"node": document.nodes} | attributes, dtype=object)


def _of_json(text: bytes, nodes: Nodes) -> Iterator[Match]:
    top, line_of = parse_json(text)
    if document := json_graph(top, line_of):
        yield match(frame_of_nodes(document), nodes, indexed=False)
        return
    if (frame := json_frame(top)) is not None:
        yield match(frame, nodes, indexed=_is_indexed(frame))
    if isinstance(top, dict):  # Its keys may be the nodes, and not the columns.
        yield matched(top, nodes)


def _of_text(text: bytes, wanted: Wanted, file: NodeFile, nodes: Nodes) -> Iterator[Match]:
    """With the separator that was given or is likeliest, and then with each other."""
    likeliest = separated(first_lines(text), wanted.separator)[1]
    faults, tables = [], 0
    for separator in dict.fromkeys(likeliest + ("" if wanted.separator == "\t" else SEPARATORS)):
        own = Wanted(separator=separator, header=True, decimal=file.decimal)
        try:
            found = _match_text(text, own, nodes)
        except InputError as error:
            faults.append(error)
            continue
        if not faults or found.is_enough:
            tables += 1
            yield found
    if not tables:
        raise faults[0]


def _match_text(text: bytes, wanted: Wanted, nodes: Nodes) -> Match:
    def read(header: bool | None) -> tuple[Sheet, Match]:
        layout = find_layout(text, replace(wanted, header=header))
        sheet = read_sheet(layout, replace(wanted, header=header))
        return sheet, match(_frame(sheet, wanted.decimal), nodes, indexed=False, typed=True)

    sheet, found = read(True)
    if has_pair(sheet.names) or not _is_a_row(sheet, found, nodes):
        return found
    # The first row is a node's, so any header that is found is one in a comment above it.
    bare, free = (find_layout(text, replace(wanted, header=told)) for told in (False, None))
    return read(None if free.first == bare.first else False)[1]


def _is_a_row(sheet: Sheet, found: Match, nodes: Nodes) -> bool:
    """Whether what was taken for the header is the row of a node."""
    if not sheet.named or found.key not in sheet.names:
        return False
    ids = sheet.columns[sheet.names.index(found.key)]
    key, names = ids.name, [column.name for column in sheet.columns]
    if (node := nodes.places([key])[0]) >= 0:
        return bool(node not in found.numbers)
    if not key or is_key_name(key) or (len(names) > 2 and only_count(names[1:])):
        return False
    for column in sheet.columns:
        cells = {str(cell).strip() for cell in column.cells[:GLANCE].tolist()}
        shapes = {re.sub(r"\d+", "0", cell) for cell in cells}
        if column.name and re.sub(r"\d+", "0", column.name) in shapes:
            return column is ids or not _are_years(names)
    return False


def _are_years(names: list[str]) -> bool:
    numbers = [as_number(name) for name in names if is_number(name)]
    return bool(numbers) and are_times(numbers)


def _frame(sheet: Sheet, decimal: str | None) -> Any:
    """Rows that are blank or repeat the header, and columns without name or cells, are left out."""
    import pandas as pd

    if len(sheet.columns) > 1 and (repeats := idle_rows(sheet, 0, 1)[1]).any():
        sheet = sheet.take(np.flatnonzero(~repeats))
    columns = {
        name: _with_plain_numbers(sheet, place, decimal)
        for place, (name, column) in enumerate(zip(sheet.names, sheet.columns, strict=True))
        if column.name or not place or not column.blank.all()
    }
    return pd.DataFrame(columns if sheet.index is None else {"node": sheet.index} | columns)


def _with_plain_numbers(sheet: Sheet, place: int, decimal: str | None) -> Any:
    """Numbers with a decimal comma, or with marks between thousands, are spelt anew."""
    column: Column = sheet.columns[place]
    if column.cells.dtype != object:
        # The ids 1.1 and 1.10 are two nodes.
        is_id = column.cells.dtype.kind == "f" and (not place or is_key_name(column.name))
        return sheet.spelt()[place - len(sheet.columns)] if is_id and sheet.spelt else column.cells
    known = [text for cell in column.cells if (text := cell.strip()).lower() not in GAPS]
    if not (all(map(_GROUPED.fullmatch, known)) or column.numeric):
        return column.cells
    if not re.search(f"[,{_BLANKS}]", "".join(known)):
        return column.cells
    try:
        return as_weights(sheet, column.cells, decimal)
    except InputError:
        # Either reading gives the same order, which is all that features need.
        return as_weights(sheet, column.cells, ".")
