"""A graph as a file holds it: with its attributes, directions, loops and parallel edges."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from graphdc.errors import InputError, warn
from graphdc.graph.build import Graph, build
from graphdc.runtime.compiled import Ints

# Real files nest about ten levels deep.
MAX_DEPTH = 100

# A column for each attribute, with None where a node or an edge lacks it.
Table = dict[str, Any]

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")


@dataclass(frozen=True, eq=False)
class Document:
    """`directed` is None if the file does not say, and a flag for each edge if they differ.

    `looks` holds each node's x, y, z and size. `weight` names the edge attribute in use.
    `original` is an XML file's format and text, which is edited when written back as such.
    """

    nodes: list[Hashable]
    tails: Ints
    heads: Ints
    directed: bool | Sequence[bool] | None = None
    node_attributes: Table = field(default_factory=dict)
    edge_attributes: Table = field(default_factory=dict)
    graph_attributes: dict[str, Any] = field(default_factory=dict)
    looks: Table = field(default_factory=dict)
    weight: str | None = None
    line_of: Callable[[int], int] | None = None
    original: tuple[str, bytes] | None = None

    def weighted_by(self, weight: Hashable | None) -> "Document":
        """Take weights from the attribute of this name, in any letter case."""
        if weight is None:
            return replace(self, weight=None)
        known = {name.lower(): name for name in self.edge_attributes}
        name = weight if weight in self.edge_attributes else known.get(str(weight).lower())
        if name is None and len(self.tails):
            warn_unweighted(weight)
        return replace(self, weight=name and str(name))

    def graph(self) -> Graph:
        line_of = self.line_of
        graph = build(
            self.nodes,
            self.tails,
            self.heads,
            None if self.weight is None else self.edge_attributes[self.weight],
            directed=self.directed is not False,
            where=line_of and (lambda edge: f"line {line_of(edge)}: "),
        )
        return replace(graph, _document=self)

    def directions(self) -> Sequence[bool]:
        if isinstance(self.directed, bool | None):
            return [bool(self.directed)] * len(self.tails)
        return self.directed

    def look(self, name: str) -> list[Any]:
        """x, y, z or size, from the file's drawing or else from an attribute of that name."""
        values = (self.node_attributes | self.looks).get(name, [None] * len(self.nodes))
        return [v if type(v) in (int, float) and np.isfinite(v) else None for v in values]


@dataclass
class Builder:
    """Collects nodes and edges one by one. An edge may come before its nodes."""

    places: dict[Hashable, int] = field(default_factory=dict)
    nodes: list[Mapping[str, Any]] = field(default_factory=list)
    looks: list[Mapping[str, Any]] = field(default_factory=list)
    ends: list[Hashable] = field(default_factory=list)
    edges: list[Mapping[str, Any]] = field(default_factory=list)
    directions: list[bool | None] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def node(self, key: Any, line: int, attributes: Any = None, looks: Any = None) -> None:
        if key is None or key in self.places:
            fault = "a node has no id" if key is None else f"node {key!r} is declared twice"
            raise InputError(f"line {line}: {fault}; give each node an id of its own.")
        self.places[key] = len(self.nodes)
        self.nodes.append(attributes or {})
        self.looks.append(looks or {})

    def edge(self, ends: Any, line: int, attributes: Any, directed: bool | None) -> None:
        self.ends.extend(ends)
        self.edges.append(attributes)
        self.directions.append(directed)
        self.lines.append(line)

    def document(self, **more: Any) -> Document:
        places = np.array([self.places.get(end, -1) for end in self.ends], np.int32)
        if (places < 0).any():
            end = int(np.argmin(places))
            raise InputError(
                f"line {self.lines[end // 2]}: an edge ends at {self.ends[end]!r}, which is not "
                "a node of the file; declare that node or remove the edge."
            )
        kinds = set(self.directions) or {False}
        return Document(
            typed_keys(list(self.places)),
            places[0::2],
            places[1::2],
            kinds.pop() if len(kinds) == 1 else list(map(bool, self.directions)),
            as_table(self.nodes),
            as_table(self.edges),
            looks=as_table(self.looks),
            line_of=self.lines.__getitem__,
            **more,
        )


def typed_keys(names: list[Any]) -> list[Hashable]:
    """Ids become integers only if all of them would be written back as they were typed."""
    plain = all(isinstance(name, str) and _INTEGER.fullmatch(name) for name in names)
    return list(map(int, names)) if plain else names


def as_table(rows: Sequence[Mapping[Any, Any]]) -> Table:
    names = dict.fromkeys(name for row in rows for name in row)
    return {str(name): [row.get(name) for row in rows] for name in names}


def as_rows(table: Table, count: int) -> Iterable[dict[str, Any]]:
    """Each node's or edge's attributes, without those that it lacks."""
    for place in range(count):
        yield {name: column[place] for name, column in table.items() if column[place] is not None}


def as_number(text: Any) -> Any:
    """The number that a text spells, or else the text."""
    for kind in (int, float):
        try:
            return kind(text)
        except (TypeError, ValueError):
            continue
    return text


def too_deep(line: int) -> InputError:
    return InputError(f"line {line}: the file is nested more than {MAX_DEPTH} levels deep.")


def warn_unweighted(weight: Hashable | None) -> None:
    """The default name may well be absent; any other is probably mistyped."""
    if weight not in (None, "weight"):
        warn(f"no edge has the attribute {weight!r}, so every edge counts 1.")
