"""Telling apart the two kinds of node of two-mode data."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from graphdc.errors import InputError
from graphdc.io.formats.document import SIDES, Document, typed_keys
from graphdc.runtime.compiled import Ints


def split_ends(
    document: Document, typed: bool, sides: tuple[str, str] = SIDES, alone: Ints | None = None
) -> Document:
    """Make sources and targets different nodes. Those `alone` are sources that may have no edge.

    If the ids were `typed` into a file, those of each side become integers if all are.
    """
    import pandas as pd

    sources = np.empty(0, np.int64) if alone is None else 2 * alone
    ends = np.column_stack([2 * document.tails, 2 * document.heads + 1]).ravel()
    codes, distinct = pd.factorize(np.concatenate([sources, ends]))
    nodes = np.fromiter(document.nodes, object, len(document.nodes))[distinct // 2]
    for side in (distinct % 2 == 0, distinct % 2 == 1) if typed else ():
        nodes[side] = np.array(typed_keys(nodes[side].tolist()), object)
    tails, heads = codes[len(sources) :].reshape(-1, 2).T
    split = replace(document, nodes=nodes.tolist(), tails=tails, heads=heads)
    return split.with_sides([sides[side] for side in (distinct % 2).tolist()])


def colour_sides(document: Document) -> Document:
    """For a file that declares its nodes. Sources are on the left if they can all be."""
    from scipy.sparse.csgraph import connected_components

    n, tails, heads = len(document.nodes), document.tails, document.heads
    right = np.bincount(heads, minlength=n) > 0
    if right[tails].any():
        # With two copies of each node and every edge crossing, only an odd cycle joins the copies.
        ends = np.concatenate([tails, heads]), np.concatenate([heads, tails]) + n
        cover = sp.coo_array((np.ones(2 * len(tails)), ends), shape=(2 * n, 2 * n))
        own, copy = connected_components(cover, directed=False)[1].reshape(2, n)
        if (own == copy).any():
            raise InputError(
                "the file declares each node once, and its edges do not all run between two "
                "sides. Read it without two_mode (--two-mode)."
            )
        right = own > copy
    return document.with_sides([SIDES[side] for side in right.tolist()])
