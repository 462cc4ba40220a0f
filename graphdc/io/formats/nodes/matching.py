"""Which column of a table names the nodes of a graph, and which node each row is."""

import itertools
import json
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np

from graphdc.errors import AmbiguousError, InputError, warn
from graphdc.io.formats.labels_csv import as_text
from graphdc.io.formats.names import hint, is_key_name, plain
from graphdc.io.formats.plain import plain as plain_value
from graphdc.io.formats.tables.ids import normal_form, normal_forms
from graphdc.io.formats.tables.sheet import GLANCE
from graphdc.runtime.compiled import Ints

# A column that matches under this share of what it could is more likely something else.
ENOUGH = 0.5
# The columns among which the nodes are looked for, beside those of texts or whole numbers.
LEADING = 8
# How plainly a column is named as the key: as node or id, as user_id or name, or not at all.
PLAIN_KEY, LIKELY_KEY, UNNAMED_KEY = range(3)
# The columns that people know a node by, the likeliest first. Gephi shows the attribute "label".
CAPTIONS = ("label", "name", "title")


@dataclass(frozen=True, eq=False)
class Nodes:
    """The nodes of a graph. Two-mode ones also have their own `ids`, without the side."""

    keys: Sequence[Hashable]
    ids: Sequence[Hashable] = ()

    def __len__(self) -> int:
        return len(self.keys)

    def places(self, ids: list[Any]) -> Ints:
        """The node that each id is, or is spelt as, or -1. Files do not keep 7 apart from "7"."""
        try:
            places = np.fromiter(map(self._exact.get, ids, repeat(-1)), np.int64, len(ids))
        except TypeError:
            return np.full(len(ids), -1)
        if rows := [row for row in np.flatnonzero(places < 0).tolist() if not is_blank(ids[row])]:
            texts, known = [str(ids[row]) for row in rows], self._spelt
            forms = normal_forms([text.strip() for text in texts])
            places[rows] = list(map(known.get, texts, map(known.get, forms, repeat(-1))))
        # Where no name is left for a spreadsheet to compute, '=1+1 is how CSV spells =1+1.
        if self._escaped and all(as_text(one) == str(one) for one in ids if str(one)[:1] != "'"):
            places = np.fromiter(map(self._escaped.get, ids, places), np.int64, len(ids))
        return places

    @cached_property
    def _escaped(self) -> dict[Hashable, int]:
        """By their spelling in CSV, the nodes with a twin that only an apostrophe sets apart."""
        marked = (key for key in self.keys if isinstance(key, str) and key.startswith("'"))
        twins = [one for key in marked if key[1:] in self._exact for one in (key, key[1:])]
        return {as_text(key): self._exact[key] for key in twins if as_text(key) != key}

    @cached_property
    def _exact(self) -> dict[Hashable, int]:
        return {key: place for place, key in enumerate(self.keys)}

    @cached_property
    def _spelt(self) -> dict[str, int]:
        """Each spelling that a file may have for a node. The node's own text comes first."""
        own = {normal_form(str(one)): place for place, one in enumerate(self.ids)}
        known = own if len(own) == len(self.ids) else {}
        texts, kinds = list(map(str, self.keys)), set(map(type, self.keys))
        spellings = [texts]
        if kinds != {int}:
            escaped = list(map(as_text, texts))
            spellings += [escaped, [normal_form(text) for text in texts]]
            # A text file is read with one kind of line end.
            spellings.append([one.replace("\r\n", "\n").replace("\r", "\n") for one in escaped])
        if kinds - {int, str}:
            spellings.append([json.dumps(plain_value(k), ensure_ascii=False) for k in self.keys])
        for spelling in reversed(spellings):
            known.update(zip(spelling, itertools.count()))
        return known


@dataclass(frozen=True, eq=False)
class Match:
    """`numbers` has the node of each row of `table`, or -1, by its `column` or else by its index.

    The cells of a `typed` table were text in a file. `respelt` says how ids differed from nodes.
    `unsure_top` is the id in its first row, if that could be a header or a node.
    """

    table: Any
    column: int | None
    numbers: Ints
    nodes: Nodes
    typed: bool
    respelt: str | None = None
    unsure_top: str | None = None
    file: str = ""

    @property
    def key(self) -> Any:
        return None if self.column is None else self.table.columns[self.column]

    @cached_property
    def ids(self) -> list[Any]:
        return _ids(self.table, self.column)

    @cached_property
    def times(self) -> Ints:
        """How many rows each node has."""
        return np.bincount(self.numbers[self.numbers >= 0], minlength=len(self.nodes))

    @property
    def count(self) -> int:
        return int(np.count_nonzero(self.times))

    @property
    def repeats(self) -> int:
        return int(self.times.sum()) - self.count

    @property
    def is_enough(self) -> bool:
        return self.count >= ENOUGH * min(len(self.nodes), max(len(self.numbers), 1))

    @property
    def where(self) -> str:
        return "its index" if self.column is None else f"column {self.key!r}"

    def unknown(self) -> list[int]:
        """The rows whose id is no node, and not blank."""
        rows = np.flatnonzero(self.numbers < 0).tolist()
        return [row for row in rows if not is_blank(self.ids[row])]

    def lacking(self, most: int) -> list[Hashable]:
        """The first nodes without a row."""
        return [self.nodes.keys[node] for node in np.flatnonzero(self.times == 0)[:most]]

    def check(self, what: str, least: float, advice: str) -> None:
        """Refuse a table with rows for fewer than `least` nodes, or with two for one."""
        table = f"{self.file}: " * bool(self.file) + f"the table of {what}"
        if self.count < least:
            raise InputError(
                f"{table} matches only {self.count:,} of the graph's {len(self.nodes):,} nodes: "
                f"{self.where} has ids like {self.ids[:3]}, and the graph has nodes like "
                f"{self.lacking(3)}. {advice}"
            )
        if self.repeats:
            raise InputError(
                f"{table} has {self.times.max()} rows for node "
                f"{self.nodes.keys[int(self.times.argmax())]!r} in {self.where}; keep one."
            )
        if self.respelt:
            warn(
                f"{table} spells nodes otherwise than the graph: {self.respelt}. Check that they "
                "are the same nodes."
            )


def is_blank(cell: Any) -> bool:
    if isinstance(cell, str | int | float):
        return not cell.strip() if isinstance(cell, str) else cell != cell
    import pandas as pd

    return pd.isna(cell) is True


def match(table: Any, nodes: Nodes, indexed: bool, typed: bool = False) -> Match:
    """By the column that names most nodes, about once each; or by the index if it is `indexed`.

    It is an error if another key, whose name says no less, gives the same nodes other rows.
    """
    tried: list[Match] = []
    ranks, settled = _candidates(table, indexed), UNNAMED_KEY
    for column, rank in ranks.items():
        if rank > settled:
            break
        first = _ids(table[:GLANCE], column)
        if tried and column is not None and len({*map(str, first)}) < len(first) / 2:
            continue  # Categories.
        found = Match(table, column, nodes.places(_ids(table, column)), nodes, typed)
        is_full = found.count == min(len(nodes), len(table))
        found = found if is_full or any(one.is_enough for one in tried) else _respelt(found)
        # A column of ages matches many a node too, but not about once each.
        is_meant = rank < UNNAMED_KEY or column is None or (column == 0 and not indexed)
        if is_meant or found.repeats < 0.1 * found.count:
            tried.append(found)
            settled = rank if is_full or (rank == PLAIN_KEY and found.is_enough) else settled
    if not tried:
        return Match(table, None, np.full(len(table), -1), nodes, typed)

    def support(one: Match) -> float:
        """Row numbers match any graph on 0..n-1, and many a column matches part of one."""
        is_partial = one.count < 0.9 * min(len(nodes), len(table))
        is_weak = counts_rows(one) or (indexed and ranks[one.column] == UNNAMED_KEY and is_partial)
        return one.count * (ENOUGH if is_weak else 1)

    best = max(tried, key=support)
    for other in tried:
        # Row numbers are a rival only to a column whose name says that it holds something else.
        is_rival = bool(hint(str(best.key))) if counts_rows(other) else True
        if is_rival and ranks[other.column] == ranks[best.column]:
            _check_one_key(best, other)
    return best


def _check_one_key(one: Match, other: Match) -> None:
    are_same_nodes = one.is_enough and (one.times == other.times).all()
    if are_same_nodes and (one.numbers != other.numbers).any():
        raise AmbiguousError(
            f"in the table of nodes, both {one.where} and {other.where} could name the nodes, and "
            "they give them different rows. Name the right one 'node', and no other 'node' or 'id'."
        )


def counts_rows(found: Match) -> bool:
    index = found.table.index
    return found.column is None and not index.name and found.ids == list(range(len(index)))


def _candidates(table: Any, indexed: bool) -> dict[int | None, int]:
    """How plainly each column that could name the nodes is named as the key, the plainest first.

    None stands for the index. pandas numbers rows by itself, and keeps the numbers when rows are
    shuffled or dropped, so an index of numbers that has no name comes last.
    """
    ranks: dict[int | None, int] = {}
    if indexed and (table.index.name or table.index.dtype.kind not in "iu"):
        ranks[None] = PLAIN_KEY
    for place, (name, kind) in enumerate(zip(map(str, table.columns), table.dtypes, strict=True)):
        if plain(name) in ("node", "nodeid", "id"):
            ranks[place] = PLAIN_KEY
        elif is_key_name(name) and plain(name) not in ("unnamed0", "index"):
            ranks[place] = LIKELY_KEY
        elif place < LEADING or kind.kind in "Oiu":
            ranks[place] = UNNAMED_KEY
    if indexed:
        ranks.setdefault(None, UNNAMED_KEY)
    return dict(sorted(ranks.items(), key=lambda item: item[1]))


def _ids(table: Any, column: int | None) -> list[Any]:
    return list((table.index if column is None else table.iloc[:, column]).tolist())


def _respelt(found: Match) -> Match:
    """The match with more rows, if one change of spelling makes nodes of most that are left."""
    ids = {row: str(found.ids[row]).strip() for row in np.flatnonzero(found.numbers < 0).tolist()}
    lacking = np.flatnonzero(found.times == 0).tolist()
    for how, fold in (("letter case", str.casefold), ("leading zeros", lambda t: t.lstrip("0"))):
        known = {fold(str(found.nodes.keys[node])): node for node in lacking}
        hits = {row: known[key] for row, one in ids.items() if (key := fold(one)) in known}
        if hits and len(known) == len(lacking) and len(hits) >= ENOUGH * min(len(ids), len(known)):
            numbers, (row, node) = found.numbers.copy(), next(iter(hits.items()))
            numbers[list(hits)] = list(hits.values())
            example = f"{ids[row]!r} was taken for {found.nodes.keys[node]!r}"
            return replace(found, numbers=numbers, respelt=f"{example}, which differs in {how}")
    return found
