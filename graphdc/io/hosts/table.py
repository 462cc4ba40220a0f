"""Tables of edges or of adjacency, and lists of edges."""

from collections.abc import Hashable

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

        return GraphAdapter(read(self.G, weight=weight)).load("weight", facts, directed)
