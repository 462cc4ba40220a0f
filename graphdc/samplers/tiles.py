"""Tiles: connected patches that cover the graph, pass after pass."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from graphdc.errors import real_number, whole_number
from graphdc.graph.csr import CSR
from graphdc.partition.labels import count
from graphdc.runtime.compiled import Flags, Floats, Ints, kernel
from graphdc.samplers.sampler import next_shell


@dataclass(frozen=True)
class Tiles:
    """So many `passes` over the graph, in connected patches of at most `size` nodes.

    This is the default of a chosen base. The first pass cuts few edges, the second covers the
    seams between its tiles, and further ones average the votes. Of a pass that is not whole, as
    in `passes=1.5`, that share of the tiles is clustered. What you leave out is chosen from the
    graph and the votes.

    >>> sampler = graphdc.samplers.Tiles(size=40, passes=2)
    >>> graphdc.pace(nx.ring_of_cliques(12, 10), base="infomap", sampler=sampler).k
    12
    """

    size: int | None = None
    passes: float | None = None
    min_size: int = field(default=1, kw_only=True)

    _names_nodes = False

    def __post_init__(self) -> None:
        whole_number("Tiles's min_size", self.min_size)
        if self.size is not None:
            whole_number("Tiles's size", self.size)
        if self.passes is not None:
            real_number("Tiles's passes", self.passes, 1)


class Tile(NamedTuple):
    """Its `nodes`, of which the first `voters` vote. The others only connect or surround those."""

    nodes: Ints
    voters: int


def members(labels: Ints) -> list[Ints]:
    """The nodes of each label."""
    order = np.argsort(labels, kind="stable").astype(np.int32)
    return np.split(order, np.cumsum(np.bincount(labels))[:-1])


def grown(ties: CSR, pieces: Ints, priorities: Floats, size: int) -> Iterator[list[Ints]]:
    """Groups of linked pieces, of at most `size` nodes, that hold all of positive priority.

    A group starts from the free piece of highest priority, and takes in whichever neighbour has
    the largest share of its `ties` to it. This is greedy graph growing (Karypis and Kumar 1998).
    """
    between, nodes = ties.contract(pieces), members(pieces)
    volumes, is_free = between.strengths.tolist(), [True] * count(pieces)
    for first in np.argsort(-priorities, kind="stable")[: np.count_nonzero(priorities)].tolist():
        group, room, frontier, linked = [], size, [(0.0, first)], dict[int, float]()
        while frontier:
            piece = heapq.heappop(frontier)[1]
            if not is_free[piece] or len(nodes[piece]) > room:
                continue
            is_free[piece], room = False, room - len(nodes[piece])
            group.append(nodes[piece])
            row = slice(between.indptr[piece], between.indptr[piece + 1])
            others, weights = between.indices[row].tolist(), between.weights[row].tolist()
            for other, weight in zip(others, weights, strict=True):
                if is_free[other]:
                    linked[other] = linked.get(other, 0) + weight
                    heapq.heappush(frontier, (-linked[other] / volumes[other], other))
        if group:
            yield group


def packed(
    graph: CSR, parts: Iterable[Ints], size: int, least: int, rng: np.random.Generator
) -> Iterator[Tile]:
    """Tiles of at most `size` nodes that hold the connected `parts`, in their order.

    A part is joined to its tile by a shortest path, unless it is the first of its component. A
    tile is filled up with its neighbours to the `least` size, so that none is a scrap.
    """
    components, inside = graph.components(), np.zeros(graph.n, bool)
    came_from, queue = np.full(graph.n, -1, np.int32), np.empty(graph.n, np.int32)
    own, added, held, used = list[Ints](), list[Ints](), set[int](), 0

    def closed() -> Tile:
        voters, shells = np.concatenate(own), [np.concatenate(added)]
        while len(shells[-1]) and (room := least - sum(map(len, shells))) > 0:
            shells.append(next_shell(graph, shells[-1], inside, rng, room=room))
        inside[nodes := np.concatenate(shells)] = False
        return Tile(np.concatenate([voters, np.setdiff1d(nodes, voters)]), len(voters))

    for part in parts:
        new = part[~inside[part]]
        if components[part[0]] in held and used + len(new) <= size:
            path = _path(graph.indptr, graph.indices, part, inside, came_from, queue)
            new = np.concatenate([new, path])
        if used + len(new) > size:
            yield closed()
            own, added, held, used, new = [], [], set(), 0, part
        inside[new], used = True, used + len(new)
        own.append(part)
        added.append(new)
        held.add(components[part[0]])
    if own:
        yield closed()


@kernel
def _path(
    indptr: Ints, indices: Ints, part: Ints, inside: Flags, came_from: Ints, queue: Ints
) -> Ints:
    """The nodes between `part` and the nearest that is `inside`. It leaves `came_from` at -1."""
    head, stop, end = 0, 0, -1
    for node in part:
        queue[stop], came_from[node] = node, node
        stop += 1
        if inside[node]:
            end = node
    while end < 0 and head < stop:
        node = queue[head]
        head += 1
        for other in indices[indptr[node] : indptr[node + 1]]:
            if inside[other]:
                end = node
            elif came_from[other] < 0:
                queue[stop], came_from[other] = other, node
                stop += 1
    path = [np.int32(0) for _ in range(0)]
    while end >= 0 and came_from[end] != end:
        path.append(np.int32(end))
        end = came_from[end]
    for node in queue[:stop]:
        came_from[node] = -1
    return np.array(path, np.int32)
