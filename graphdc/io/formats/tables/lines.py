"""The first lines of a table in text, and the separator that parts their cells."""

import csv
import re
from statistics import mode
from typing import Any

from graphdc.errors import InputError
from graphdc.io.formats.names import names_the_ends

# Bytes from which the layout is judged, and the lines among which a header is looked for.
JUDGED_BYTES, TITLE_LINES = 1 << 16, 20
# In order of preference. A space stands for any run of spaces and tabs.
SEPARATORS = "\t;,| "

# A mark with a word joined to it may be an id, such as #tag. These and Markdown's fence cannot be.
PLAIN_COMMENT = re.compile(r"\s*(([#%]|//)([#%=*-]*+( |$)|[#%])|```\w*\s*$)")
# Dashes that underline a header, as databases print them; or Infomap's line above its links.
RULE = re.compile(r"[-=][-=+,;|\s]*|\*[A-Za-z]+ \d+")
_OPEN_CELL = re.compile(r'(?:^|[,;\t|] *)"(?:[^"]|"")*+$')
# In "a b 0,5" and "a b {'x': 1, 'y': 2}" the commas belong to the last cell.
_SPACED = re.compile(r"\s*[^\s,;|]+ +[^\s,;|]+( +([\d.,]+|\{.*\}))?\s*")
# Both ends in one cell, as Python prints an edge.
PAIR = re.compile(r"\s*[(\[]((?:[^()\[\],]++|\([^()]*\))++,(?:[^()\[\]]++|\([^()]*\))++)[)\]],?\s*")


def first_lines(text: bytes) -> list[str]:
    """A row with breaks in a quoted cell stands whole in its first line; the rest are empty."""
    # The lines of a matrix, or of a table of texts, can be long.
    size = max(JUDGED_BYTES, 8 * text.find(b"\n", text.find(b"\n") + 1))
    lines = text[:size].decode(errors="ignore").split("\n")
    lines = lines[:-1] if len(text) > size and len(lines) > 1 else lines
    opened = None
    for number, line in enumerate(lines):
        if line.count('"') % 2 == 0:
            continue
        if opened is not None:
            row = lines[opened : number + 1]
            lines[opened : number + 1], opened = ["\n".join(row), *[""] * (len(row) - 1)], None
        elif _OPEN_CELL.search(line) and not PLAIN_COMMENT.match(line):
            opened = number
    return lines[:opened] if opened and len(text) > size else lines


def separated(sample: list[str], given: str | None) -> tuple[dict[int, str], str]:
    """The lines that hold cells, by number, and their separator."""
    told = re.fullmatch(r'"?sep=(.)"?', sample[0], re.IGNORECASE)
    lines = {
        number: line
        for number, line in enumerate(sample)
        if line.strip(SEPARATORS + '"') and not PLAIN_COMMENT.match(line) and (number or not told)
        if not RULE.fullmatch(line)
    }
    return lines, checked_separator(given) or (told[1] if told else _separator([*lines.values()]))


def split(line: str, separator: str) -> list[str]:
    """A line's cells. NetworkX's {...} of attributes is one."""
    if separator == " ":
        line = quote_attributes(line.replace("\t", " ").strip())
    try:
        return [cell.strip() for cell in next(csv.reader([line], **dialect(separator)), [])]
    except csv.Error:  # A cell is longer than the csv module takes.
        return re.sub(r'"[^"]*"', "text", line).split(separator)


def cells(line: str, separator: str) -> list[str]:
    """A line's cells, without empty ones at its end."""
    row = split(line, separator)
    while row and not row[-1]:
        row.pop()
    return row


def dialect(separator: str) -> dict[str, Any]:
    return {"delimiter": separator, "skipinitialspace": True}


def quote_attributes(text: str) -> str:
    def quoted(found: re.Match[str]) -> str:
        cell = found[0].rstrip(" ")
        return '"' + cell.replace('"', '""') + '"' if cell.endswith("}") else found[0]

    return re.sub(r"(?<= )\{.*", quoted, text)


def checked_separator(separator: str | None) -> str | None:
    separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(separator or "", separator)
    if separator is not None and (len(separator) != 1 or not separator.isascii()):
        raise InputError(f"the separator must be one ASCII character or 'tab', not {separator!r}.")
    return separator


def _separator(lines: list[str]) -> str:
    """The one that splits a known header, or else the first that splits most rows.

    Texts hold other marks too, but not equally many in each row and in the header.
    """
    rows = lines[-200:] if len(lines) < 3 else lines[1:][-200:]
    if all(map(PAIR.fullmatch, rows[-len(lines) // 2 :])):
        return "\t"
    splits = {mark: sum(len(cells(row, mark)) > 1 for row in rows) for mark in SEPARATORS}
    usable = [mark for mark in SEPARATORS if splits[mark] > max(splits.values()) / 2]
    tops = {mark: top for mark in usable if mark != " " and (top := _even_from(lines, mark))}
    for line in lines[:TITLE_LINES]:
        for mark in [even for even in tops if len(cells(line, even)) > 1] or usable:
            if names_the_ends(cells(line, mark)):
                return mark
    mixed = "\t" in usable and splits["\t"] < splits[" "] and not any("," in row for row in rows)
    if mixed or not usable or all(map(_SPACED.fullmatch, rows)):
        return " "
    return next((mark for mark, top in tops.items() if len(cells(top, usable[0])) < 2), usable[0])


def _even_from(lines: list[str], mark: str) -> str | None:
    """The first line of the usual number of cells, if nearly all after it have as many."""
    widths = [len(split(line, mark)) for line in lines[: 10 * TITLE_LINES]]
    top = widths.index(usual := mode(reversed(widths)))
    return lines[top] if widths.count(usual) >= 0.9 * (len(widths) - top) else None
