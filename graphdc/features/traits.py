"""What sets each community apart: the words, categories and ranges that are most its own."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.special import rel_entr

from graphdc.features.blocks import Block, Features
from graphdc.runtime.compiled import Floats, Ints

SHOWN_TRAITS = 3
# Nats of evidence that a trait needs, beyond the logarithm of the number that were tried.
EVIDENCE = 2.0
# A trait under this share of its community's strongest is not worth a mention.
MINOR = 0.1
# Numbers are compared within these quantiles, so that one outlier is no trait.
BULK = 0.01, 0.99


class _Found(NamedTuple):
    """How far some communities' values in some columns are from all nodes', in nats a node."""

    communities: Ints
    columns: Ints
    divergences: Floats
    counts: Floats


def traits(features: Features, labels: Ints) -> list[list[str]]:
    """For each community its most distinctive traits, if it has any."""
    sizes = np.bincount(labels)
    members = np.split(np.argsort(labels, kind="stable"), np.cumsum(sizes))
    needed = EVIDENCE + np.log(max(sum(len(block.terms) for block in features.blocks), 1))
    best: list[list[tuple[float, int, int]]] = [[] for _ in sizes]
    for place, block in enumerate(features.blocks):
        for found in (_of_counts if block.sparse else _of_numbers)(block, labels):
            clear = np.flatnonzero(found.counts * found.divergences > needed)
            ranked = clear[np.lexsort((-found.divergences[clear], found.communities[clear]))]
            owners = found.communities[ranked]
            for one in ranked[
                np.arange(len(ranked)) - np.searchsorted(owners, owners) < SHOWN_TRAITS
            ]:
                trait = found.divergences[one], place, int(found.columns[one])
                best[found.communities[one]].append(trait)
    return [
        [
            _words_for(features.blocks[place], column, nodes)
            for divergence, place, column in sorted(own, key=lambda trait: -trait[0])[:SHOWN_TRAITS]
            if divergence >= MINOR * max(own)[0]
        ]
        for own, nodes in zip(best, members, strict=False)
    ]


def _of_counts(block: Block, labels: Ints) -> Iterator[_Found]:
    """Terms that more of a community's nodes have than is usual."""
    members = sp.csc_array((np.ones(len(labels)), labels, np.arange(len(labels) + 1)))
    having = sp.coo_array(members.tocsr() @ (block.values != 0))
    counts = np.bincount(labels, block.known)[having.row]
    own = having.data / counts
    usual = np.bincount(having.col, having.data)[having.col] / block.known.sum(dtype=float)
    divergences = np.where(own > usual, rel_entr(own, usual) + rel_entr(1 - own, 1 - usual), 0)
    yield _Found(having.row, having.col, divergences, counts)


def _of_numbers(block: Block, labels: Ints) -> Iterator[_Found]:
    """Columns in which a community lies elsewhere, or closer together, taken as Gaussians."""
    for column, values in enumerate(block.values.T):
        known = ~np.isnan(values)
        values, groups = values[known].astype(float), labels[known]
        if not len(values) or not np.ptp(values := values.clip(*np.quantile(values, BULK))):
            continue
        values = (values - values.min()) / np.ptp(values)
        values = (values - values.mean()) / values.std()
        counts = np.bincount(groups)
        means = np.bincount(groups, values) / np.maximum(counts, 1)
        # One made-up node of the usual spread keeps a few like values from seeming remarkable.
        spreads = (np.bincount(groups, (values - means[groups]) ** 2) + 1) / np.maximum(counts, 1)
        spreads = spreads.clip(MINOR, 1)
        divergences = (means**2 + spreads - 1 - np.log(spreads)) / 2
        yield _Found(np.arange(len(counts)), np.full(len(counts), column), divergences, counts)


def _words_for(block: Block, column: int, nodes: Ints) -> str:
    """A range holds the middle half of the community."""
    if block.sparse:
        return block.term(column)
    quartiles = np.nanquantile(block.values[nodes, column], [0.25, 0.75], method="nearest")
    low, high = (
        str(np.datetime64(int(value), "s").astype("datetime64[D]"))
        if block.kind == "dates"
        else format(value, ".0f" if 100 <= abs(value) < 1e15 else ".3g")
        for value in quartiles
    )
    return f"{block.term(column)} {low} to {high}" if low != high else f"{block.term(column)} {low}"
