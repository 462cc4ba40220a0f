"""Edge lists and CSV. pandas parses the rows; ids and weights are kept from its guesswork."""

import ast
import csv
import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from graphdc.errors import InputError, warn
from graphdc.formats.document import Document, Table, as_table, typed_keys
from graphdc.formats.names import Columns, Wanted, find_columns, numbered_ends
from graphdc.formats.tables.cells import as_values, as_weights, has_padded_integer, number_integers
from graphdc.formats.tables.layout import Layout, dialect, find_layout, is_number
from graphdc.runtime.compiled import Ints

NAME_THE_ENDS = "name them with source= and target= (--source, --target)."
# Whole numbers this large in an unnamed column are more likely times than weights: 1973 onward.
EPOCH = 10**8


@dataclass(frozen=True)
class _Records:
    """Finds the line of a row by reading the text again, which only an error needs."""

    body: bytes
    separator: str

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        lines = io.StringIO(self.body.decode())
        stripped = (line.strip(" \n") + "\n" for line in lines)
        reader, line = csv.reader(stripped, **dialect(self.separator)), 1
        try:
            for row in reader:
                if any(cell.strip() for cell in row):
                    yield line, row
                line = reader.line_num + 1
        except csv.Error:
            yield line, []

    def __call__(self, row: int) -> int:
        return next(islice(self, row, None))[0]


def read_edge_list(text: bytes, wanted: Wanted, as_text: bool = False) -> Document:
    layout = find_layout(text, wanted)
    line_of = _Records(layout.body, layout.separator)
    table = _parse(layout, line_of, as_text or wanted.decimal == ",")
    if layout.header is None and wanted.header is None and _has_subtle_header(table, line_of):
        return read_edge_list(text, replace(wanted, header=True))
    header = layout.header and layout.header + [""] * (len(table) - len(layout.header))
    columns = find_columns(header, len(table), wanted, NAME_THE_ENDS)

    ends = table[columns.source], table[columns.target]
    if any(end.dtype.kind == "f" for end in ends):
        return read_edge_list(text, wanted, as_text=True)  # As ids, 1.10 and 1.1 differ.
    nodes, tails, heads = _number_nodes(ends, _id_spaces(layout, columns), line_of)
    last = table[-1]
    if not header and len(table) == 3 and any(str(cell).startswith("{") for cell in last[:50]):
        attributes = as_table([_literal(cell, row, line_of) for row, cell in enumerate(last)])
        document = Document(nodes, tails, heads, edge_attributes=attributes, line_of=line_of)
        return document.weighted_by(wanted.weight)

    attributes = {columns.names[place]: as_values(table[place]) for place in columns.others}
    weight = None if columns.weight is None else columns.names[columns.weight]
    if weight is not None:
        cells = table[columns.weight or 0]
        attributes[weight] = as_weights(cells, wanted.decimal, layout.separator, line_of)
    if not header and wanted.source is None:
        _check_unnamed(table, attributes.get("weight"), wanted, layout)
    directed = _directions(attributes, layout)
    return Document(nodes, tails, heads, directed, {}, attributes, weight=weight, line_of=line_of)


def _parse(layout: Layout, records: _Records, as_text: bool) -> list[Any]:
    """The columns: numbers where that loses nothing, and otherwise the text of the cells."""
    import pandas as pd

    def parse(width: int, dtype: Any) -> list[Any]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            frame = pd.read_csv(
                io.BytesIO(layout.body),
                sep=r"\s+" if layout.separator == " " else layout.separator,
                names=range(width),
                index_col=False,
                dtype=dtype,
                na_filter=False,
                skipinitialspace=True,
            )
        return [frame[place].to_numpy() for place in range(width)]

    def columns(width: int) -> list[Any]:
        return parse(width, object) if as_text else _typed(parse, layout, width)

    try:
        table = columns(layout.width)
    except pd.errors.ParserError as error:
        if "EOF inside string" in str(error):
            line = max(line for line, _ in records)
            raise InputError(f"line {line}: a quotation mark is never closed.") from None
        table = columns(max(len(row) for _, row in records))

    if all(column.dtype == object for column in table):
        unnamed = np.flatnonzero(table[0] == "")
        blank = [row for row in unnamed if not any(column[row].strip() for column in table)]
        table = [np.delete(column, blank) for column in table] if blank else table
    while len(table) > len(layout.header or "ab") and not any(
        str(cell).strip() for cell in table[-1]
    ):
        table.pop()
    if layout.header and len(table) > len(layout.header) and layout.header[0]:
        line, row = next((line, row) for line, row in records if any(row[len(layout.header) :]))
        raise InputError(
            f"line {line} has {len(row)} cells, and the header {len(layout.header)}. Put names "
            "that hold the separator in quotation marks, or give separator= (--separator)."
        )
    return table


def _typed(parse: Any, layout: Layout, width: int) -> list[Any]:
    """Let pandas parse the columns that begin as numbers, and check that they all were."""
    opening = _Records(layout.body[: layout.body.rfind(b"\n", 0, 1 << 14) + 1], layout.separator)
    rows = [row for _, row in opening]
    numeric = [
        bool(rows) and all(len(row) > place and is_number(row[place]) for row in rows)
        for place in range(width)
    ]
    if any(numeric) and not has_padded_integer(layout.body):
        table: list[Any] = parse(width, {p: object for p in range(width) if not numeric[p]})
        if all(
            column.dtype.kind in "if" for column, kept in zip(table, numeric, strict=True) if kept
        ):
            return table
    return parse(width, object)  # type: ignore[no-any-return]


def _has_subtle_header(table: list[Any], line_of: _Records) -> bool:
    """Names above names: a first row whose cells appear nowhere else may be a header."""
    if table[0].dtype != object or len(table[0]) < 2:
        return False
    top = [str(column[0]).strip() for column in table]
    if any(map(is_number, top)) or top[-1].startswith("{"):
        return False
    if any((column[1:] == cell).any() for column in table[:2] for cell in top[:2]):
        return False
    if len(table) > 2 or numbered_ends(top):
        return True
    warn(
        f"line {line_of(0)}, {top[0]!r} and {top[1]!r}, was read as an edge, though neither "
        "appears again. Settle it with header=True or False (--header, --no-header)."
    )
    return False


def _id_spaces(layout: Layout, columns: Columns) -> tuple[str, str]:
    """Prefixes for the two ends, where the file numbers two kinds of node separately."""
    if layout.konect == "bip":
        return "left:", "right:"
    names = columns.names[columns.source], columns.names[columns.target]
    spaces = [re.search(r"(?i):(?:START|END)_ID\((.+)\)", name) for name in names]
    first, second = (f"{space[1]}:" if space else "" for space in spaces)
    return ("", "") if first == second else (first, second)


def _number_nodes(
    ends: tuple[Any, Any], prefixes: tuple[str, str], line_of: _Records
) -> tuple[list[Any], Ints, Ints]:
    """The nodes in order of appearance, and each edge's ends as places among them."""
    import pandas as pd

    if ends[0].dtype == ends[1].dtype == np.int64 and not any(prefixes):
        return number_integers(*ends)
    texts = [end if end.dtype == object else end.astype(str).astype(object) for end in ends]
    texts = [
        prefix + text if prefix else text for prefix, text in zip(prefixes, texts, strict=True)
    ]
    codes, distinct = pd.factorize(np.column_stack(texts).ravel())
    merged, names = pd.factorize(np.array([name.strip() for name in distinct], object))
    codes = merged[codes] if len(names) < len(distinct) else codes
    if len(missing := np.flatnonzero(pd.Index(names).isin(prefixes))):
        row = int(np.argmax(codes == missing[0])) // 2
        raise InputError(
            f"line {line_of(row)} lacks a source or a target. Complete or remove it; or, if "
            "the line is whole, give separator= (--separator)."
        )
    return typed_keys(names.tolist()), codes[0::2], codes[1::2]


def _literal(cell: str, row: int, line_of: _Records) -> dict[str, Any]:
    """The dict of attributes that `nx.write_edgelist` puts after an edge."""
    if cell in ("{}", ""):
        return {}
    try:
        return dict(ast.literal_eval(re.sub(r"\bnp\.\w+\(([^()]*)\)", r"\1", cell)))
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        raise InputError(f"line {line_of(row)}: cannot read the attributes {cell[:60]}.") from None


def _check_unnamed(table: list[Any], weights: Any, wanted: Wanted, layout: Layout) -> None:
    """Without a header, a third column is a weight only if nothing speaks against it."""
    width = len(table)
    if width > 2 and len(table[0]) == width:
        square = np.array([column.astype(str) for column in table])
        if (square == square.T).all() and all(map(is_number, square.ravel())):
            raise InputError(
                f"this looks like a matrix, not edges. If it is edges, {NAME_THE_ENDS}"
            )
    if width == 2 or wanted.weight != "weight" or layout.konect:
        return
    known = [value for value in weights[:1000] if value is not None]
    words = all(isinstance(value, str) for value in known)
    if width > 3 or (
        known
        and (words or all(not isinstance(v, str) and v >= EPOCH and v % 1 == 0 for v in known))
    ):
        raise InputError(
            f"there is no header, and it is ambiguous what the {width} columns hold. If the first "
            "two are the ends, pass weight=3 (--weight 3) or weight=None (--unweighted); "
            f"otherwise {NAME_THE_ENDS}"
        )


def _directions(attributes: Table, layout: Layout) -> bool | list[bool] | None:
    """As Gephi's Type column or a neo4j-admin header gives them; the column is then dropped."""
    for name in [name for name in attributes if name.lower() == "type"]:
        kinds = {kind: str(kind).lower() for kind in set(attributes[name])}
        if kinds and set(kinds.values()) <= {"directed", "undirected"}:
            flags = [kinds[kind] == "directed" for kind in attributes.pop(name)]
            # An undirected edge that is listed both ways is still one edge.
            return flags if any(flags) and not all(flags) else (flags[0] or None)
    is_neo4j = any(":START_ID" in name.upper() for name in layout.header or ())
    return True if is_neo4j or layout.konect == "asym" else None
