"""Patches that the user lists."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from graphdc.graph.keys import Keys
from graphdc.graph.source import Source
from graphdc.runtime.compiled import Ints
from graphdc.samplers.sampler import Sampler


@dataclass(frozen=True)
class Listed(Sampler):
    count: int
    patches: Sequence[Iterable[Hashable]] = field(repr=False)

    _names_nodes = True

    def draw(self, source: Source, keys: Keys, rng: np.random.Generator) -> Iterator[Ints]:
        found = [keys.find(nodes, f"patch {place}") for place, nodes in enumerate(self.patches)]
        return map(np.unique, found)
