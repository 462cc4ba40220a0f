"""The links that films make among their people, at a cost linear in the credits.

A film gives each of its d people one unit of weight, spread over the d - 1 others (Newman 2001).
A crowd would need too many links for that, so a sparse graph of about the same weight stands in.
Nothing depends on the films' ids or their order.
"""

from typing import Any

import numpy as np

from graphdc.io.neo4j.edges import Links
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.seeds import hashed
from graphdc.runtime.threads import checkpoint

# On five labelled two-mode graphs, 8 to 64 partners were about equally accurate.
PARTNERS = 16
# A crowd that gives its people this share of their weight has a shape that other ties do not hide.
PROMINENT = 1 / 16


def project(casts: Any, strengths: Floats) -> Links:
    """The links of some films, from a sparse row of people for each. Pairs may repeat.

    `strengths` has each person's weight in all films and direct ties.
    """
    checkpoint()
    sizes, films = np.diff(casts.indptr), _films(casts)
    shares = np.bincount(films, casts.data / strengths[casts.indices], len(sizes))
    is_prominent = (sizes > PARTNERS + 1) & (shares > PROMINENT * sizes)
    return Links.joined([_rings(casts[~is_prominent]), _cores(casts[is_prominent], strengths)])


def _rings(casts: Any) -> Links:
    """Each person has all the others as partners, or else `PARTNERS` of them, mutually.

    That treats all alike. But a ring has communities of its own, which only many films blur.
    """
    sizes, starts, films = np.diff(casts.indptr), casts.indptr[:-1], _films(casts)
    marks = _marks(casts, films)
    seated = np.lexsort((hashed(casts.indices, marks[films]), films))
    people, weights = casts.indices[seated].astype(np.int32), casts.data[seated]
    size, seat = sizes[films], np.arange(len(films)) - starts[films]
    partners = np.minimum(size - 1, PARTNERS)
    shares = weights * size / np.bincount(films, weights)[films] / np.maximum(partners, 1)

    # Each person links forward round the ring, at one distance from each of a few equal spans.
    parts = []
    for step in range(PARTNERS // 2):
        at = np.flatnonzero(2 * step + (2 * seat >= size) < partners)
        ring, half = size[at], np.maximum((size[at] - 1) // 2, PARTNERS // 2)
        least, most = (bound * half // (PARTNERS // 2) for bound in (step, step + 1))
        distance = (
            1 + least + (hashed(marks[films[at]], np.full(1, step)) * (most - least)).astype(int)
        )
        others = at - seat[at] + (seat[at] + distance) % ring
        ends = people[at], people[others]
        parts.append(
            Links(np.minimum(*ends), np.maximum(*ends), rounded(shares[at] * weights[others]))
        )
    return Links.joined(parts)


def _cores(casts: Any, strengths: Floats) -> Links:
    """A few people stand in for each film, and are linked to all its others.

    Like a clique, and unlike a ring, that has no split which modularity or a block model prefers.
    The stand-ins are mostly those with the fewest other ties, whom the role misplaces least.
    """
    films, core = _films(casts), PARTNERS // 2
    draws = -np.log(hashed(casts.indices, _marks(casts, films)[films]))
    seated = np.lexsort((draws * strengths[casts.indices] ** 2, films))
    people, weights = casts.indices[seated].astype(np.int32), rounded(casts.data[seated] / PARTNERS)
    seat, parts = np.arange(len(films)) - casts.indptr[films], []
    for place in range(core):
        at = np.flatnonzero(seat > place)
        ends = people[at], people[at - seat[at] + place]
        parts.append(Links(np.minimum(*ends), np.maximum(*ends), weights[at]))
    return Links.joined(parts)


def _films(casts: Any) -> Ints:
    """The film of each credit."""
    return np.repeat(np.arange(casts.shape[0]), np.diff(casts.indptr))


def _marks(casts: Any, films: Ints) -> Floats:
    """For each film, a number that depends only on who is in it."""
    return np.bincount(films, np.floor(hashed(casts.indices, casts.indices) * 2**20)) % 2**32


def rounded(weights: Floats) -> Floats:
    """To 24 bits, so that sums are exact, and the same in any order."""
    fractions, exponents = np.frexp(weights)
    return np.asarray(np.ldexp(fractions.astype(np.float32).astype(float), exponents))
