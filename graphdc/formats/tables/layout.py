"""How an edge list is laid out: its separator, comments, title and header."""

import csv
import re
from dataclasses import dataclass
from functools import cached_property
from statistics import mode
from typing import Any

from graphdc.errors import InputError
from graphdc.formats.names import are_paired, hint, names_the_ends
from graphdc.formats.numerals import GAPS, is_number
from graphdc.formats.tables.sheet import Wanted

# Bytes from which the layout is judged, and the lines among which a header is looked for.
JUDGED_BYTES, TITLE_LINES = 1 << 16, 20
# In order of preference. A space stands for any run of spaces and tabs.
SEPARATORS = "\t;,| "

# A mark with a word joined to it may be an id, such as #tag. These and Markdown's fence cannot be.
PLAIN_COMMENT = re.compile(r"\s*(([#%]|//)([#%=*-]*( |$)|[#%])|```\w*\s*$)")
# Dashes that underline a header, as databases print them.
_RULE = re.compile(r"[-=][-=+,;|\s]*")


@dataclass(frozen=True)
class Layout:
    """The edges begin at line `first` of `text`, counted from 0."""

    text: bytes
    first: int
    is_comment: "_MarkedComments"
    separator: str
    header: list[str] | None
    width: int
    konect: str | None

    @property
    def start(self) -> int:
        """The byte at which the edges begin."""
        start = 0
        for _ in range(self.first):
            start = self.text.find(b"\n", start) + 1 or len(self.text)
        return start

    @cached_property
    def body(self) -> bytes:
        """The text with all but the edges blanked, so that lines keep their numbers."""
        body = b"\n" * self.first + memoryview(self.text)[self.start :] if self.first else self.text
        return _blank_comments(body, self.separator, self.is_comment)


def find_layout(text: bytes, wanted: Wanted) -> Layout:
    size = max(JUDGED_BYTES, 8 * text.find(b"\n"))  # The lines of a matrix can be long.
    sample = text[:size].decode(errors="ignore").split("\n")
    sample = sample[:-1] if len(text) > size and len(sample) > 1 else sample
    told = re.fullmatch(r'"?sep=(.)"?', sample[0], re.IGNORECASE)
    lines = {
        number: line
        for number, line in enumerate(sample)
        if line.strip(SEPARATORS + '"') and not PLAIN_COMMENT.match(line) and (number or not told)
        if not _RULE.fullmatch(line)
    }
    if not lines:
        raise InputError("the file holds no edges.")
    separator = _checked(wanted.separator) or (told and told[1]) or _separator(list(lines.values()))
    rows = {number: cells(line, separator) for number, line in lines.items()}
    marked = _MarkedComments([row for row in rows.values() if row], separator)
    first, header = _header(rows, marked, wanted)

    if first < len(sample) and _RULE.fullmatch(sample[first]):
        first += 1
    widths = [len(row) for number, row in rows.items() if number >= first and not marked(row)]
    konect = re.match(r"%\s*(sym|asym|bip)\b", sample[0])
    width = max([*widths, len(header or ()), 2])
    if header is None and wanted.header is None and not konect:
        header = _commented_header(sample[:first], separator, width)
    return Layout(text, first, marked, separator, header, width, konect and konect[1])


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
            if names_the_ends(cells(line, mark)):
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
            if named or (names_the_ends(row) and row[0] != "#"):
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
    """Whether the first row is unlike those below it, or repeats their first cells."""
    if len(top) > 1 and not top[0]:
        return True
    firsts = [row[0] for row in rest if row]
    distinct = len(set(top)) == len(top) > 2 and len(firsts) > 2
    if distinct and firsts in (top[: len(firsts)], top[1:][: len(firsts)]):
        return True
    numeric, worded = [], []
    for place in range(len(top)):
        below = [row[place] for row in rest if len(row) > place and row[place].lower() not in GAPS]
        # One name among numbered nodes could be a node, so an end's column needs more rows.
        enough = len(below) >= (1 if place > 1 or hint(top[place]) in ("id", "weight") else 5)
        numeric.append(enough and all(map(is_number, below)))
        worded.append(bool(below) and not any(map(is_number, below)))
    # pandas numbers its columns, but 0,1 is also the commonest of first edges.
    counts = list(map(str, range(len(top))))
    if top == counts and (any(worded[:2]) or (len(top) > 3 and rest)):
        return True
    if len(top) > 4 and top[0].isalpha() and top[1:] in (counts[1:], counts[:-1]):
        return True
    if any(map(is_number, top)):
        return False
    for cell, above_numbers in zip(top, numeric, strict=True):
        if above_numbers:
            return cell.lower() not in GAPS | {"inf"} and cell[:1] != "{"
    return bool(rest) and all(is_number(cell) for row in rest for cell in row[:2] if cell)


def _commented_header(above: list[str], separator: str, width: int) -> list[str] | None:
    """The last comment that has a name for each column, if the names tell anything."""
    for line in reversed(above):
        if not (comment := re.match(r"\s*(?:[#%]+|//)\s*(?:\w+: )?(.+)", line)):
            continue
        for mark in (separator, ",", " "):
            row = cells(comment[1], mark)
            if len(row) != width or not all(re.fullmatch(r"[^\W\d][\w .()-]*", n) for n in row):
                continue
            paired = any(map(are_paired, row, row[1:])) or names_the_ends(row)
            hinted = any(hint(name) in ("id", "time", "weight", "sign") for name in row)
            # A sentence can have the right number of words, but not between tabs or commas.
            prose = "to" in row and "from" not in row
            if (paired and not prose) or (mark != " " and hinted) or hint(row[0]) in ("id", "time"):
                return row
    return None


def _blank_comments(body: bytes, separator: str, is_comment: _MarkedComments) -> bytes:
    def blank(found: re.Match[bytes]) -> bytes:
        line = found[0].decode()
        return b"" if PLAIN_COMMENT.match(line) or is_comment(cells(line, separator)) else found[0]

    if any(mark in body for mark in b"#%/`"):
        body = re.sub(rb"(?m)^[ \t]*(?:[#%]|//|```).*", blank, body)
        if separator == " ":
            body = re.sub(rb'(?m)[ \t]# [^"\n]*$', b"", body)
    if separator == " ":
        body = body.replace(b"\t", b" ")
        body = quote_attributes(body.decode()).encode() if b"{" in body else body
    return body
