"""Whether the two ends of a table are two kinds of node that are numbered separately."""

import re
from typing import Any

import numpy as np

from graphdc.errors import AmbiguousError
from graphdc.io.formats.document import Document
from graphdc.io.formats.names import are_akin, names_a_kind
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
    """The document with its two sides apart if they are meant to be; an error if they may be."""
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

    is_akin = all(names) and are_akin(*names)
    are_kinds = all(map(names_a_kind, names))
    if not is_akin and _could_be_two(document, all(names), are_kinds):
        raise AmbiguousError(
            f"{sheet.shown(ends.source)} and {sheet.shown(ends.target)} share numbers, but may "
            "count two kinds of node. Pass two_mode=True (--two-mode) to keep those apart, or "
            "two_mode=False (--no-two-mode) if a number is one node in both."
        )
    return document


def _could_be_two(document: Document, by_name: bool, are_kinds: bool) -> bool:
    """Whether the ends may be two countings, as their names or their values suggest.

    Separate countings meet in a row by chance. One set of nodes avoids loops, or returns its ties,
    or lists the smaller id first. That does not outweigh names that `are_kinds` of node.
    """
    tails, heads, n = document.tails, document.heads, len(document.nodes)
    loops = np.count_nonzero(tails == heads)
    if not by_name and not (loops and len(tails) >= ROWS_TO_SUSPECT):
        return False
    seen = np.zeros((2, n), bool)
    seen[0, tails] = seen[1, heads] = True
    shared, (fewer, more) = np.count_nonzero(seen.all(axis=0)), sorted(seen.sum(axis=1))
    nested = loops > 0 and NESTED * fewer <= shared and more < len(tails)
    if not shared or are_kinds:
        return bool(shared)
    if not by_name and not (nested and fewer < NESTED * more):
        return False

    out, into = (np.bincount(end, minlength=n).astype(float) for end in (tails, heads))
    chance = out @ into / len(tails)
    ids: Any = np.array([float(str(n)) if str(n).isdecimal() else 0 for n in document.nodes])
    ordered = (ids[tails] <= ids[heads]).all() or (ids[tails] >= ids[heads]).all()
    if ordered or (not loops and chance >= TELLING_LOOPS):
        return False
    pairs = np.unique((tails.astype(np.int64) * n + heads)[tails != heads])
    probes = pairs[:: len(pairs) // 10_000 + 1]
    mirrors = probes % n * n + probes // n
    returned = np.count_nonzero(pairs[np.searchsorted(pairs, mirrors) % len(pairs)] == mirrors)
    # Blocks on the diagonal return ties more often than chance, in step with their loops.
    expected = len(probes) * max(chance, loops) ** 2 / len(tails)
    return bool(returned <= TELLING_LOOPS + 2 * expected)
