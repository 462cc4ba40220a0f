"""Excel workbooks, by openpyxl. A sheet is read as the text that saving it as CSV would give."""

import contextlib
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from graphdc.errors import FileError, InputError
from graphdc.io.formats.packed import check_unpacked, members

MAX_ROWS, MAX_TEXT = 1_048_576, 32_767
# Excel keeps 15 digits of a number.
MAX_EXACT = 10**15
SHEET_TITLE = "communities"
# XML would turn a carriage return into a line feed, so a workbook spells it _x000D_. The
# underscore that begins such a text in a name is then spelt _x005F_.
_ESCAPE, _ESCAPED = re.compile("_x(000D|005F)_"), re.compile("\r|_(?=x[0-9A-Fa-f]{4}[_\r])")


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def sheets(
    archive: zipfile.ZipFile, data: bytes, packed: int
) -> list[tuple[str, Callable[[], bytes], bool]]:
    """Each sheet's name, what gives its text, and whether it is hidden."""
    return [
        (sheet.title, partial(_guarded, _text, sheet, packed), sheet.sheet_state != "visible")
        for sheet in _opened(archive, data, packed).worksheets
    ]


def written_rows(archive: zipfile.ZipFile, data: bytes) -> list[list[str]]:
    """The exact cells of a workbook that `write_workbook` made; none for any other."""
    book = _opened(archive, data, len(data))
    if book.sheetnames != [SHEET_TITLE]:
        return []
    return _guarded(_rows, book[SHEET_TITLE], len(data), _exact)  # type: ignore[no-any-return]


def _opened(archive: zipfile.ZipFile, data: bytes, packed: int) -> Any:
    import openpyxl

    for unpack in members(archive, packed).values():
        if b"<!ENTITY" in unpack().replace(b"\0", b""):
            raise InputError(
                "the workbook declares XML entities, which are never expanded. Save it again from "
                "a spreadsheet program, or as CSV."
            )
    return _guarded(openpyxl.load_workbook, io.BytesIO(data), read_only=True, data_only=True)


def _guarded(read: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which hold no cells.
            return read(*arguments, **options)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no one class for a damaged file.
        raise InputError(
            f"the workbook is damaged: {error!r}. Save it again, as .xlsx or CSV."
        ) from error


def _rows(sheet: Any, packed: int, spell: Callable[[Any], str]) -> list[list[str]]:
    sheet.reset_dimensions()  # Some programs record them wrongly, which would cut rows off.
    rows, size = [], 0
    for row in sheet.iter_rows(values_only=True):
        rows.append(cells := list(map(spell, row)))
        check_unpacked(size := size + 8 * (len(cells) + 1) + sum(map(len, cells)), packed)
    return rows


def _text(sheet: Any, packed: int) -> bytes:
    rows = _rows(sheet, packed, lambda cell: _exact(cell).strip())
    starts = (next(place for place, cell in enumerate(row) if cell) for row in rows if any(row))
    margin, text = min(starts, default=0), io.StringIO()
    width = max([margin + 2, *map(len, rows)])
    check_unpacked(len(rows) * width, packed)
    padded = ((row + [""] * (width - len(row)))[margin:] for row in rows)
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(padded)
    # A sheet has no comments, and a cell in quotation marks is none. Other quoted cells stay.
    marked = r'(?m)(?<![^\t\n])"(?:[^"]++|"")*+"|^( *(?:[#%]|//)[^\t\n]*)'
    return re.sub(marked, lambda x: f'"{x[1]}"' if x[1] else x[0], text.getvalue()).encode()


def _exact(cell: Any) -> str:
    if isinstance(cell, bool) or (isinstance(cell, float) and cell.is_integer()):
        return str(int(cell))
    return "" if cell is None else _ESCAPE.sub(lambda found: chr(int(found[1], 16)), str(cell))


def write_workbook(table: Mapping[str, Any]) -> bytes:
    """Names are stored as text, so that none is computed, rounded or taken for a date."""
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    columns = (one if isinstance(one, list) else one.tolist() for one in table.values())
    rows = [tuple(table), *zip(*columns, strict=True)]
    if len(rows) > MAX_ROWS:
        raise InputError(f"a sheet holds {MAX_ROWS:,} rows; write .csv or .parquet instead.")

    def is_text(value: Any) -> bool:
        is_exact = type(value) is int and abs(value) < MAX_EXACT
        return not (is_exact or value is None or type(value) in (float, bool))

    for text in (str(value) for row in rows for value in row if is_text(value)):
        if ILLEGAL_CHARACTERS_RE.search(text) or len(text) > MAX_TEXT:
            raise InputError(f"Excel cannot hold {text[:60]!r}; write .csv or .parquet instead.")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet(SHEET_TITLE)

    def text_cell(value: Any) -> Any:
        cell = WriteOnlyCell(sheet, _ESCAPED.sub(lambda one: f"_x{ord(one[0]):04X}_", str(value)))
        cell.data_type, cell.number_format = "s", "@"
        return cell

    try:  # openpyxl keeps the rows in a temporary file.
        for row in rows:
            sheet.append([text_cell(value) if is_text(value) else value for value in row])
        book.save(file := io.BytesIO())
    except OSError as error:
        with contextlib.suppress(Exception):  # Or it would fail again when it is collected.
            sheet.close()
        raise FileError(f"cannot write the workbook: {error.strerror}.") from error
    return file.getvalue()
