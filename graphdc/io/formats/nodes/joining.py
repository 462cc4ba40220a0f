"""`read(edges, nodes=...)`: the rows of a table join a graph as nodes, with their attributes."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from graphdc.errors import InputError, warn
from graphdc.io.formats.document import Document, Table, typed_keys
from graphdc.io.formats.names import is_key_name, is_total, plain
from graphdc.io.formats.nodes.loading import matched
from graphdc.io.formats.nodes.matching import CAPTIONS, ENOUGH, Match, Nodes, is_blank
from graphdc.io.formats.numerals import GAPS
from graphdc.io.formats.plain import plain as plain_value
from graphdc.io.formats.tables.cells import as_values
from graphdc.io.formats.tables.ids import normal_form
from graphdc.io.formats.tables.matrices import only_count

ADVICE = "Give it a column 'id' with the names that the edges use."


def with_nodes(document: Document, given: Any) -> Document:
    """The graph with the table's nodes first, in its order, and then any that only edges name."""
    n, sides = len(document.nodes), document.sides
    found = matched(given, Nodes(document.nodes, sides["id"] if sides else ()))
    # Under a telling name, a column may well list mostly nodes that have no edge.
    least = ENOUGH * min(n, len(found.ids))
    found.check("nodes", min(least, 1) if is_key_name(str(found.key)) else least, ADVICE)
    unknown = found.unknown()
    added = _as_nodes([found.ids[row] for row in unknown], found)
    if totals := [one for one in added if isinstance(one, str) and is_total(one)]:
        raise InputError(
            f"the table of nodes has a row {totals[0]!r}, which no edge names. Remove that row of "
            "totals; if it is a node, rename it."
        )
    places = found.numbers.copy()
    places[unknown] = n + np.arange(len(added))
    rows = np.flatnonzero(places >= 0)
    _say_losses(found, places)

    def longer(table: Table) -> Table:
        return {name: [*column, *[None] * len(added)] for name, column in table.items()}

    attributes, columns = longer(document.node_attributes), _attributes(found)
    for name, values in columns.items():
        column = attributes.setdefault(name, [None] * (n + len(added)))
        for row, place in zip(rows.tolist(), places[rows].tolist(), strict=True):
            column[place] = values[row]
    document = replace(
        document,
        nodes=[*document.nodes, *added],
        node_attributes=attributes,
        looks=longer(document.looks),
        sides=sides
        and {"side": [*sides["side"], *[None] * len(added)], "id": [*sides["id"], *added]},
        node_columns=tuple(columns),
    )
    phrase = f"{len(rows):,} nodes from {found.where} of their table, {len(added):,} on no edge"
    return document.in_order(np.append(places[rows], np.flatnonzero(found.times == 0))).saying(
        phrase
    )


def _as_nodes(ids: list[Any], found: Match) -> list[Hashable]:
    """The ids of new nodes, in the type that the graph's own have."""
    kinds = set(map(type, found.nodes.keys))
    ids = [int(one) if isinstance(one, float) and one.is_integer() else one for one in ids]
    ids = [one.strip() if found.typed and isinstance(one, str) else one for one in ids]
    if kinds <= {str} and (found.typed or kinds) and all(type(one) in (int, str) for one in ids):
        ids = list(map(str, ids))
    if kinds <= {int} and (found.typed or kinds):
        ids = [typed_keys([normal_form(one)])[0] if isinstance(one, str) else one for one in ids]
    seen = set()
    for one in ids:
        if not isinstance(one, Hashable) or one in seen:
            fault = "several rows for node" if isinstance(one, Hashable) else "an unusable id,"
            raise InputError(f"the table of nodes has {fault} {one!r} in {found.where}; keep one.")
        seen.add(one)
    return ids


def _say_losses(found: Match, places: Any) -> None:
    nameless = found.table.iloc[np.flatnonzero(places < 0)].to_numpy(object).tolist()
    if count := sum(not all(map(is_blank, row)) for row in nameless):
        warn(
            f"{count:,} rows of the table of nodes have no id in {found.where}, and were left out. "
            "Give them an id, or remove them."
        )
    if count := len(found.nodes) - found.count:
        warn(
            f"the table of nodes has no row for {count:,} of the nodes that edges name, such as "
            f"{found.lacking(1)[0]!r}; they were kept, without its attributes. Add their rows if "
            "you have them."
        )


def _attributes(found: Match) -> Table:
    """Each column but the key, in plain values with None for a gap; and "label" for a caption."""
    table, columns = found.table, {}
    for place, name in enumerate(map(str, table.columns)):
        cells = table.iloc[:, place].to_numpy(object)
        if place == found.column or (name == "column 1" and only_count(cells.tolist())):
            continue
        if found.typed and all(isinstance(cell, str) for cell in cells):
            cells = _typed(cells)
        while name in columns:
            name += "_"
        columns[name] = [None if is_blank(cell) else _kept(cell) for cell in cells]
    captions = (name for kind in CAPTIONS for name in columns if name.lower() == kind)
    if (caption := next(captions, None)) and plain(str(found.key)) not in CAPTIONS:
        columns["label"] = columns.pop(caption) if plain(caption) == "label" else columns[caption]
    return columns


def _typed(cells: Any) -> Any:
    """Texts as numbers if all are, gaps such as NA apart."""
    gaps = np.array([cell.strip().lower() in GAPS for cell in cells], bool)
    values = as_values(np.where(gaps, "", cells))
    return as_values(cells) if any(isinstance(value, str) for value in values) else values


def _kept(cell: Any) -> Any:
    """A copy of anything that could be edited later."""
    return plain_value(cell) if isinstance(cell, np.generic | np.ndarray | list) else cell
