"""What is clustered: a graph with its keys, and all else that the user gave for its nodes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from graphdc.features.blocks import Features
from graphdc.graph.aggregation import CommunityWeights
from graphdc.graph.build import Graph
from graphdc.graph.keys import Keys
from graphdc.graph.slices import Slices
from graphdc.graph.source import Source
from graphdc.partition.known import Known
from graphdc.pipeline.call import Call
from graphdc.runtime.compiled import Ints


class Origin:
    """What a result keeps of the input as the user gave it. By default that is nothing."""

    def document(self) -> Any:
        """The input with all its attributes, as a `Document` to write to a file; or None."""

    def title(self) -> str:
        """The graph's name, if it has one."""
        return ""

    def attribute(self, name: str) -> Mapping[Any, Any]:
        """A node attribute, by key."""
        return {}

    def ids_in(self, name: str) -> Ints | None:
        """Each node's id in an attribute, or -1, if those were read with the graph."""

    def identities(self) -> Mapping[str, Any]:
        """Columns that say who each node is, where its key does not."""
        return {}

    def node_columns(self) -> dict[str, Any]:
        """The attributes that a table of nodes gave, which every kind of output carries."""
        return {}


class Sample(NamedTuple):
    """Of a graph whose edges are gone but for a sample: the `sums` that were taken on them all."""

    of_shards: bool
    sums: CommunityWeights | None


@dataclass(frozen=True, eq=False)
class Dataset:
    """`links` is the graph on the nodes of `keys`. `is_undirected` if the input says so itself.

    With `layers`, `links` is their sum.
    """

    links: Source
    keys: Keys
    origin: Origin = field(default_factory=Origin)
    is_undirected: bool = False
    features: Features | None = None
    known: Known | None = None
    call: Call = field(default_factory=lambda: Call({}))
    sample: Sample | None = None
    layers: Slices | None = None

    @classmethod
    def of(
        cls, graph: Graph, origin: Origin, is_undirected: bool = False, by: list[Any] | None = None
    ) -> "Dataset":
        """The graph with its nodes numbered in the order of their keys, or of the values `by`."""
        keys = Keys.sorted(graph.nodes, by)
        is_sorted = (np.diff(keys.numbers) > 0).all()
        links = graph._csr if is_sorted else graph._csr.renumbered(keys.order)
        return cls(links, keys, origin, is_undirected)
