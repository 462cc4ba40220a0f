"""How an edge list is laid out: its comments, title and header."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from statistics import mode

from graphdc.errors import NotAGraphError
from graphdc.io.formats.names import are_paired, has_pair, hint, names_the_ends
from graphdc.io.formats.numerals import GAPS, is_number
from graphdc.io.formats.tables.lines import (
    PLAIN_COMMENT,
    RULE,
    TITLE_LINES,
    cells,
    first_lines,
    quote_attributes,
    separated,
    split,
)
from graphdc.io.formats.tables.sheet import Wanted


@dataclass(frozen=True)
class Layout:
    """The edges begin at line `first` of `text`, counted from 0. `title` has the rows left out."""

    text: bytes
    first: int
    is_comment: "_MarkedComments"
    separator: str
    header: list[str] | None
    width: int
    konect: str | None
    title: list[list[str]]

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
    sample = first_lines(text)
    lines, separator = separated(sample, wanted.separator)
    if not lines:
        raise NotAGraphError(
            "the file holds no edges. Check that it is the file of edges, and not empty."
        )
    rows = {number: cells(line, separator) for number, line in lines.items()}
    marked = _MarkedComments([row for row in rows.values() if row], separator)
    plain = {number: row for number, row in rows.items() if not marked(row)} or rows
    # Empty cells at the end of a row show how wide the table is, unless spaces part them.
    sizes = [len(split(lines[number], separator)) for number in list(plain)[len(plain) // 2 :]]
    room = mode(reversed(sizes)) if separator == " " else max(sizes)
    top, is_header = _named_top(rows, wanted, separator) or _top(plain, room, wanted)

    header = rows[top] if is_header else None
    first = top + is_header * (1 + lines[top].count("\n"))
    if first < len(sample) and RULE.fullmatch(sample[first]):
        first += 1
    widths = [len(row) for number, row in plain.items() if number >= first]
    konect = re.match(r"%\s*(sym|asym|bip)\b", sample[0])
    width = max([*widths, len(header or ()), 2])
    if header and separator != " ":
        header = split(lines[top], separator)[:width]
    # Between spaces, the words of a comment would pass for cells.
    marked.data_width = len(header) if header and separator != " " and not marked.always else None
    if header is None and wanted.header is None and not konect:
        header = _commented_header(sample[:first], separator, width)
    title = [row for number, row in plain.items() if number < top]
    return Layout(text, first, marked, separator, header, width, konect and konect[1], title)


class _MarkedComments:
    """Says whether a row that begins with # or % is a comment, and not an edge from `#tag`.

    Under a header of `data_width` cells, a row is data however it begins, unless it has fewer and
    reads like a sentence.
    """

    data_width: int | None = None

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


def _named_top(
    rows: dict[int, list[str]], wanted: Wanted, separator: str
) -> tuple[int, bool] | None:
    """The line that names the ends, if any. In a graph of words, "from" and "to" recur."""
    widest = max(map(len, list(rows.values())[len(rows) // 2 :]))
    for number, row in list(rows.items())[: TITLE_LINES * (wanted.header is not False)]:
        if wanted.source in row and wanted.target in row:
            return number, True
        is_sentence = separator == " " and len(row) > widest + 1
        if names_the_ends(row) and row[0] != "#" and not is_sentence:
            above = (own for line, own in rows.items() if line < number and len(own) == len(row))
            others = {cell for own in rows.values() if own != row for cell in own[:2]}
            if not (any(above) and others & {*row[:2]}):
                return number, True
        if len(row) > 1 and all(map(is_number, row[:2])):
            break
    return None


def _top(rows: dict[int, list[str]], room: int, wanted: Wanted) -> tuple[int, bool]:
    """The table's first line, and whether that is a header. Lines before it are a title."""
    numbers, table = list(rows), list(rows.values())
    seen = Counter(cell for row in table for cell in {*row[:2]} if cell)
    width, top = mode(map(len, reversed(table))), 0
    while top + 1 < len(table) and _is_title(table[top], width, room, seen):
        top += 1
    if wanted.header is not False and (band := _band(table[top:], width, bool(wanted.header))):
        return numbers[top + band], True
    if wanted.header is None:
        return numbers[top], _stands_out(table[top], table[top + 1 :])
    return numbers[top], wanted.header


def _is_title(row: list[str], width: int, room: int, seen: Counter[str]) -> bool:
    if len(row) > room and not all(seen[cell] > 1 for cell in row[:2]):
        return not any(map(is_number, row[:3])) and not row[-1].startswith("{")
    return len(row) < 2 <= width


def _band(table: list[list[str]], width: int, has_header: bool) -> int:
    """How many rows with gaps, such as titles for groups of columns, stand above a header."""
    full = (p for p, row in enumerate(table[:TITLE_LINES]) if len(row) >= width and all(row[1:]))
    if not (place := next(full, 0)) or any(map(is_number, table[place])):
        return 0
    above, row, below = table[:place], table[place], table[place + 1 :]
    ends = {cell for own in below for cell in own[:2] if cell}
    # The header of a matrix, with its empty corner, does name nodes.
    if any(ends & {*own[:2]} for own in [*above, row][: place + bool(row[0])]):
        return 0
    if any(any(map(str.__eq__, row[1:], own[1:])) for own in below):
        return 0
    is_open = any(not all(own[:2]) for own in above)
    is_sparse = has_header and all(sum(map(bool, own)) < len(row) - 1 for own in above)
    return place * (is_open or is_sparse or has_pair(row) or _stands_out(row, below))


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
        if (line := found[0].decode()).startswith('"'):
            return found[0]
        row, width = cells(line, separator), is_comment.data_width
        is_row = len(split(line, separator)) == width or (
            len(row) > 1 and f"{separator} " not in line
        )
        if width and is_row and "```" not in line:
            return found[0]
        return b"" if PLAIN_COMMENT.match(line) or is_comment(row) else found[0]

    if any(mark in body for mark in b"#%/`"):
        comment = rb"(?m)^[ \t]*(?:[#%]|//|```).*"
        # A line of a quoted text is no comment.
        quoted = rb'|(?<![^\n%s])"(?:[^"]++|"")*+"' % re.escape(separator.encode())
        if re.search(comment, body):
            body = re.sub(comment + quoted * (b'"' in body), blank, body)
        if separator == " ":
            body = re.sub(rb'(?m)[ \t]# [^"\n]*+("|$)', lambda end: end[0] * len(end[1]), body)
    if separator == " ":
        body = body.replace(b"\t", b" ")
        body = quote_attributes(body.decode()).encode() if b"{" in body else body
    return body
