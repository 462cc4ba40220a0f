"""pandas tables: of edges, or of adjacency."""

from collections.abc import Hashable
from typing import Any

from graphdc.adapters.adapter import InMemory
from graphdc.adapters.files import GraphAdapter
from graphdc.errors import warn
from graphdc.formats.names import plain
from graphdc.pipeline.stages import Loaded


class TableAdapter(InMemory):
    kind = "an edge table"

    def load(self, weight: Hashable | None, facts: dict[str, Any]) -> Loaded:
        from graphdc.formats.reading import read

        graph = read(self.G, weight=weight)
        found = graph._document.weights
        if weight == "weight" and found.name and plain(found.name) != weight and not found.doubts:
            warn(
                f"no column is named 'weight', so {found.name!r} was read as the weights. Pass "
                f"weight={found.name!r} or weight=None to keep quiet."
            )
        return GraphAdapter(graph).load("weight", facts)
