"""Which two columns are the ends of the edges: those that draw on one set of ids.

Each pair of columns gets a score, a product of what its values show and what its names hint.
"""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphdc.errors import AmbiguousError, InputError, NotAGraphError
from graphdc.io.formats import names
from graphdc.io.formats.tables.sheet import NAME_THE_ENDS, Column, Sheet, Wanted
from graphdc.io.formats.weights import are_times

# Columns of a wide table that are compared with each other, beside any with paired names.
MOST_COLUMNS = 12
# The score of two columns with no id in common, as the two sides of two-mode data are.
DISJOINT = 0.3
# What it is worth to be named from and to; to be named node1 and node2; to hold names that recur,
# since names do not coincide by chance as numbers do; and, without a header, to come first.
ROLES, NUMBERED, TEXT, FIRST = 12, 4, 3, 3
# Rows that all list the smaller id first avoid loops at least this surely.
ORDERED = 4
# What is left of a score for a column that cannot be an end; and for one whose cells all differ.
UNFIT, KEY = 0.02, 1 / 3
# Below this many rows it means nothing that all cells differ.
ROWS_TO_DIFFER = 4
# The best pair must beat any other that shares a column with it by this factor.
PAIR_MARGIN = 1.5


class LooksLikeNodesError(AmbiguousError):
    """The rows could be edges, or nodes with their attributes."""


@dataclass(frozen=True)
class Ends:
    """`sure` if the user or the header has named them."""

    source: int
    target: int
    sure: bool


def find_ends(sheet: Sheet, wanted: Wanted) -> Ends:
    if wanted.source is not None or wanted.target is not None:
        source, target = (_required(end, sheet) for end in (wanted.source, wanted.target))
        if source == target:
            raise InputError("the source and the target must be two different columns.")
        return Ends(source, target, sure=True)
    if len(sheet.columns) < 2:
        raise NotAGraphError(
            "an edge needs two columns, a source and a target, and there is one. If the cells "
            "hold both, give separator= (--separator)."
        )
    spelt = [names.plain(column.name) for column in sheet.columns]
    for standard in (("source", "target"), ("startid", "endid")):
        if all(spelt.count(name) == 1 for name in standard):
            return Ends(spelt.index(standard[0]), spelt.index(standard[1]), sure=True)

    taken = [place_in(sheet, name) for name in (wanted.weight, wanted.besides) if name is not None]
    places = [
        place
        for place, column in enumerate(sheet.columns)
        if place not in taken and not (names.names_weight(column.name) and column.kind != "text")
    ]
    if len(places) < 2:
        raise NotAGraphError(
            "an edge needs two columns beside its weight, and there is one. If a column that is "
            f"named like a weight holds nodes, {NAME_THE_ENDS}"
        )
    source, target = places if len(places) == 2 else _best(sheet, places, wanted)
    first, second = sheet.columns[source].name, sheet.columns[target].name
    if names.are_roles(second, first):
        source, target = target, source
    if not (sure := names.are_paired(first, second)) and not wanted.two_mode:
        _check_not_nodes(sheet, source, target)
        _check_both_name_nodes(sheet, sheet.columns[source], sheet.columns[target])
    return Ends(source, target, sure)


def place_in(sheet: Sheet, wanted: object) -> int | None:
    """Of the column with this name, or with this number from 1."""
    if (place := names.place_of(wanted, sheet.names)) is not None:
        return place
    number = int(str(wanted)) if str(wanted).isdecimal() else 0
    return number - 1 if 1 <= number <= len(sheet.columns) else None


def _required(wanted: str | int | None, sheet: Sheet) -> int:
    if wanted is None:
        raise InputError("give both the source and the target column (--source, --target).")
    if (place := place_in(sheet, wanted)) is None:
        raise InputError(f"there is no column {wanted!r}; choose one of: {', '.join(sheet.names)}.")
    return place


def _best(sheet: Sheet, places: list[int], wanted: Wanted) -> tuple[int, ...]:
    columns = sheet.columns
    fit = [place for place in places if _fitness(columns[place]) > UNFIT]
    leading = fit if len(fit) > 1 else places
    first = leading[0], leading[1]
    compared = sorted(places, key=lambda place: place not in fit)[:MOST_COLUMNS]
    scores = {
        pair: _score(columns[pair[0]], columns[pair[1]], wanted.two_mode)
        * (1 if sheet.named else FIRST if pair == first else 1 / (pair[1] - pair[0]))
        for pair in itertools.combinations(places[:256], 2)
        if {*pair} <= {*compared} or names.are_paired(*(columns[place].name for place in pair))
    }
    # Two pairs can be equally good, as ids and names of the same nodes are.
    best = next(pair for pair in scores if scores[pair] * PAIR_MARGIN > max(scores.values()))
    rival = max((pair for pair in scores if len({*pair} & {*best}) == 1), key=scores.__getitem__)
    is_clear = scores[best] >= PAIR_MARGIN * scores[rival]
    if not sheet.named:  # Then the first two columns have the benefit of any doubt.
        is_first = best == first and not _has_second_set(sheet, best)
        is_clear &= is_first or (best != first and scores[best] >= 2 * scores[first])
    others = (pair for pair in scores if {*pair}.isdisjoint(best))
    if not is_clear or any(_is_rival(sheet, pair, best, scores) for pair in others):
        _check_not_nodes(sheet, *best, settled=False)
        raise _ambiguous(sheet)
    return best


def _is_rival(sheet: Sheet, pair: Any, best: Any, scores: dict[Any, float]) -> bool:
    """Whether another pair of columns could be the ends as well, and gives another graph."""
    import pandas as pd

    own, chosen = ([sheet.columns[place] for place in one] for one in (pair, best))
    is_named = names.are_paired(own[0].name, own[1].name) and min(map(_fitness, own)) == 1
    if not is_named and PAIR_MARGIN * scores[pair] < scores[best]:
        return False
    cells = (np.concatenate([end.sample.astype(object) for end in ends]) for ends in (own, chosen))
    return not np.array_equal(*(pd.factorize(one, use_na_sentinel=False)[0] for one in cells))


def _fitness(column: Column) -> float:
    """How far a column could hold ids, from UNFIT to 1."""
    hint = names.hint(column.name)
    if column.kind in ("fraction", "date", "empty") or column.is_flag:
        return UNFIT
    if column.numeric and hint not in ("id", None):
        return UNFIT
    # Numbers under a plural, such as "visits", tend to be amounts.
    fitness = 0.4 if hint == "class" or (column.numeric and column.name.endswith("s")) else 1.0
    return fitness * (KEY if len(column.cells) >= ROWS_TO_DIFFER and column.unique else 1.0)


def _score(first: Column, second: Column, two_mode: bool | None) -> float:
    both, text = (first, second), first.kind == second.kind == "text"
    fitness = [_fitness(column) for column in both]
    likeness = 0 if two_mode else _likeness(first, second)
    score = DISJOINT + likeness * (TEXT if text else 1)
    if names.are_paired(first.name, second.name):
        roles = names.are_roles(first.name, second.name) or names.are_roles(second.name, first.name)
        return score * (ROLES if roles else NUMBERED) * min(fitness)
    if first.name or second.name:
        # Under a header, numbers need a sign that they are ids, and unnamed ones count the rows.
        akin = likeness > 1 or (likeness > 0 and names.are_akin(first.name, second.name))
        marked = [akin or c.kind == "text" or names.hint(c.name) == "id" for c in both]
        score *= 2 ** sum(marked) * (1 if first.name and second.name else KEY**2)
    elif len({are_times(column.sample[:100].tolist()) for column in both}) > 1:
        score *= KEY**2
    return float(score * min(fitness) * max(fitness) ** 0.25)


def _likeness(first: Column, second: Column) -> float:
    """The share of ids that both columns hold, times how far their rows avoid being loops.

    Two unrelated columns of small numbers share most values too, but are equal by chance in a row.
    """
    import pandas as pd

    samples = first.sample, second.sample
    if samples[0].dtype != samples[1].dtype:
        samples = samples[0].astype(object), samples[1].astype(object)
    codes, distinct = pd.factorize(np.concatenate(samples), use_na_sentinel=False)
    if not len(distinct):
        return 0.0
    tails, heads = codes.reshape(2, -1)
    if (filled := ~Column("", distinct).blank)[tails].any():
        tails, heads = tails[filled[tails]], heads[filled[tails]]
    one, other = (np.bincount(end, minlength=len(distinct)) for end in (tails, heads))
    loops, chance = np.count_nonzero(tails == heads), one @ other / len(tails)
    avoidance = np.clip((1 + chance) / (1 + loops), 1, 10) * (1 - loops / len(tails))
    if (
        first.cells.dtype.kind == second.cells.dtype.kind == "i"
        and len(tails) >= 2 * ROWS_TO_DIFFER
    ):
        avoidance = max(avoidance, ORDERED * (first.sample < second.sample).all())
    # A handful of values are more likely classes than nodes.
    variety = min(1, len(distinct) / min(8, len(tails))) ** 2
    return float(np.count_nonzero(one * other) / len(distinct) * avoidance * variety)


def _has_second_set(sheet: Sheet, pair: tuple[int, ...]) -> bool:
    """Whether a third column names the same nodes, so that rows may be groups and not edges."""
    ends = [sheet.columns[place] for place in pair]
    return any(
        column.kind == "text" and min(_likeness(column, end) for end in ends) > DISJOINT
        for column in sheet.columns[:MOST_COLUMNS]
        if column not in ends
    )


def _check_not_nodes(sheet: Sheet, source: int, target: int, settled: bool = True) -> None:
    """A table of nodes has a key, and nothing else in it draws on the key's ids."""
    key = next((column for column in sheet.columns if column.name), sheet.columns[0])
    ends = sheet.columns[source], sheet.columns[target]
    if (
        "empty" in (ends[0].kind, ends[1].kind)
        or not key.unique
        or key.kind not in ("whole", "text")
    ):
        return
    named = names.plain(key.name) in ("id", "node", "nodeid", "name", "label", "vertex")
    other = ends[key is ends[0]]
    classes = key in ends and (names.hint(other.name) == "class" or _fitness(other) == UNFIT)
    if len(sheet) < ROWS_TO_DIFFER and not (named and classes):
        return
    likeness, marked = _likeness(*ends), all(names.hint(end.name) == "id" for end in ends)
    if likeness and ends[0].kind == ends[1].kind == "text":
        return
    if key not in ends:
        if not sheet.named or marked or names.are_akin(ends[0].name, ends[1].name):
            return
        if settled and likeness > 1:
            return
    elif likeness and not classes:
        few = len(set(other.sample.tolist())) <= len(sheet) / 3
        loops = (key.sample == other.sample).any()
        # Ages draw on the same small numbers as ids, but only by chance.
        foreign = other.name and not names.are_akin(key.name, other.name) and loops
        if not ((few and (named or loops)) or (named and (likeness < DISJOINT or foreign))):
            return
    story = (
        f"{sheet.shown(sheet.columns.index(key))} has a different value in each row, so this "
        f"looks like a table of nodes, not a graph. If its rows are edges, {NAME_THE_ENDS} If it "
        "links two kinds of node, read it with two_mode=True (--two-mode)."
    )
    strong = (classes or not likeness) if key in ends else (named or key.kind == "text")
    raise (NotAGraphError if sheet.named and strong else LooksLikeNodesError)(story)


def _check_both_name_nodes(sheet: Sheet, *ends: Column) -> None:
    """Refuse dates; and beside names, numbers whose header does not say that they are nodes."""
    for one, other in itertools.permutations(ends):
        is_node = not one.name or names.names_a_kind(one.name) or names.hint(one.name) == "class"
        if one.kind == "date" or (one.numeric and other.kind == "text" and not is_node):
            raise _ambiguous(sheet)


def _ambiguous(sheet: Sheet) -> InputError:
    width = len(sheet.columns)
    shown = ", ".join(map(repr, sheet.names[:8])) + ", ..." * (width > 8)
    others = (
        " If each row lists a node and its neighbours, pass format='adjlist' (--format); if the "
        "cells are a matrix between two kinds of node, pass format='matrix' and two_mode=True."
    )
    alike = width > 2 and len({column.kind for column in sheet.columns[1:]}) == 1
    return AmbiguousError(
        f"it is ambiguous which of the columns {shown} are the ends; {NAME_THE_ENDS}"
        + others * alike
    )
