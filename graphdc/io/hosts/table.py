"""Tables of edges or of adjacency, and lists of edges."""

from collections.abc import Hashable

from graphdc.errors import warn
from graphdc.io.formats.weights import guess_in_frame
from graphdc.io.hosts.adapter import InMemory
from graphdc.io.hosts.files import GraphAdapter
from graphdc.pipeline.dataset import Dataset
from graphdc.pipeline.diagnostics import Diagnostics


class TableAdapter(InMemory):
    kind = "an edge table"

    def load(
        self, weight: Hashable | None, facts: Diagnostics, directed: bool | None = None
    ) -> Dataset:
        from graphdc.io.formats.reading import read

        graph = read(self.G, weight=weight)
        if guess := guess_in_frame(graph._document.weights, weight):
            warn(guess)
        return GraphAdapter(graph).load("weight", facts, directed)
