"""Whether the two ends of a table are two kinds of node that are numbered separately."""

import re
from typing import Any

import numpy as np

from graphdc.io.formats.document import Document
from graphdc.io.formats.doubts import AboutSides
from graphdc.io.formats.names import are_akin
from graphdc.io.formats.tables.ends import Ends
from graphdc.io.formats.tables.sheet import Sheet
from graphdc.io.formats.two_mode import split_ends

# Where chance gives this many loops, a table with none has one kind of node.
TELLING_LOOPS = 4
# Two countings from the same start: this share of the shorter one's numbers is in the longer.
NESTED = 0.9
# Rows below which the values alone raise no suspicion.
ROWS_TO_SUSPECT = 10


def settle_sides(document: Document, sheet: Sheet, ends: Ends, two_mode: bool | None) -> Document:
    """The document with its two sides apart if they are meant to be, or with a doubt if may be."""
    names = sheet.columns[ends.source].name, sheet.columns[ends.target].name
    typed = bool(sheet.separator)
    spaces = [re.search(r"(?i):(?:START|END)_ID\((.+)\)", name) for name in names]
    first, second = (space[1] if space else "" for space in spaces)
    if first != second and two_mode is not False:
        return split_ends(document, typed, (first, second))
    if two_mode is not None:
        return split_ends(document, typed) if two_mode else document
    if not all(isinstance(n, int) or str(n).isdecimal() for n in document.nodes[:100]):
        return document  # Names do not collide by chance.

    by_name, by_value = _signs_of_two(document, all(names) and not are_akin(*names))
    shown = f"{sheet.shown(ends.source)} and {sheet.shown(ends.target)}"
    if by_name and by_value:
        return split_ends(document, typed).doubting(
            AboutSides(
                f"{shown} number two kinds of node, so they were kept apart, as left:1 and right:1 "
                "are. Settle it with two_mode=True or False (--two-mode, --no-two-mode)."
            )
        )
    if by_name or by_value:
        return document.doubting(
            AboutSides(
                f"{shown} may number two kinds of node, but a number in both was read as one node. "
                "Settle it with read(..., two_mode=True) or False (--two-mode, --no-two-mode)."
            )
        )
    return document


def _signs_of_two(document: Document, by_name: bool) -> tuple[bool, bool]:
    """What is left of the names' suspicion, and whether the values raise one of their own.

    Separate countings meet in a row by chance. One set of nodes avoids loops, or returns its ties,
    or lists the smaller id first.
    """
    tails, heads, n = document.tails, document.heads, len(document.nodes)
    loops = np.count_nonzero(tails == heads)
    if not by_name and not (loops and len(tails) >= ROWS_TO_SUSPECT):
        return False, False
    seen = np.zeros((2, n), bool)
    seen[0, tails] = seen[1, heads] = True
    shared, (fewer, more) = np.count_nonzero(seen.all(axis=0)), sorted(seen.sum(axis=1))
    nested = loops > 0 and NESTED * fewer <= shared and more < len(tails)
    by_value = nested and fewer < (1 if by_name else NESTED) * more
    if not shared or not (by_name or by_value):
        return False, False

    out, into = (np.bincount(end, minlength=n).astype(float) for end in (tails, heads))
    chance = out @ into / len(tails)
    ids: Any = np.array([float(str(n)) if str(n).isdecimal() else 0 for n in document.nodes])
    ordered = (ids[tails] <= ids[heads]).all() or (ids[tails] >= ids[heads]).all()
    if ordered or (not loops and chance >= TELLING_LOOPS):
        return False, False
    pairs = np.unique((tails.astype(np.int64) * n + heads)[tails != heads])
    probes = pairs[:: len(pairs) // 10_000 + 1]
    mirrors = probes % n * n + probes // n
    returned = np.count_nonzero(pairs[np.searchsorted(pairs, mirrors) % len(pairs)] == mirrors)
    # Blocks on the diagonal return ties more often than chance, in step with their loops.
    expected = len(probes) * max(chance, loops) ** 2 / len(tails)
    if returned > TELLING_LOOPS + 2 * expected:
        return False, False
    return by_name, bool(by_value)
