"""Pajek's .net, with the lists and matrices that NetworkX skips."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile
from typing import Any

from graphdc.errors import InputError, NotAGraphError, warn
from graphdc.io.formats.document import Builder, Document, typed_keys
from graphdc.io.formats.matrix_market import check_size
from graphdc.io.formats.numerals import as_number

SECTIONS = ("*vertices", "*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
# Infomap's sections of edges, which leave their direction open.
INFOMAP = ("*links", "*bipartite")
OBJECTS = ("*network", "*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def read_pajek(text: bytes) -> Document:
    builder, section, n = Builder(), "", 0
    vertices: dict[int, list[str]] = {}
    entries = 0
    lines = list(_network(text))
    for line, cells in lines:
        if cells[0][0] == "*":
            if cells[0].lower() not in SECTIONS + INFOMAP or bool(section) == (
                cells[0].lower() == "*vertices"
            ):
                raise InputError(
                    f"line {line}: did not expect {cells[0]} here. Remove that section, or export "
                    "the network alone as a .net file."
                )
            section, entries = cells[0].lower(), 0
            if section == "*vertices":
                # Infomap needs no count, since it lists every vertex.
                listed = takewhile(lambda row: row[1][0][0] != "*", lines[1:])
                counts = cells[1:3] or [str(len(list(listed)))]
                sizes = [check_size(_whole(cell, line), line, len(text)) for cell in counts]
                # A second size is that of the first of two modes, whose matrix is rectangular.
                n, offset = sizes[0], sum(sizes[1:])
        elif section == "*vertices":
            vertices[_vertex(cells[0], n, line)] = cells[1:]
        elif section == "*matrix":
            first, entries = entries, entries + len(cells)
            for entry, cell in enumerate(cells, first):
                row, column = divmod(entry, max(n - offset, 1))
                if as_number(cell) != 0:
                    builder.edge(
                        (row + 1, offset + column + 1), line, {"weight": as_number(cell)}, True
                    )
        elif section:
            _add_edges(builder, section, cells, n, line)
        else:
            raise InputError(
                f"line {line}: a Pajek file begins with *Vertices. If this is not Pajek, pass "
                "format= (--format)."
            )
    for vertex in range(1, n + 1):
        cells = vertices.get(vertex, [])
        places = zip("xyz", map(as_number, cells[1:]), strict=False)
        looks = {axis: value for axis, value in places if not isinstance(value, str)}
        builder.node(vertex, 0, {"label": cells[0].strip('"') if cells else str(vertex)}, looks)
    document = builder.document()
    labels = document.node_attributes.get("label", [])
    if len(set(labels)) < n:
        return document
    return replace(document, nodes=typed_keys(labels), node_attributes={})


def _network(text: bytes) -> Iterator[tuple[int, list[str]]]:
    """The lines of the network. A project also holds other objects, before it or after."""
    inside, networks = True, 0
    for line, content in enumerate(text.decode().split("\n"), 1):
        cells = re.findall(r'"[^"]*"|\S+', content)
        if not cells or cells[0][0] in "%#":
            continue
        if (word := cells[0].lower()) in OBJECTS:
            inside = word == "*network"
        elif inside:
            if (networks := networks + (word == "*vertices")) > 1:
                warn(
                    f"the project holds several networks; those from line {line} were left out. "
                    "Save another as a .net file to read it."
                )
                return
            yield line, cells
    if not networks:
        raise NotAGraphError(
            "this Pajek file holds no network, only facts about nodes. Give the .net file, which "
            "has the edges."
        )


def _add_edges(builder: Builder, section: str, cells: list[str], n: int, line: int) -> None:
    directed = None if section in INFOMAP else section.startswith("*arcs")
    cells = cells[1:] if cells[0].endswith(":") else cells  # The number of a relation.
    tail = _vertex(cells[0] if cells else "", n, line)
    if section.endswith("list"):
        for cell in cells[1:]:
            builder.edge((tail, _vertex(cell, n, line)), line, {}, directed)
        return
    # Options such as "c Blue" come in pairs, so an odd cell before them is meant as a weight.
    weighted = len(cells) > 2 and (len(cells) % 2 or not cells[2].isalpha())
    values: dict[str, Any] = {"weight": as_number(cells[2].replace(",", "."))} if weighted else {}
    builder.edge((tail, _vertex("".join(cells[1:2]), n, line)), line, values, directed)


def _whole(cell: str, line: int) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", cell):
        raise InputError(f"line {line}: expected a whole number, not {cell!r}. Correct that line.")
    return int(cell)


def _vertex(cell: str, n: int, line: int) -> int:
    if not 1 <= (vertex := _whole(cell, line)) <= n:
        raise InputError(
            f"line {line}: there is no vertex {vertex}; the file declares 1 to {n}. Correct this "
            "line, or the count after *Vertices."
        )
    return vertex
