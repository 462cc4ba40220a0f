"""Bringing subgraphs of a remote graph together on its workers, and using each one there."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from graphdc.graph.rows import Job, Rows
from graphdc.io.shards.shard import Shard, Shards, as_graph, filtered, some_rows, stacked
from graphdc.plan import subgraph_entries
from graphdc.runtime.compiled import Ints
from graphdc.runtime.workers import Work

# Subgraphs that are cut in one pass. Each costs every worker a bit for each node.
SUBGRAPHS_PER_PASS = 128


def on_subgraphs(shards: Shards, degrees: Ints, work: Work, jobs: Iterable[Job]) -> Iterator[Any]:
    """`work` on each job's task. A subgraph with too many edges gets a sample of them."""
    jobs, n, most = iter(jobs), len(degrees), subgraph_entries(degrees)
    while batch := list(itertools.islice(jobs, SUBGRAPHS_PER_PASS)):
        members = np.array([_bits(n, job.nodes) for job in batch])
        entries = np.sum(list(shards.send(partial(_count, members))), axis=0)
        chances = np.minimum(most / np.maximum(entries, 1), 1)
        # No more is in transit at once than the graph itself.
        turns = np.cumsum(np.minimum(entries, most)) // degrees.sum()
        for turn in np.split(np.arange(len(batch)), np.flatnonzero(np.diff(turns)) + 1):
            uses: list[Any] = [
                partial(_assemble, n, work, batch[job].prepare, chances[job] < 1) for job in turn
            ]
            yield from shards.regroup(partial(_cut, members[turn], chances[turn]), uses)


def _bits(n: int, nodes: Ints) -> Ints:
    inside = np.zeros(n, bool)
    inside[nodes] = True
    return np.packbits(inside)


def _among(bits: Any, rows: Rows, chance: float = 1.0, salt: int = 0) -> Rows:
    inside = np.unpackbits(bits)
    return filtered(some_rows(rows, inside), inside, chance=chance, salt=salt)


def _count(members: Ints, rows: Rows) -> list[int]:
    return [len(_among(bits, rows).indices) for bits in members]


def _cut(members: Ints, chances: Any, rows: Rows) -> list[Shard]:
    numbered = enumerate(zip(members, chances, strict=True), 1)
    return [Shard.of(_among(bits, rows, chance, salt)) for salt, (bits, chance) in numbered]


def _assemble(n: int, work: Work, prepare: Work, thinned: bool, pieces: list[Shard]) -> Any:
    rows, places = stacked(pieces), np.empty(n, np.int32)
    pieces.clear()
    places[rows.nodes] = nodes = np.arange(len(rows.nodes), dtype=np.int32)
    rows = rows._replace(nodes=nodes, indices=places[rows.indices])
    graph = as_graph(len(nodes), rows)
    return work(prepare(replace(graph, thinned=bool(thinned))))
