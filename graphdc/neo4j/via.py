"""People who are linked through the films that they share, at a cost linear in the credits.

A film gives each of its d people one unit of weight, spread over the d - 1 others (Newman 2001).
In a large film it is spread over `PARTNERS` of them instead, drawn so that the choice is mutual.
Nothing depends on the films' ids or their order.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.graph.csr import CSR
from graphdc.neo4j.edges import EdgeReader, Links
from graphdc.neo4j.relationships import PAGE_EDGES, Ties
from graphdc.runtime.compiled import Flags, Floats, Ints
from graphdc.runtime.seeds import hashed
from graphdc.runtime.threads import checkpoint

# On five labelled two-mode graphs, 8 to 64 partners were about equally accurate.
PARTNERS = 16


def read_via(reader: EdgeReader, degree: float) -> CSR:
    """The whole graph, from one pass over the people."""
    pages = list(_credits(reader, degree))
    credits, inward = Links.joined(p[0] for p in pages), [p[1] for p in pages]
    ids, films = np.unique(credits.others, return_inverse=True)
    by_film = Links(films, credits.nodes, credits.weights)
    casts = reader.merged(by_film, np.concatenate([np.empty(0, bool), *inward]), len(ids))
    cuts = np.flatnonzero(np.diff(casts.indptr // PAGE_EDGES)) + 1
    blocks = (casts[first:last] for first, last in zip([0, *cuts], [*cuts, len(ids)], strict=True))
    return _summed(map(project, blocks), reader.n)


def sample_via(reader: EdgeReader, degree: float, budget: int) -> tuple[CSR, bool]:
    """About `budget` edges at most, and whether that is all of them. Memory follows the nodes.

    A pass over the people finds their films, and a pass over those the links. A link is likelier
    to be kept if it matters to either end, and then stands for those that are not.
    """
    ids: Ints = np.empty(0, np.int64)
    strengths, sizes = np.zeros(reader.n), np.empty(0)
    waiting: list[Ints] = []
    for credits, _ in _credits(reader, degree):
        np.add.at(strengths, credits.nodes, _rounded(credits.weights))
        waiting.append(credits.others)
        if sum(map(len, waiting)) > len(ids):
            ids, sizes = _tally(ids, sizes, waiting)
    ids, sizes = _tally(ids, sizes, waiting)
    ids, sizes = ids[sizes > 1], sizes[sizes > 1]
    whole = bool(sizes @ np.minimum(sizes - 1, PARTNERS) / 2 <= budget)

    def thinned(casts: Any) -> Links:
        tails, heads, weights = links = project(casts)
        if whole:
            return links
        need = weights * (1 / strengths[tails] + 1 / strengths[heads]) * budget / reader.n
        chances = np.minimum(need, 1)
        kept = hashed(tails, heads) < chances
        return Links(tails[kept], heads[kept], _rounded(weights[kept] / chances[kept]))

    pages = reader.relationships(reader.selection.own, both=True).at(
        ids, sizes.sum() / max(len(ids), 1)
    )
    return _summed((thinned(_casts(reader, ties)) for ties in pages), reader.n), whole


def project(casts: Any) -> Links:
    """The links that some films make, from a sparse row of people for each. Pairs may repeat."""
    checkpoint()
    sizes, starts = np.diff(casts.indptr), casts.indptr[:-1]
    films = np.repeat(np.arange(len(sizes)), sizes)
    # Seat each cast in a ring, in an order that depends only on who is in it.
    marks = np.bincount(films, np.floor(hashed(casts.indices, casts.indices) * 2**20)) % 2**32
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
            Links(np.minimum(*ends), np.maximum(*ends), _rounded(shares[at] * weights[others]))
        )
    return Links.joined(parts)


def _credits(reader: EdgeReader, degree: float) -> Iterator[tuple[Links, Flags]]:
    """Pages of links from people to the ids of films, and which of them run inward."""
    for ties in reader.relationships(reader.selection.far, both=True).at(reader.nodes.ids, degree):
        weights = _weights(reader, ties, ties.places)
        yield Links(ties.places, ties.others, weights), ties.inward


def _casts(reader: EdgeReader, ties: Ties) -> Any:
    people = reader.nodes.numbers(ties.others)
    known = people >= 0
    ids, films = np.unique(ties.places[known], return_inverse=True)
    credits = Links(films, people[known], _weights(reader, ties, people))
    return reader.merged(credits, ties.inward[known], len(ids))


def _weights(reader: EdgeReader, ties: Ties, people: Ints) -> Floats:
    known, key = people >= 0, reader.nodes.keys.array.item
    return reader.weights(ties, known, lambda at: f"a relationship of {key(people[known][at])!r}")


def _tally(ids: Ints, sizes: Floats, waiting: list[Ints]) -> tuple[Ints, Floats]:
    """Add the credits that are `waiting` to the films' sizes, and empty that list."""
    ids, places = np.unique(np.concatenate([ids, *waiting]), return_inverse=True)
    waiting.clear()
    return ids, np.bincount(places, np.append(sizes, np.ones(len(places) - len(sizes))))


def _rounded(weights: Floats) -> Floats:
    """To 24 bits, so that sums are exact, and the same in any order."""
    fractions, exponents = np.frexp(weights)
    return np.asarray(np.ldexp(fractions.astype(np.float32).astype(float), exponents))


def _summed(parts: Iterable[Links], n: int) -> CSR:
    """Repeated pairs are added up whenever that may halve what is held."""
    upper, waiting = sp.csr_array((n, n)), list[Links]()

    def total() -> Any:
        tails, heads, weights = Links.joined(waiting)
        return upper + sp.coo_array((weights, (tails, heads)), (n, n)).tocsr()

    for links in parts:
        waiting.append(links)
        if sum(len(links.nodes) for links in waiting) > max(upper.nnz, n):
            upper, waiting = total(), []
    upper = total()
    return CSR.from_scipy(upper + upper.T)
