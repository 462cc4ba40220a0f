"""Bringing subgraphs of a remote graph together on its workers, and using each one there."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from graphdc.graph.csr import CSR, Rows
from graphdc.graph.remote import PER_NODE, Remote, room
from graphdc.graph.shard import Shard, as_graph, sifted, some_rows, stacked
from graphdc.runtime.compiled import Ints

# Subgraphs that are cut in one pass. Each costs every worker a bit for each node.
AT_ONCE = 128
# The entries that a worker of 1.25 GiB can cluster.
MODEST = 8_000_000


class Job(NamedTuple):
    """`use` gets the subgraph on `nodes`, which rise, numbered by their places there."""

    nodes: Ints
    use: Callable[[CSR], Any]


def capacity(graph: Remote) -> int:
    """The most entries in a subgraph. A hub's leaves, however many, add little to it."""
    sampled = int(np.minimum(graph.degrees, PER_NODE).sum())
    return max(min(room(graph.n), MODEST), sampled // 2)


def on_subgraphs(graph: Remote, jobs: Iterable[Job]) -> Iterator[tuple[Any, bool]]:
    """What each use returned, and whether it got only a sample of too many edges."""
    jobs, most = iter(jobs), capacity(graph)
    while batch := list(itertools.islice(jobs, AT_ONCE)):
        members = np.array([_bits(graph.n, job.nodes) for job in batch])
        entries = np.sum(list(graph.send(partial(_count, members))), axis=0)
        chances = np.minimum(most / np.maximum(entries, 1), 1)
        # No more is in transit at once than the graph itself.
        turns = np.cumsum(np.minimum(entries, most)) // (2 * graph.n_edges)
        for turn in np.split(np.arange(len(batch)), np.flatnonzero(np.diff(turns)) + 1):
            split = graph.viewing(partial(_cut, members[turn], chances[turn]))
            uses: list[Any] = [partial(_assemble, graph.n, batch[job].use) for job in turn]
            yield from zip(graph.shards.regroup(split, uses), chances[turn] < 1, strict=True)


def _bits(n: int, nodes: Ints) -> Ints:
    inside = np.zeros(n, bool)
    inside[nodes] = True
    return np.packbits(inside)


def _among(bits: Any, rows: Rows, chance: float = 1.0, salt: int = 0) -> Rows:
    inside = np.unpackbits(bits)
    return sifted(some_rows(rows, inside), inside, chance=chance, salt=salt)


def _count(members: Ints, rows: Rows) -> list[int]:
    return [len(_among(bits, rows).indices) for bits in members]


def _cut(members: Ints, chances: Any, rows: Rows) -> list[Shard]:
    numbered = enumerate(zip(members, chances, strict=True), 1)
    return [Shard.of(_among(bits, rows, chance, salt)) for salt, (bits, chance) in numbered]


def _assemble(n: int, use: Callable[[CSR], Any], pieces: list[Shard]) -> Any:
    rows, places = stacked(pieces), np.empty(n, np.int32)
    pieces.clear()
    places[rows.nodes] = nodes = np.arange(len(rows.nodes), dtype=np.int32)
    rows = rows._replace(nodes=nodes, indices=places[rows.indices])
    return use(as_graph(len(nodes), rows))
