"""Whether a piece of text is a number, and which."""

import re
from typing import Any

# How programs write a missing number, in lower case. As ids, these are names like any other.
GAPS = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none"})

_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")


def is_number(cell: str) -> bool:
    """In any locale's spelling."""
    return bool(_NUMBER.fullmatch(cell))


def as_number(text: Any) -> Any:
    """The number that a text spells, or else the text."""
    for kind in (int, float):
        try:
            return kind(text)
        except (TypeError, ValueError):
            continue
    return text
