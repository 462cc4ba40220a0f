"""Tables, paths, and the graphs that `graphdc.read` returns."""

from collections.abc import Hashable, Mapping
from typing import Any

from graphdc.graph.surroundings import Neighbourhoods
from graphdc.io.formats.document import Document
from graphdc.io.formats.plain import without
from graphdc.io.hosts.adapter import InMemory
from graphdc.pipeline.call import EDGES, InputFile
from graphdc.pipeline.dataset import Dataset, Origin
from graphdc.pipeline.diagnostics import Diagnostics


class GraphAdapter(InMemory, Origin):
    kind = "a graphdc.Graph"

    def load(
        self, weight: Hashable | None, facts: Diagnostics, directed: bool | None = None
    ) -> Dataset:
        """The default `weight` means the one that the graph was read with."""
        document = self.document() if weight == "weight" else self.document().weighted_by(weight)
        graph = self.G if weight == "weight" and directed is None else document.graph(directed)
        facts["read"] = graph._document.summary()
        return Dataset.of(graph, self, document.directed is False)

    def load_besides(
        self, column: Any, weight: Hashable | None, facts: Diagnostics, directed: bool | None
    ) -> tuple[Dataset, Document]:
        document = self.document() if weight == "weight" else self.document().weighted_by(weight)
        return self.load(weight, facts, directed), document

    def neighbourhoods(self, weight: Hashable | None) -> Neighbourhoods:
        if weight != "weight":
            return super().neighbourhoods(weight)
        return Neighbourhoods.in_memory(self.G._csr, self.G._keys)

    def files(self) -> list[InputFile]:
        return list(self.document().files)

    def document(self) -> Document:
        return self.G._document  # type: ignore[no-any-return]

    def identities(self) -> Mapping[str, Any]:
        sides = self.document().sides or {}
        return sides | without(self.node_columns(), *sides)

    def node_columns(self) -> dict[str, Any]:
        """The attributes that a table of nodes gave, which every kind of output carries."""
        document = self.document()
        return {name: document.node_attributes[name] for name in document.node_columns}

    def attribute(self, name: str, loaded: Dataset | None = None) -> Mapping[Any, Any]:
        """A name that no attribute has exactly may differ in letter case, as Label does."""
        document = self.document()
        alike = (own for own in document.node_attributes if own.lower() == name.lower())
        name = name if name in document.node_attributes else next(alike, name)
        return dict(zip(document.nodes, document.node_attributes.get(name, ()), strict=False))


class TableAdapter(InMemory):
    """A table of edges or of adjacency, or a list of edges."""

    kind = "an edge table"

    def load(
        self, weight: Hashable | None, facts: Diagnostics, directed: bool | None = None
    ) -> Dataset:
        return self.load_besides(None, weight, facts, directed)[0]

    def load_besides(
        self, column: Any, weight: Hashable | None, facts: Diagnostics, directed: bool | None
    ) -> tuple[Dataset, Document]:
        from graphdc.io.formats.reading import read_besides

        graph = read_besides(column, self.G, weight=weight)
        return GraphAdapter(graph).load_besides(column, "weight", facts, directed)


class FileAdapter(TableAdapter):
    kind = "a file"

    def files(self) -> list[InputFile]:
        return [InputFile.of(self.G, EDGES)]

    def attribute(self, name: str, loaded: Dataset) -> Mapping[Any, Any]:
        return dict(loaded.origin.attribute(name))
