"""UCINET DL. igraph's reader takes no valued or half matrix, no two modes and no quoted label."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from graphdc.errors import InputError
from graphdc.io.formats.document import Document, typed_keys
from graphdc.io.formats.matrix_market import check_size
from graphdc.io.formats.numerals import as_number

_WORD = re.compile(r'"([^"\n]*)"|\'([^\'\n]*)\'(?![^\s,])|([^\s,]+)')
_SECTION = re.compile(r"(?i)\b(?:(row|col|column|matrix|level)\s+)?labels\s*(embedded\s*:?|:)")
SHORT = {
    "fm": "fullmatrix",
    "uh": "upperhalf",
    "lh": "lowerhalf",
    "el": "edgelist",
    "nl": "nodelist",
}

Entry = tuple[int, int, Any]


@dataclass
class _Side:
    """The rows or the columns. Where labels are `embedded`, the data gives them as it goes."""

    size: int
    embedded: bool = False
    places: dict[str, int] = field(default_factory=dict)

    def place(self, word: str, line: int) -> int:
        if word in self.places and (self.embedded or not word.isdecimal()):
            return self.places[word]
        if self.embedded and len(self.places) < self.size:
            return self.places.setdefault(word, len(self.places))
        if not self.embedded and word.isdecimal() and 1 <= int(word[:19]) <= self.size:
            return int(word) - 1
        raise InputError(
            f"line {line}: {word!r} is not among the {self.size:,} nodes declared. Correct this "
            "line, or the size in the header."
        )

    def nodes(self) -> list[Any]:
        spare = (str(n) for n in range(len(self.places) + 1, 2 * self.size + 2))
        unnamed = (name for name in spare if name not in self.places)
        return typed_keys(
            [*self.places, *(next(unnamed) for _ in range(len(self.places), self.size))]
        )


def read_ucinet(text: bytes) -> Document:
    content = text.decode()
    if not (data := re.search(r"(?im)\bdata\s*:|^[ \t]*data[ \t]*$", content)):
        raise InputError("UCINET DL needs a line that says data: before its data.")
    head = content[: data.start()]
    rows, columns = _sides(head, len(text))
    first = content.count("\n", 0, data.end()) + 1
    lines = enumerate(map(_words, content[data.end() :].split("\n")), first)
    body = [(line, words) for line, words in lines if words and words != ["!"]]
    form = _setting(head, "format", r"\w+") or "fullmatrix"
    form = SHORT.get(form.rstrip("12"), form.rstrip("12"))
    if form in ("edgelist", "nodelist"):
        entries = list(_listed(body, rows, columns, form == "edgelist"))
    elif form in ("fullmatrix", "upperhalf", "lowerhalf"):
        entries = list(_matrices(body, rows, columns, form, head))
    else:
        raise InputError(f"graphdc does not read DL's {form}; export a full matrix or a list.")

    tails, heads = (np.array([entry[end] for entry in entries], np.int32) for end in (0, 1))
    weights = {"weight": [entry[2] for entry in entries]}
    if rows is columns:
        return Document(rows.nodes(), tails, heads, edge_attributes=weights)
    return Document.of_sides(rows.nodes(), columns.nodes(), tails, heads, weights)


def _words(line: str) -> list[str]:
    return ["".join(parts) for parts in _WORD.findall(line)]


def _setting(head: str, name: str, value: str = r"\d{1,18}") -> str | None:
    found = re.search(rf"(?i)\b{name}[\s=:,]+({value})", head)
    return found[1].lower() if found else None


def _sides(head: str, file_size: int) -> tuple[_Side, _Side]:
    """The same object twice, unless there are two modes."""
    n, n_rows, n_columns = (_setting(head, name) for name in ("n", "nr", "nc"))
    if not n and not (n_rows and n_columns):
        raise InputError("UCINET DL needs its size, as n= or as nr= and nc=.")
    rows, columns = (
        _Side(check_size(int(size or n or 0), 1, file_size)) for size in (n_rows, n_columns)
    )
    sections = list(_SECTION.finditer(head))
    for section, stop in zip(sections, [*sections[1:], None], strict=False):
        kind = (section[1] or "").lower()[:3]
        listed = re.split(
            r"(?i)\b(?:format|diagonal)\s*=", head[section.end() : stop and stop.start()]
        )
        for side in {"row": [rows], "col": [columns], "": [rows, columns]}.get(kind, []):
            if section[2] != ":":
                side.embedded = True
                continue
            labels = _words(listed[0])
            side.places = {label: place for place, label in enumerate(labels)}
            if not len(side.places) == len(labels) <= side.size:
                raise InputError(
                    f"there are repeated labels, or more than the {side.size} declared. Give each "
                    "node one label of its own."
                )
    one_mode = rows.size == columns.size and (n or rows.places == columns.places != {})
    if not one_mode:
        return rows, columns
    rows.places, rows.embedded = rows.places or columns.places, rows.embedded or columns.embedded
    return rows, rows


def _listed(
    body: list[tuple[int, list[str]]], rows: _Side, columns: _Side, pairs: bool
) -> Iterator[Entry]:
    for line, (first, *rest) in body:
        tail = rows.place(first, line)
        if pairs and len(rest) > 2:
            raise InputError(
                f"line {line}: expected two nodes and at most one value. Give each edge a line of "
                "its own."
            )
        for word in rest[:1] if pairs else rest:
            yield tail, columns.place(word, line), as_number(rest[1]) if pairs and rest[1:] else 1


def _matrices(
    body: list[tuple[int, list[str]]], rows: _Side, columns: _Side, form: str, head: str
) -> Iterator[Entry]:
    """The ties of several matrices add up, as parallel edges do."""
    words = ((line, word) for line, row in body for word in row)
    diagonal = _setting(head, "diagonal", r"\w+") != "absent"

    def take() -> tuple[int, str]:
        if (found := next(words, None)) is None:
            raise InputError(
                "the file is too short for the matrix that it declares. Correct the size in the "
                "header, or export the file again."
            )
        return found

    def labelled(side: _Side, place: int) -> int:
        return side.place(*take()[::-1]) if side.embedded else place

    for _ in range(int(_setting(head, "nm") or 1) if rows.size and columns.size else 0):
        heads = [labelled(columns, place) for place in range(columns.size)]
        for row in range(rows.size):
            tail = labelled(rows, row)
            start, stop = (
                row * (form == "upperhalf"),
                row + 1 if form == "lowerhalf" else len(heads),
            )
            for column in range(start, stop):
                if (diagonal or column != row) and (value := as_number(take()[1])) not in (0, "."):
                    yield tail, heads[column], value
    if extra := next(words, None):
        raise InputError(
            f"line {extra[0]}: there is more data than the declared size holds. Correct the size "
            "in the header."
        )
