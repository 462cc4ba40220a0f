"""A file with a row for each node, as a DataFrame."""

import re
from typing import Any

from graphdc.errors import InputError
from graphdc.formats.numerals import GAPS
from graphdc.formats.packed import gunzip, open_zip
from graphdc.formats.tables.cells import as_weights
from graphdc.formats.tables.delimited import read_sheet
from graphdc.formats.tables.excel import is_workbook, sheets
from graphdc.formats.tables.frames import parquet_frame
from graphdc.formats.tables.layout import find_layout
from graphdc.formats.tables.sheet import Column, Sheet, Wanted
from graphdc.formats.text import as_text

_BLANKS = " '\u2019\u00a0\u202f"
_GROUPED = re.compile(rf"\d{{1,3}}([{_BLANKS}]\d{{3}})*([.,]\d+)?")


def unpack_table(packed: bytes) -> Any:
    """The text of a table, or a DataFrame for Parquet. A workbook gives its sheet of nodes."""
    data = gunzip(packed, len(packed))
    if data.startswith(b"PAR1"):
        return parquet_frame(data, len(packed))
    if not data.startswith(b"PK\x03\x04"):
        return as_text(data, None)
    if not is_workbook(archive := open_zip(data)):
        raise InputError("this is an archive, and not a table; unpack it first.")
    parts = sheets(archive, data, len(packed))
    names = sorted(parts, key=lambda name: not re.search(r"(?i)node|vert", name))
    return parts[names[0]]() if names else b""


def read_node_table(packed: bytes, header: bool) -> Any:
    import pandas as pd

    if not isinstance(text := unpack_table(packed), bytes):
        return text
    if not text.strip():
        raise InputError("the table is empty.")
    wanted = Wanted(header=header)
    sheet = read_sheet(find_layout(text, wanted), wanted)
    cells = [_with_plain_numbers(sheet, column) for column in sheet.columns]
    columns = dict(zip(sheet.names, cells, strict=True))
    return pd.DataFrame(columns if sheet.index is None else {"node": sheet.index} | columns)


def _with_plain_numbers(sheet: Sheet, column: Column) -> Any:
    """Numbers with a decimal comma, or with marks between thousands, are spelt anew."""
    if column.cells.dtype != object:
        return column.cells
    known = [text for cell in column.cells if (text := cell.strip()).lower() not in GAPS]
    if not (all(map(_GROUPED.fullmatch, known)) or column.numeric):
        return column.cells
    if not re.search(f"[,{_BLANKS}]", "".join(known)):
        return column.cells
    try:
        return as_weights(sheet, column.cells, None)
    except InputError:
        # Either reading gives the same order, which is all that features need.
        return as_weights(sheet, column.cells, ".")
