"""Paths, and the graphs that `graphdc.read` returns."""

from collections.abc import Hashable, Mapping
from typing import Any

from graphdc.adapters.adapter import InMemory
from graphdc.formats.document import Document
from graphdc.pipeline.routes import Loaded


class GraphAdapter(InMemory):
    kind = "a graphdc.Graph"

    def load(self, weight: Hashable | None, facts: dict[str, Any]) -> Loaded:
        """The default `weight` means the one that the graph was read with."""
        graph = self.G if weight == "weight" else self.document().weighted_by(weight).graph()
        facts["read"] = graph._document.summary()
        return Loaded.of(graph, self)

    def document(self) -> Document:
        return self.G._document  # type: ignore[no-any-return]

    def identities(self) -> Mapping[str, Any]:
        return self.document().sides or {}

    def attribute(self, name: str, loaded: Loaded | None = None) -> Mapping[Any, Any]:
        return dict(zip(self.G.nodes, self.document().node_attributes.get(name, ()), strict=False))


class FileAdapter(InMemory):
    kind = "a file"

    def load(self, weight: Hashable | None, facts: dict[str, Any]) -> Loaded:
        from graphdc.formats.reading import read

        return GraphAdapter(read(self.G, weight=weight)).load("weight", facts)

    def attribute(self, name: str, loaded: Loaded) -> Mapping[Any, Any]:
        return dict(loaded.origin.attribute(name))
