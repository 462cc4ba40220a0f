"""How an edge list is laid out: its separator, comments, title and header."""

import csv
import re
from dataclasses import dataclass
from statistics import mode
from typing import Any

from graphdc.errors import InputError
from graphdc.formats.names import WEIGHT_NAMES, Wanted, named_ends

# Bytes from which the layout is judged, and the lines among which a header is looked for.
SAMPLE, TITLE_LINES = 1 << 16, 20
# In order of preference. A space stands for any run of spaces and tabs.
SEPARATORS = "\t;,| "

NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
# A mark with a word joined to it may be an id, such as #tag; these cannot be.
PLAIN_COMMENT = re.compile(r"\s*([#%]|//)([#%=*-]*( |$)|[#%])")


@dataclass(frozen=True)
class Layout:
    """`body` is the text with all but the edges blanked, so that lines keep their numbers."""

    body: bytes
    separator: str
    header: list[str] | None
    width: int
    konect: str | None


def find_layout(text: bytes, wanted: Wanted) -> Layout:
    sample = text[:SAMPLE].decode(errors="ignore").split("\n")
    sample = sample[:-1] if len(text) > SAMPLE and len(sample) > 1 else sample
    hint = re.fullmatch(r'"?sep=(.)"?', sample[0], re.IGNORECASE)
    lines = {
        number: line
        for number, line in enumerate(sample)
        if line.strip(SEPARATORS + '"') and not PLAIN_COMMENT.match(line) and (number or not hint)
    }
    if not lines:
        raise InputError("the file holds no edges.")
    separator = _checked(wanted.separator) or (hint and hint[1]) or _separator(list(lines.values()))
    rows = {number: cells(line, separator) for number, line in lines.items()}
    marked = _MarkedComments([row for row in rows.values() if row], separator)
    first, header = _header(rows, marked, wanted)

    body = _blank_comments(text, first, separator, marked)
    widths = [len(row) for number, row in rows.items() if number >= first and not marked(row)]
    konect = re.match(r"%\s*(sym|asym|bip)\b", sample[0])
    return Layout(
        body, separator, header, max([*widths, len(header or ()), 2]), konect and konect[1]
    )


def cells(line: str, separator: str) -> list[str]:
    """A line's cells, without empty ones at its end. NetworkX's {...} of attributes is one cell."""
    if separator == " ":
        line = quote_attributes(line.replace("\t", " ").strip())
    try:
        row = [cell.strip() for cell in next(csv.reader([line], **dialect(separator)), [])]
    except csv.Error:
        row = [line]
    while row and not row[-1]:
        row.pop()
    return row


def dialect(separator: str) -> dict[str, Any]:
    return {"delimiter": separator, "skipinitialspace": True}


def quote_attributes(text: str) -> str:
    return re.sub(r"(?m)(?<= )\{.*\}(?= *$)", lambda found: _quoted(found[0]), text)


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"'


def is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell))


def _checked(separator: str | None) -> str | None:
    separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(separator or "", separator)
    if separator is not None and (len(separator) != 1 or not separator.isascii()):
        raise InputError(f"the separator must be one ASCII character or 'tab', not {separator!r}.")
    return separator


def _separator(lines: list[str]) -> str:
    """The one that splits a known header, or else the first that splits most rows."""
    rows = lines[-200:] if len(lines) < 3 else lines[1:][-200:]
    splits = {mark: sum(len(cells(row, mark)) > 1 for row in rows) for mark in SEPARATORS}
    usable = [mark for mark in SEPARATORS if splits[mark] > max(splits.values()) / 2]
    for line in lines[:TITLE_LINES]:
        for mark in usable:
            if named_ends(cells(line, mark)):
                return mark
    # In "a b 0,5" and "a b {'x': 1, 'y': 2}" the commas belong to the last cell.
    spaced = re.compile(r"\s*[^\s,;|]+ +[^\s,;|]+( +([\d.,]+|\{.*\}))?\s*")
    mixed = "\t" in usable and splits["\t"] < splits[" "] and not any("," in row for row in rows)
    if mixed or not usable or all(map(spaced.fullmatch, rows)):
        return " "
    return usable[0]


class _MarkedComments:
    """Says whether a row that begins with # or % is a comment, and not an edge from `#tag`."""

    def __init__(self, rows: list[list[str]], separator: str) -> None:
        plain = [row for row in rows if not row[0].startswith(("#", "%"))]
        self.widths = {len(row) for row in plain} or {mode(map(len, rows))}
        numeric = [all(map(is_number, row[:2])) for row in plain]
        # Among the numbered nodes of a SNAP-like list, no id begins with a mark.
        self.always = separator in " \t" and bool(numeric) and all(numeric)

    def __call__(self, row: list[str]) -> bool:
        if not row or not row[0].startswith(("#", "%")):
            return False
        weighted = len(row) == 3 and is_number(row[2])
        return self.always or len(row) < 2 or not (weighted or len(row) <= max(self.widths))


def _header(
    rows: dict[int, list[str]], is_comment: _MarkedComments, wanted: Wanted
) -> tuple[int, list[str] | None]:
    """The first line of edges, and the names above it. Lines before those are a title."""
    numbers = list(rows)
    if wanted.header is not False:
        for number in numbers[:TITLE_LINES]:
            row = rows[number]
            named = wanted.source in row and wanted.target in row
            if named or named_ends(row):
                return number + 1, row
            if len(row) > 1 and all(map(is_number, row[:2])):
                break

    numbers = [number for number in numbers if not is_comment(rows[number])] or numbers
    width = mode(len(rows[number]) for number in reversed(numbers))
    while len(numbers) > 1 and _is_title(rows[numbers[0]], width):
        numbers.pop(0)
    top, rest = rows[numbers[0]], [rows[number] for number in numbers[1:]]
    is_header = _stands_out(top, rest) if wanted.header is None else wanted.header
    return (numbers[0] + 1, top) if is_header else (numbers[0], None)


def _is_title(row: list[str], width: int) -> bool:
    return len(row) < 2 <= width or (
        len(row) > width and not any(map(is_number, row[:3])) and row[-1][0] != "{"
    )


def _stands_out(top: list[str], rest: list[list[str]]) -> bool:
    """Words above columns of numbers are their names."""
    if any(map(is_number, top)):
        return False
    for place, cell in enumerate(top):
        below = [row[place] for row in rest if len(row) > place and row[place]]
        # One name among numbered nodes could be a node, so an end's column needs more rows.
        numeric = len(below) >= (1 if place > 1 else 5) and all(map(is_number, below))
        if numeric or (cell.lower() in WEIGHT_NAMES and (place > 1 or any(map(is_number, below)))):
            return cell.lower() not in ("nan", "inf", "na") and cell[:1] != "{"
    return bool(rest) and all(is_number(cell) for row in rest for cell in row[:2] if cell)


def _blank_comments(text: bytes, first: int, separator: str, is_comment: _MarkedComments) -> bytes:
    start = 0
    for _ in range(first):
        start = text.find(b"\n", start) + 1 or len(text)
    body = b"\n" * first + text[start:] if first else text

    def blank(found: re.Match[bytes]) -> bytes:
        line = found[0].decode()
        return b"" if PLAIN_COMMENT.match(line) or is_comment(cells(line, separator)) else found[0]

    if b"#" in body or b"%" in body or b"/" in body:
        body = re.sub(rb"(?m)^[ \t]*(?:[#%]|//).*", blank, body)
        if separator == " ":
            body = re.sub(rb'(?m)[ \t]# [^"\n]*$', b"", body)
    if separator == " ":
        body = body.replace(b"\t", b" ")
        body = quote_attributes(body.decode()).encode() if b"{" in body else body
    return body
