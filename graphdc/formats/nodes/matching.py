"""Which column of a table names the nodes of a graph, and which node each row is."""

import itertools
import json
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import repeat
from typing import Any

import numpy as np

from graphdc.errors import InputError, warn
from graphdc.formats.labels_csv import as_text
from graphdc.formats.names import is_key_name, plain
from graphdc.formats.plain import plain as plain_value
from graphdc.formats.tables.ids import normal_form, normal_forms
from graphdc.formats.tables.sheet import GLANCE
from graphdc.runtime.compiled import Ints

# A column that matches under this share of what it could is more likely something else.
ENOUGH = 0.5
# The columns among which the nodes are looked for, beside any that is named as a key.
LEADING = 8
# The columns that people know a node by, the likeliest first. Gephi shows the attribute "label".
CAPTIONS = ("label", "name", "title")
# In which a name may have been saved, or for which it may have been taken.
CODE_PAGES = (
    "utf-8 cp1252 mac_roman cp850 cp437 cp1250 cp1251 cp1253 cp1254 cp1257 koi8_r gbk cp932"
)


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
        return places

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
            spellings += [list(map(as_text, texts)), [normal_form(text) for text in texts]]
        if kinds - {int, str}:
            spellings.append([json.dumps(plain_value(k), ensure_ascii=False) for k in self.keys])
        for spelling in reversed(spellings):
            known.update(zip(spelling, itertools.count()))
        return known


@dataclass(frozen=True, eq=False)
class Match:
    """`numbers` has the node of each row of `table`, or -1, by its `column` or else by its index.

    The cells of a `typed` table were text in a file. `respelt` says how ids differed from nodes,
    and `doubt` that its first row may have been mistaken.
    """

    table: Any
    column: int | None
    numbers: Ints
    nodes: Nodes
    typed: bool
    respelt: str | None = None
    doubt: str | None = None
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
    """By the column that names most nodes, about once each; or by the index if it is `indexed`."""
    tried: list[Match] = []
    for column in _candidates(table, indexed):
        ids = _ids(table, column)
        if tried and column is not None and len({*map(str, ids[:GLANCE])}) < len(ids[:GLANCE]) / 2:
            continue  # Categories.
        found = Match(table, column, nodes.places(ids), nodes, typed)
        found = found if found.count == min(len(nodes), len(ids)) else _respelt(found)
        # A column of ages matches many a node too, but not about once each.
        is_meant = column in (None, 0) or is_key_name(str(found.key))
        if is_meant or found.repeats < 0.1 * found.count:
            tried.append(found)
            if found.count == min(len(nodes), len(ids)) or _is_plainly_key(found):
                break
    if not tried:
        return Match(table, None, np.full(len(table), -1), nodes, typed)
    # Row numbers match any graph on 0..n-1, so they count only if no column does as well.
    return max(tried, key=lambda one: one.count * (ENOUGH if counts_rows(one) else 1))


def counts_rows(found: Match) -> bool:
    index = found.table.index
    return found.column is None and not index.name and found.ids == list(range(len(index)))


def _is_plainly_key(found: Match) -> bool:
    is_labelled = found.column is None and not counts_rows(found)
    return found.is_enough and (is_labelled or plain(str(found.key)) in ("node", "nodeid", "id"))


def _candidates(table: Any, indexed: bool) -> list[int | None]:
    """The columns that could name the nodes, the likeliest first. None stands for the index."""
    import pandas as pd

    names = [plain(str(name)) for name in table.columns]
    plainly = [place for place, name in enumerate(names) if name in ("node", "nodeid")]
    named = [place for place, name in enumerate(table.columns) if is_key_name(str(name))]
    named.sort(key=lambda place: names[place] != "id")
    texts = [place for place, kind in enumerate(table.dtypes) if kind.kind == "O"][: 8 * LEADING]
    others = [*range(min(len(names), LEADING)), *texts]
    if not indexed:
        return list(dict.fromkeys([*plainly, *named, *others]))
    if table.index.name:
        return list(dict.fromkeys([None, *plainly, *named, *others]))
    # pandas numbers rows by itself, and keeps the numbers when rows are shuffled or dropped.
    is_numbered = pd.api.types.is_integer_dtype(table.index)
    before = [p for p in named if is_numbered and _ids(table, p) != table.index.tolist()]
    return list(dict.fromkeys([*plainly, *before, None, *named, *others]))


def _ids(table: Any, column: int | None) -> list[Any]:
    return list((table.index if column is None else table.iloc[:, column]).tolist())


def _respelt(found: Match) -> Match:
    """The match with more rows, if one change of spelling makes nodes of most that are left."""
    ids = {row: str(found.ids[row]).strip() for row in np.flatnonzero(found.numbers < 0).tolist()}
    lacking = np.flatnonzero(found.times == 0).tolist()
    names = {node: str(found.nodes.keys[node]) for node in lacking}
    for how, folds in (("letter case", str.casefold), ("leading zeros", lambda t: t.lstrip("0"))):
        found = _with_spelling(found, ids, names, how, folds, [folds])
    ids, names = ({at: t for at, t in own.items() if not t.isascii()} for own in (ids, names))
    pages = itertools.permutations(CODE_PAGES.split(), 2)
    recodings = (partial(_recoded, saved=saved, taken=taken) for saved, taken in pages)
    return _with_spelling(found, ids, names, "code page", normal_form, recodings)


def _with_spelling(
    found: Match,
    ids: dict[int, str],
    names: dict[int, str],
    how: str,
    of_name: Callable[[str], str],
    ways: Iterable[Callable[[str], str]],
) -> Match:
    """`ids` are the unmatched rows, and `names` the nodes without one. Ids may be spelt `ways`."""
    known = {of_name(name): node for node, name in names.items()}
    if found.respelt or not ids or not 0 < len(known) == len(names):
        return found
    glance = list(ids.values())[:: len(ids) // GLANCE + 1]
    hits, of_id = max(
        ((sum(way(one) in known for one in glance), way) for way in ways), key=lambda pair: pair[0]
    )
    if not hits or hits * len(ids) / len(glance) < ENOUGH * min(len(ids), len(names)):
        return found
    numbers = found.numbers.copy()
    numbers[list(ids)] = [known.get(of_id(one), -1) for one in ids.values()]
    one = next(one for one in glance if of_id(one) in known)
    example = f"{one!r} was taken for {found.nodes.keys[known[of_id(one)]]!r}"
    return replace(found, numbers=numbers, respelt=f"{example}, which differs in {how}")


def _recoded(text: str, saved: str, taken: str) -> str:
    """What a name becomes when it is saved in one code page and read in another."""
    try:
        return normal_form(text.encode(saved).decode(taken))
    except UnicodeError:
        return text
