"""Reading people who are linked through the films that they share, and directly."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from graphdc.errors import warn
from graphdc.graph.aggregation import PagesOfSums, summed_by_label
from graphdc.graph.csr import CSR
from graphdc.io.neo4j.connection import Connection, in_batches
from graphdc.io.neo4j.edges import EdgeReader, Links
from graphdc.io.neo4j.nodes import LOOKUP_BATCH
from graphdc.io.neo4j.projection import PARTNERS, project, rounded
from graphdc.io.neo4j.relationships import Ties, page_nodes
from graphdc.io.neo4j.selection import Selection
from graphdc.runtime.compiled import Flags, Floats, Ints
from graphdc.runtime.seeds import hashed


class Projection(NamedTuple):
    """If the links were sampled, `unsampled` reads all of them again.

    `ignored` films had more people than `max_shared`.
    """

    graph: CSR
    unsampled: PagesOfSums | None
    ignored: int


def read_via(reader: EdgeReader, degree: float, budget: float, direct: bool) -> Projection:
    """About `budget` edges at most. With a finite one, memory follows the nodes.

    A pass over the people finds their films, and a pass over those the links. A cast then comes
    from one transaction, whatever becomes of the film's id. A link is likelier to be kept if it
    matters to either end, and then stands for those that are not.
    """
    selection, most = reader.selection, reader.selection.max_shared or math.inf
    ids, sizes = _shared_films(reader, degree)
    films = replace(reader.relationships(selection.own, both=True), near=selection.far)
    crowds: list[int] = []

    def casts() -> Iterator[Any]:
        crowds.clear()
        for ties in films.at(ids, sizes.sum() / max(len(ids), 1)):
            counts = np.diff((page := _casts(reader, ties)).indptr)
            crowds.append(int(np.count_nonzero(counts > most)))
            yield page[(counts > 1) & (counts <= most)]

    def ties() -> Iterable[Links]:
        return _direct(reader, degree) if direct else ()

    n_links = np.minimum(sizes, most) @ np.minimum(sizes - 1, PARTNERS) / 2
    if budget == math.inf or n_links + sum(len(page.nodes) for page in ties()) <= budget:
        return Projection(_whole(list(casts()), list(ties()), reader.n), None, sum(crowds))
    strengths = _strengths(casts(), ties(), reader.n)

    def thinned(links: Links) -> Links:
        tails, heads, weights = links
        need = weights * (1 / strengths[tails] + 1 / strengths[heads]) * budget / reader.n
        chances = np.minimum(need, 1)
        kept = hashed(tails, heads) < chances
        return Links(tails[kept], heads[kept], rounded(weights[kept] / chances[kept]))

    def parts() -> Iterator[Links]:
        return chain((project(page, strengths) for page in casts()), ties())

    def unsampled(labels: Ints) -> Iterator[Any]:
        tables = (summed_by_label(*links, labels) for links in parts())
        return (table + table.T for table in tables)

    return Projection(_summed(map(thinned, parts()), reader.n), unsampled, sum(crowds))


def read_via_among(reader: EdgeReader, degree: float, direct: bool) -> Projection:
    """The links among a few people, from their own credits: their films may have vast casts."""
    pages = list(_credits(reader, degree))
    credits, inward = Links.joined(p[0] for p in pages), [p[1] for p in pages]
    ids, films = np.unique(credits.others, return_inverse=True)
    by_film = Links(films, credits.nodes, credits.weights)
    casts = reader.merged(by_film, np.concatenate([np.empty(0, bool), *inward]), len(ids))
    crowded = are_crowded(reader.connection, reader.selection, ids)
    casts, ties = casts[~crowded & (np.diff(casts.indptr) > 1)], _direct(reader, degree)
    graph = _whole([casts], list(ties) if direct else [], reader.n)
    return Projection(graph, None, int(np.count_nonzero(crowded)))


def are_crowded(connection: Connection, selection: Selection, ids: Ints) -> Flags:
    """Whether each film has more people than `max_shared`, in the whole store."""
    if not selection.max_shared:
        return np.zeros(len(ids), bool)
    people = f"MATCH (a)-{selection.relationship}-(b{selection.own}) RETURN DISTINCT b LIMIT $most"
    query = (
        "UNWIND $ids AS id MATCH (a) WHERE id(a) = id "
        f"AND COUNT {{ {people} }} = $most RETURN collect(id)"
    )
    most = selection.max_shared + 1
    pages = in_batches(
        lambda some: connection.read(query, ids=some.tolist(), most=most)[0], ids, LOOKUP_BATCH
    )
    return np.isin(ids, list(chain.from_iterable(pages)))


def say_ignored(selection: Selection, count: int) -> None:
    if count:
        warn(
            f"{count:,} {' or '.join(selection.via)} node{'s were' if count > 1 else ' was'} "
            f"ignored, being shared by more than max_shared={selection.max_shared:,} nodes. Raise "
            "max_shared to count them."
        )


def _whole(casts: list[Any], ties: list[Links], n: int) -> CSR:
    strengths = _strengths(casts, ties, n)
    return _summed(chain((project(page, strengths) for page in casts), ties), n)


def _strengths(casts: Iterable[Any], ties: Iterable[Links], n: int) -> Floats:
    """Each person's weight; tiny for one who has none, in case they gain some meanwhile."""
    strengths = np.zeros(n)
    for page in casts:
        np.add.at(strengths, page.indices, rounded(page.data))
    for tails, heads, weights in ties:
        np.add.at(strengths, np.append(tails, heads), np.tile(weights, 2))
    return np.maximum(strengths, 1e-100)


def _shared_films(reader: EdgeReader, degree: float) -> tuple[Ints, Floats]:
    """The ids of the films with several credits, and how many each has."""
    ids: Ints = np.empty(0, np.int64)
    sizes, waiting = np.empty(0), list[Ints]()
    for credits, _ in _credits(reader, degree):
        waiting.append(credits.others)
        if sum(map(len, waiting)) > len(ids):
            ids, sizes = _tally(ids, sizes, waiting)
    ids, sizes = _tally(ids, sizes, waiting)
    return ids[sizes > 1], sizes[sizes > 1]


def _direct(reader: EdgeReader, degree: float) -> Iterator[Links]:
    """Pages of the links between two people, each once."""
    own, step = replace(reader, far=reader.selection.own), 4 * page_nodes(degree)
    for first in range(0, reader.n, step):
        rows = own.rows(
            np.arange(first, min(first + step, reader.n), dtype=np.int32), degree
        ).tocoo()
        once = (rows.row + first < rows.col) & (rows.data > 0)
        yield Links(rows.row[once] + first, rows.col[once], rounded(rows.data[once]))
    reader.weighted |= own.weighted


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
