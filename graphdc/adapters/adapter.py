"""What the pipeline asks of any kind of graph."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from graphdc.errors import InputError, InputTypeError
from graphdc.formats.document import Document
from graphdc.graph.build import Graph, renumbered
from graphdc.graph.keys import Keys
from graphdc.graph.source import Source

if TYPE_CHECKING:
    from graphdc.communities import Communities


class Origin(Protocol):
    def document(self) -> Document | None:
        """The input with all its attributes, for writing to a file."""


class Loaded(NamedTuple):
    source: Source
    keys: Keys
    origin: Origin | None

    @classmethod
    def of(cls, graph: Graph, origin: Origin | None) -> "Loaded":
        keys = Keys.sorted(graph.nodes)
        return cls(renumbered(graph._csr, keys.order), keys, origin)


class Adapter(ABC):
    """One input. By default it has no node attributes to read or write."""

    kind = "this input"

    @abstractmethod
    def load(self, weight: Hashable | None, facts: dict[str, Any]) -> Loaded:
        """Read the graph, adding to `facts` whatever was decided on the way."""

    def attribute(self, name: str) -> Mapping[Any, Any]:
        raise InputTypeError(f"{self.kind} has no node attributes; pass previous as a dict.")

    def check_write(self, name: str) -> None:
        """Fail now, before any work, if writing to `name` would fail."""
        raise InputTypeError(
            f"{self.kind} has no node attributes to write to; use result.labels, or "
            "result.write(path)."
        )

    def write(self, result: "Communities", name: str, levels: bool) -> int:
        raise NotImplementedError


class InMemory(Adapter):
    def __init__(self, G: Any) -> None:
        self.G = G


def check_overlap(result: "Communities", nodes: Iterable[Hashable]) -> list[Hashable]:
    """The nodes that have a label. None at all means that the keys are of another kind."""
    shared = [node for node in nodes if node in result.labels]
    if result.labels and not shared:
        raise InputError(
            f"the graph has none of the result's nodes, such as {next(iter(result.labels))!r}."
        )
    return shared
