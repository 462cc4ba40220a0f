"""Which attribute of the edges holds their weights, and which says that a tie is negative."""

import math
import numbers
import re
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from graphdc.errors import warn
from graphdc.io.formats.names import hint, names_weight, place_of
from graphdc.io.formats.numerals import GAPS, as_number, is_number
from graphdc.runtime.compiled import Flags, Floats

# Values from which an attribute's kind is judged.
JUDGED_VALUES = 1000
# Whole numbers that all lie in one of these are times: years, or dates and seconds since 1970.
TIMES = ((1900, 2100), (19_000_000, 21_001_231), (10**8, math.inf))
# Among more amounts than this, none is a likely weight unless its name says so.
FEW = 3
SIGNS = {"-": -1, "neg": -1, "negative": -1, "+": 1, "pos": 1, "positive": 1, "neutral": 0}
_WITH_UNIT = re.compile(r"[$€£¥] ?\d[\d.,' ]*|\d[\d.,' ]*([%$€£¥]| \w{1,4})")
# As typesetters and accountants write a negative number.
_NEGATIVE = re.compile(r"[\u2212\u2013][\d.,]*|\([\d.,]+\)|[\d.,]+-")


class RowsLeftOut(str):
    """A warning that counts rows, and so holds only if all of them were seen."""


@dataclass
class Weights:
    """The attribute in use and its values; the edges that are links, if not all; and warnings.

    `signed` has the attributes whose negative values are no links.
    """

    name: str | None = None
    values: Any = None
    links: Flags | None = None
    doubts: list[str] = field(default_factory=list)
    signed: list[str] = field(default_factory=list)

    def keep(self, links: Flags) -> None:
        self.links = links if self.links is None else self.links & links


def find_weights(
    attributes: Mapping[str, Any],
    wanted: Hashable | None,
    parse: Callable[[str], Any] | None = None,
) -> Weights:
    """By default, the attribute named weight, or else the one amount whose name says as much.

    A table gives `parse`, which reads a column's numbers.
    """
    names, found = list(attributes), Weights()
    place = None if wanted is None else place_of(wanted, names)
    if place is not None:
        found = Weights(names[place], (parse or attributes.__getitem__)(names[place]))
    elif wanted == "weight":
        found = _guess(attributes, parse)
    elif wanted is not None:
        found.doubts.append(_absent(wanted))
    guessed = place is None and isinstance(found.values, np.ndarray) and found.values.dtype == float
    for name in names:
        if name == found.name and guessed:
            _cut_negative(found, name, found.values)
            if not found.values.all():  # As in a count of every pair.
                found.keep(found.values != 0)
        elif name != found.name and _could_be_signs(name, attributes[name], wanted):
            _cut_negative(found, name, signs_of(attributes[name]))
    return found


def _guess(attributes: Mapping[str, Any], parse: Callable[[str], Any] | None) -> Weights:
    """A cell that is no number stays as it is, to be reported with its edge."""
    possible = amounts(attributes)
    with_units = (
        name for name in attributes if names_weight(name) and _has_units(attributes[name])
    )
    if len(telling := [name for name in possible if names_weight(name)] or [*with_units]) == 1:
        cells = (parse or attributes.__getitem__)(telling[0])
        if (values := as_amounts(cells)) is None:
            return Weights(telling[0], np.array(cells, object))
        if values.any():
            return Weights(telling[0], values)
    return Weights(doubts=[unused(possible)] if possible else [])


def _has_units(column: Any) -> bool:
    """Whether most values are such as 5% or $5."""
    values = _sample(column)
    return 2 * sum(bool(_WITH_UNIT.fullmatch(str(value))) for value in values) > len(values)


def amounts(attributes: Mapping[Any, Any]) -> list[Any]:
    """The attributes that could be weights: numbers that are no ids, times, classes or flags."""

    def is_amount(name: str, column: Any) -> bool:
        values = _sample(column)
        numeric = [value for value in values if _is_numeric(value)]
        if len(numeric) <= len(values) / 2 or hint(name) not in ("weight", "cost", None):
            return False
        flat = {*numeric} <= {-1, 0, 1} or len({*numeric}) == 1
        return hint(name) is not None or not (flat or are_times(numeric) or rises(numeric))

    found = [name for name, column in attributes.items() if is_amount(str(name), column)]
    return [name for name in found if len(found) <= FEW or names_weight(str(name))]


def rises(values: list[Any]) -> bool:
    """Whether whole numbers never fall, as row numbers and the times in a log do not."""
    whole = all(isinstance(value, int | float) and value % 1 == 0 for value in values)
    return whole and len(values) > 2 * FEW and values == sorted(values) and len({*values}) > FEW


def are_times(values: Any) -> bool:
    return any(
        all(isinstance(v, int | float) and least <= v <= most and v % 1 == 0 for v in values)
        for least, most in TIMES
    )


def warn_unweighted(wanted: Hashable | None, attributes: Mapping[Any, Any]) -> None:
    """For a graph that lacks the `wanted` attribute, and has these."""
    signed = [n for n in attributes if _could_be_signs(str(n), attributes[n], wanted)]
    warn_unused(wanted, list(dict.fromkeys(amounts(attributes) + signed)))


def warn_unused(wanted: Hashable | None, others: list[Any]) -> None:
    """Any name but the default may be mistyped."""
    if wanted not in ("weight", None):
        warn(_absent(wanted))
    elif wanted and others:
        warn(unused(others))


def _absent(wanted: Hashable) -> str:
    return f"no edge has the attribute {wanted!r}, so every edge counts 1. Check its spelling."


def unused(names: list[Any]) -> str:
    return (
        f"no edge has a 'weight', so every edge counts 1, and {', '.join(map(repr, names[:5]))} "
        f"went unused. Pass weight={names[0]!r} (--weight) to use it, or weight=None "
        "(--unweighted) to silence this."
    )


def _sample(column: Any) -> list[Any]:
    """The first values without gaps, and with text as the numbers that it spells."""
    values = column[:JUDGED_VALUES]
    values = values.tolist() if isinstance(values, np.ndarray) else values
    return [
        as_number(value) if isinstance(value, str) and is_number(value) else value
        for value in values
        if not _is_gap(value)
    ]


def _is_gap(value: Any) -> bool:
    if isinstance(value, str):
        return value.lower() in GAPS
    return value is None or (isinstance(value, float) and math.isnan(value))


def _is_numeric(value: Any) -> bool:
    if isinstance(value, str):
        return is_number(value)
    return isinstance(value, numbers.Number) and not isinstance(value, bool)


def as_amounts(cells: Any) -> Floats | None:
    """The numbers of a column, with 1 for an empty cell; None if any is not finite."""
    try:
        if not isinstance(cells, np.ndarray) or cells.dtype == object:
            cells = [1.0 if value is None else float(value) for value in cells]
    except (TypeError, ValueError, OverflowError):
        return None
    return np.asarray(cells, float) if np.isfinite(cells).all() else None


def _could_be_signs(name: str, column: Any, weight: Hashable | None) -> bool:
    """Nameless numbers are not looked at if the user has said to ignore weights."""
    values = _sample(column)
    if not values or not all(isinstance(value, str) or _is_numeric(value) for value in values):
        return False
    distinct = {str(value).lower() if isinstance(value, str) else value for value in values}
    if hint(name) == "sign" or (distinct <= SIGNS.keys() and "strand" not in name.lower()):
        return True
    return weight is not None and hint(name) is None and {-1, 1} <= distinct <= {-1, 0, 1}


def signs_of(column: Any) -> Floats:
    def sign(value: Any) -> float:
        if isinstance(value, str):
            value = -1 if _NEGATIVE.fullmatch(value) else SIGNS.get(value.lower(), as_number(value))
        return -1 if isinstance(value, numbers.Real) and float(value) < 0 else 1

    numeric = isinstance(column, np.ndarray) and column.dtype != object
    return column if numeric else np.fromiter(map(sign, column), float, len(column))


def _cut_negative(found: Weights, name: str, values: Floats) -> None:
    found.signed.append(name)
    if (negative := values < 0).any():
        found.keep(~negative)
        found.doubts.append(left_out(name, int(negative.sum()), len(values)))


def left_out(name: str, negative: int, ties: int) -> str:
    return RowsLeftOut(
        f"{name!r} is negative for {negative:,} of the {ties:,} ties. A negative tie is no link, "
        "so those were left out."
    )
