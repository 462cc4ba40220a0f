"""A graph as a file holds it: with its attributes, directions, loops and parallel edges."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.errors import InputError, warn
from graphdc.graph.build import Graph, build
from graphdc.io.formats.weights import Weights, find_weights
from graphdc.pipeline.call import InputFile
from graphdc.runtime.compiled import Ints

# Real files nest about ten levels deep.
MAX_DEPTH = 100

# A column for each attribute, with None where a node or an edge lacks it.
Table = dict[str, Any]

# What the ids of two-mode data begin with.
SIDES = ("left", "right")

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")


@dataclass(frozen=True)
class EdgeSchema:
    """Which columns of a table of edges hold what. Files, folders and shards all go by it.

    A negative value in a `signed` column is no link, and `direction` says which edges have one.
    """

    source: str
    target: str
    weight: str | None
    signed: tuple[str, ...]
    direction: str | None


@dataclass(frozen=True, eq=False)
class Document:
    """`directed` is None if the file does not say, and a flag for each edge if they differ.

    `looks` holds each node's x, y, z, size and colour, and `sides` the side and original id of each
    node of two-mode data. `understood` says how the input was taken, and `doubts` become warnings.
    `original` is the format and text of a file that we can write; XML is then edited as it stands.
    `node_columns` are the attributes that came from a table of nodes, `edge_keys` those of a
    multigraph, and `files` those that were read.
    """

    nodes: list[Hashable]
    tails: Ints
    heads: Ints
    directed: bool | Sequence[bool] | None = None
    node_attributes: Table = field(default_factory=dict)
    edge_attributes: Table = field(default_factory=dict)
    graph_attributes: dict[str, Any] = field(default_factory=dict)
    looks: Table = field(default_factory=dict)
    sides: Table | None = None
    weights: Weights = field(default_factory=Weights)
    understood: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    is_matrix: bool = False
    line_of: Callable[[int], int | str] | None = None
    original: tuple[str, bytes] | None = None
    node_columns: tuple[str, ...] = ()
    edge_keys: Sequence[Hashable] = ()
    files: tuple[InputFile, ...] = ()
    schema: EdgeSchema | None = None
    besides: str | None = None  # The attribute of layers or times, if a table was read with one.

    @classmethod
    def of_matrix(
        cls, matrix: Any, rows: Any = None, columns: Any = None, square: bool = False
    ) -> "Document":
        """Unless it is `square`, its rows and columns are two sides. Labels default to numbers."""
        if square and matrix.shape[0] != matrix.shape[1]:
            raise not_square(matrix.shape)
        if sp.issparse(matrix):
            entries = sp.coo_array(matrix)
            linked = entries.data != 0
            tails, heads, values = entries.row[linked], entries.col[linked], entries.data[linked]
        else:
            dense = np.ma.filled(matrix, 0).view(np.ndarray)
            tails, heads = np.nonzero(dense)
            values = dense[tails, heads]
        rows, weights = rows or list(range(matrix.shape[0])), {"weight": values}
        if square:
            return cls(rows, tails, heads, edge_attributes=weights, is_matrix=True)
        columns = columns or list(range(matrix.shape[1]))
        return replace(cls.of_sides(rows, columns, tails, heads, weights), is_matrix=True)

    @classmethod
    def of_sides(
        cls, left: list[Any], right: list[Any], tails: Ints, heads: Ints, edge_attributes: Table
    ) -> "Document":
        """Each edge goes from a place in `left` to a place in `right`."""
        document = cls([*left, *right], tails, heads + len(left), edge_attributes=edge_attributes)
        return document.with_sides([SIDES[0]] * len(left) + [SIDES[1]] * len(right))

    def with_sides(self, sides: list[str]) -> "Document":
        """Each id gets the name of its node's side before it."""
        pairs = zip(sides, self.nodes, strict=True)
        nodes: list[Hashable] = [f"{side}:{node}" if side else str(node) for side, node in pairs]
        return replace(self, nodes=nodes, sides={"side": sides, "id": self.nodes})

    def in_order(self, order: Ints) -> "Document":
        """The same graph, with node `order[i]` as node i."""

        def taken(table: Table) -> Table:
            return {name: [column[p] for p in order.tolist()] for name, column in table.items()}

        places = np.argsort(order)
        return replace(
            self,
            nodes=[self.nodes[place] for place in order.tolist()],
            tails=places[self.tails],
            heads=places[self.heads],
            node_attributes=taken(self.node_attributes),
            looks=taken(self.looks),
            sides=self.sides and taken(self.sides),
            original=None,
        )

    def saying(self, phrase: str, first: bool = False) -> "Document":
        phrases = (phrase, *self.understood) if first else (*self.understood, phrase)
        return replace(self, understood=phrases)

    def doubting(self, *doubts: str) -> "Document":
        return replace(self, doubts=self.doubts + doubts)

    def weighted_by(
        self, weight: Hashable | None, parse: Callable[[str], Any] | None = None
    ) -> "Document":
        """Take weights from the attribute of this name. The rules are those of `find_weights`."""
        found = find_weights(self.edge_attributes, weight if len(self.tails) else None, parse)
        return replace(self, weights=found).doubting(*found.doubts)

    def summary(self) -> str:
        """One line on how the input was taken."""
        phrases, name, links = list(self.understood), self.weights.name, self.weights.links
        if self.sides:
            counts: Any = Counter(filter(None, self.sides["side"])).items()
            phrases.append("two-mode, " + " and ".join(f"{n:,} {side}" for side, n in counts))
        if name is None or not self.is_matrix:
            phrases.append(f"weights from {name!r}" if name else "no weights")
        if links is not None:
            phrases.append(f"{np.count_nonzero(~links):,} ties that are not positive left out")
        return "; ".join(phrases)

    def graph(self, directed: bool | None = None) -> Graph:
        """The graph, with the two directions of a pair treated as `pace` does for `directed`."""
        line_of, links, values = self.line_of, self.weights.links, self.weights.values
        # A loop of weight 0 is nothing, and leaves every edge in its place for an error to name.
        heads = self.heads if links is None else np.where(links, self.heads, self.tails)
        if links is not None:
            values = np.where(links, 1.0 if values is None else values, 0)
        graph = build(
            list(self.nodes),
            self.tails,
            heads,
            values,
            arcs=True if self.directed is None else self.directed,
            directed=None if directed is False and self._is_symmetric_matrix() else directed,
            where=line_of and (lambda edge: f"line {line_of(edge)}: "),
            is_matrix=self.is_matrix,
        )
        for doubt in self.doubts:
            warn(doubt)
        return replace(graph, _document=replace(self, doubts=()))

    def _is_symmetric_matrix(self) -> bool:
        """Whether it is one. That is how a matrix says that it is undirected."""
        if not self.is_matrix or self.directed is False:
            return False
        forth, back = np.lexsort((self.heads, self.tails)), np.lexsort((self.tails, self.heads))
        values = np.asarray(self.tails * 0 if self.weights.values is None else self.weights.values)
        mirrored = (self.tails, self.heads), (self.heads, self.tails), (values, values)
        return all(np.array_equal(one[forth], other[back]) for one, other in mirrored)

    def directions(self) -> Sequence[bool]:
        if isinstance(self.directed, bool | None):
            return [bool(self.directed)] * len(self.tails)
        return self.directed

    def look(self, name: str) -> list[Any]:
        """x, y, z or size, from the file's drawing or else from an attribute of that name."""
        # Without the other coordinate, an attribute y is more likely a class than a position.
        is_drawn = name not in "xy" or {"x", "y"} <= self.node_attributes.keys()
        own = self.node_attributes if is_drawn else {}
        values = (own | self.looks).get(name, [None] * len(self.nodes))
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


def too_deep(line: int) -> InputError:
    return InputError(
        f"line {line}: the file is nested more than {MAX_DEPTH} levels deep. Export it again with "
        "flat attributes."
    )


def not_square(shape: tuple[int, ...]) -> InputError:
    return InputError(
        f"an adjacency matrix must be square, and this one is {' x '.join(map(str, shape))}. If "
        "its rows and columns are two kinds of node, use graphdc.read(..., two_mode=True) "
        "(--two-mode). If it lists edges, use graphdc.read(..., format='edges')."
    )
