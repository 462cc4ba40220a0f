"""What all samplers share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from graphdc.errors import whole_number
from graphdc.graph.keys import Keys
from graphdc.graph.rows import Rows
from graphdc.graph.source import Source
from graphdc.runtime.compiled import Flags, Floats, Ints, hot_kernel
from graphdc.runtime.intrinsics import prefetch

# A store is asked for this many times the fan-out, since some neighbours are already inside.
SPARE_NEIGHBOURS = 4


class Layered(NamedTuple):
    """A patch that keeps only the edges within each layer of its nodes."""

    nodes: Ints
    layers: Ints | None


@dataclass(frozen=True)
class Sampler(ABC):
    """Chooses the nodes of each patch. Those below `min_size`, the paper's m-star, are dropped."""

    min_size: int = field(default=1, kw_only=True)

    def __post_init__(self) -> None:
        for name in ("min_size", "size", "count", "hops", "fanout"):
            value = getattr(self, name, 1)
            if value is not None or name != "fanout":
                whole_number(f"{type(self).__name__}'s {name}", value)

    @property
    def _names_nodes(self) -> bool:
        return isinstance(getattr(self, "roots", None), tuple | frozenset)

    @abstractmethod
    def draw(
        self, source: Source, keys: Keys, rng: np.random.Generator
    ) -> Iterator[Ints | Layered]:
        """Yield the distinct node numbers of each patch, in any order."""


def next_shell(
    source: Source,
    frontier: Ints,
    inside: Flags,
    rng: np.random.Generator,
    fanout: int | None = None,
    room: int | None = None,
) -> Ints:
    """The nodes one hop out, which it marks `inside`: up to `fanout` a node, and `room` in all."""
    room = source.n if room is None else room
    found = np.empty(min(room, len(frontier) * (fanout or source.n)), np.int32)
    cap, seed = (SPARE_NEIGHBOURS * fanout, int(rng.integers(2**31))) if fanout else (None, 0)
    used = 0
    for rows in source.rows(frontier, cap, seed):
        draws = rng.random(len(rows.nodes))
        used += _follow(rows, draws, fanout or source.n, inside, found[used:])
        if used == len(found):
            break
    return found[:used].copy()


@hot_kernel("other")
def _follow(rows: Rows, draws: Floats, fanout: int, inside: Flags, found: Ints) -> int:
    used = 0
    for row in range(len(rows.nodes)):
        prefetch(rows.indices, rows.starts, row)
        degree = rows.stops[row] - rows.starts[row]
        # Stepping by a prime above any degree visits the whole row once, in a scattered order.
        step = 2654435761 % degree if degree else 0
        offset = int(draws[row] * degree)
        limit = min(used + fanout, len(found))
        for _ in range(degree):
            if used == limit:
                break
            other = rows.indices[rows.starts[row] + offset]
            if not inside[other]:
                inside[other] = True
                found[used] = other
                used += 1
            offset += step
            if offset >= degree:
                offset -= degree
    return used
