"""A folder or pattern as one table: which files count, and how each is read."""

import contextlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from graphdc.errors import InputError, NotAGraphError
from graphdc.io.formats.content import read_member
from graphdc.io.formats.document import Document
from graphdc.io.formats.folders.finding import Parts, is_set_aside, no_edges
from graphdc.io.formats.folders.joining import cells_named, joined
from graphdc.io.formats.folders.parquet_part import ParquetPart
from graphdc.io.formats.folders.part import Part, opening
from graphdc.io.formats.folders.sorting import first_rows, sort_out
from graphdc.io.formats.folders.text_part import TextPart, first_bytes, head_of, spelling
from graphdc.io.formats.members import ZIP_MARKS, naming, unpack
from graphdc.io.formats.names import listed
from graphdc.io.formats.recognising import recognise
from graphdc.io.formats.tables.cells import as_weights, evident_mark
from graphdc.io.formats.tables.delimited import has_subtle_header
from graphdc.io.formats.tables.layout import find_layout
from graphdc.io.formats.tables.lines import JUDGED_BYTES, first_lines
from graphdc.io.formats.tables.sheet import GLANCE, Column, Sheet, Wanted, showing
from graphdc.io.formats.tables.understanding import schema_of, understand

PART_SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", ".gz")


@dataclass(frozen=True)
class Folder:
    """The `parts` that hold edges, and their first rows. `summary` says which files those are."""

    parts: list[Part]
    head: Sheet
    wanted: Wanted
    weight: str | None
    summary: str
    doubts: list[str]

    def document(self) -> Document:
        """The graph of all the rows, in memory."""
        sheets = (
            (part.name, _with_plain_weights(part, part.read(span), self.weight))
            for part in self.parts
            for span in part.spans()
        )
        document = understand(joined(sheets, self.head), replace(self.wanted, decimal="."))
        return document.saying(self.summary, first=True).doubting(*self.doubts)


def survey(given: Parts) -> Folder:
    files = given.files
    opened, strays, seen = list[Part](), list[str](), set[Path]()
    for name, path in files.items():
        if is_set_aside(name) or path.resolve() in seen:
            # Spark passes over _part.csv too, but its user may not mean that.
            is_table = name.endswith(PART_SUFFIXES) and name.startswith("_")
            strays += [name] * (is_table or not is_set_aside(name))
            continue
        seen.add(path.resolve())
        try:
            opened += filter(None, [_open(name, path, given.wanted, given.encoding)])
        except NotAGraphError:
            strays.append(name)
    if not opened:
        raise no_edges(given.where, f" Left out: {listed(list(files))}.")

    parts, model, others = _under_one_header(opened, given.wanted)
    head = first_rows(parts, model)
    with naming(given.where), showing(head.first_rows):
        weight = schema_of(understand(head, given.wanted)).weight
    doubts = []
    if strays := sorted(strays + [part.name for part in others]):
        doubts.append(
            f"left out of {given.where}: {listed(strays)}. Only tables of edges are read, each "
            "once, and none whose name begins with _. Give a table of nodes as nodes= (--nodes)."
        )
    read = [part.name for part in parts]
    unread = sorted(files.keys() - set(read), key=lambda name: (name not in strays, name))
    summary = f"{len(read):,} file{'s' * (len(read) > 1)} ({listed(read)})"
    summary += f"; left out {listed(unread)}" * bool(unread)
    return Folder(_with_decimal_marks(parts, weight), head, given.wanted, weight, summary, doubts)


def _open(name: str, path: Path, wanted: Wanted, encoding: str | None) -> Part | None:
    """None if the file is blank. One that is no table at all is an error."""
    with opening(path):
        if (start := first_bytes(path, 4)) == b"PAR1":
            return ParquetPart.of(name, path, wanted)
        try:
            head = b"" if start in ZIP_MARKS else head_of(path, encoding, JUDGED_BYTES)
        except NotAGraphError as error:  # Another kind of compression may well hold edges.
            raise InputError(str(error)) from None
        if start in ZIP_MARKS or (kind := recognise(head, name)):
            if start not in ZIP_MARKS and kind == "json":  # It may only describe the data.
                read_member(unpack(path.read_bytes(), encoding)[0], wanted, name)
            raise InputError(
                "in a folder or pattern, only tables in text or Parquet can be read. Give the "
                "path of this file alone to read it."
            )
        has_breaks = b'"' in head and any("\n" in line for line in first_lines(head))
        # A folder may have thousands of parts, and a few lines show the layout of each.
        for text in (b"\n".join(head.split(b"\n", GLANCE)[:GLANCE]), head):
            with contextlib.suppress(NotAGraphError):
                return TextPart(name, path, wanted, encoding, find_layout(text, wanted), has_breaks)
        if len(head) >= JUDGED_BYTES:
            raise NotAGraphError("it begins with nothing but comments.")
        return None


def _under_one_header(opened: list[Part], wanted: Wanted) -> tuple[list[Part], Sheet, list[Part]]:
    """The parts with edges, a sheet with their columns, and the other parts.

    Each text may repeat the header or leave it out.
    """
    headers = {spelling(part.header): part.header for part in opened if part.header}
    for place, part in enumerate(opened):
        # A short file shows too little to tell that its first row is a header.
        if isinstance(part, TextPart) and (header := headers.get(spelling(part.first_row))):
            opened[place] = part.under(header)
    model, parts, others = sort_out(opened)
    head, header = model.head, model.parts[0].header
    if isinstance(first := parts[0], TextPart) and not header and wanted.header is None:
        with naming(first.path), showing(head.first_rows):
            is_header = _has_subtle_header(first_rows(parts, head))
        if is_header:
            head = first.under(header := first.first_row).read()
    parts = [own.under(header) if header and isinstance(own, TextPart) else own for own in parts]
    return parts, head, others


def _has_subtle_header(rows: Sheet) -> bool:
    """As for one file, but the first row may come again at the top of each part."""
    if len(rows) < 2:
        return False
    is_other = np.any([column.cells != column.cells[0] for column in rows.columns], axis=0)
    is_other[0] = True
    return bool(is_other[1:].any()) and has_subtle_header(rows.take(np.flatnonzero(is_other)))


def _with_decimal_marks(parts: list[Part], weight: str | None) -> list[Part]:
    """Where 1.234 could be either number, a part goes by the others that have its separator."""
    texts = [part for part in parts if isinstance(part, TextPart)]
    if not weight or not texts or parts[0].wanted.decimal:
        return parts
    marks = [evident_mark(part.first_cells(weight)) for part in texts]
    usual = {part.layout.separator: mark for part, mark in zip(texts, marks, strict=True) if mark}
    return [
        replace(part, decimal=mark or usual.get(part.layout.separator))
        for part, mark in zip(texts, marks, strict=True)
    ]


def weights_of(part: Part, sheet: Sheet, weight: str) -> Any:
    """The numbers in a column of weights, by the part's own decimal mark."""
    if not isinstance(part, TextPart):
        return cells_named(sheet, weight)
    with naming(part.path):
        return as_weights(sheet, cells_named(sheet, weight), part.wanted.decimal or part.decimal)


def _with_plain_weights(part: Part, sheet: Sheet, weight: str | None) -> Sheet:
    """Weights in a text are spelt anew, with a point."""
    if not weight or not sheet.separator or (old := cells_named(sheet, weight)).dtype != object:
        return sheet
    numbers = weights_of(part, sheet, weight)
    cells = np.array(["" if number is None else str(number) for number in numbers], object)
    columns = [Column(own.name, cells) if own.cells is old else own for own in sheet.columns]
    return replace(sheet, columns=columns)
