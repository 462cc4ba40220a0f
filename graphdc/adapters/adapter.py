"""What the pipeline asks of any kind of graph."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeVar

from graphdc.errors import ChangedError, InputTypeError
from graphdc.formats.attributes import Writing
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.options import Options
from graphdc.pipeline.routes import Loaded

Read = TypeVar("Read")
Attribute = Callable[[str], Mapping[Any, Any]]


class Adapter(ABC):
    """One input. By default it has no node attributes to read or write."""

    kind = "this input"
    holds_trees = False

    def opened(self, options: Options) -> contextlib.AbstractContextManager[None]:
        """Refuse options that cannot work, and hold what the edges need until the stages end."""
        return contextlib.nullcontext()

    @abstractmethod
    def load(
        self, weight: Hashable | None, facts: dict[str, Any], directed: bool | None = None
    ) -> Loaded:
        """Read the graph, adding to `facts` whatever was decided on the way.

        An origin has `document()`: the input with all its attributes, for writing to a file.
        It may have `identities()`: columns that say who each node is, where its key does not.
        """

    def load_on_demand(
        self, weight: Hashable | None, facts: dict[str, Any], directed: bool | None = None
    ) -> Loaded:
        """As `load`, for an update, which may need few of the edges."""
        return self.load(weight, facts, directed)

    def release(self, answer: Answer) -> None:  # noqa: B027
        """Let the answer do without any edges that it cannot keep once the call ends."""

    def attribute(self, name: str, loaded: Loaded) -> Mapping[Any, Any]:
        """A node attribute of the graph that was `loaded`, without reading that again."""
        raise InputTypeError(
            f"{self.kind} has no node attributes such as {name!r}; pass features as a matrix, a "
            "table or the path of one, or read the graph with nodes= (--nodes)."
        )

    def check_write(self, name: str) -> None:
        """Fail now, before any work, if writing to `name` would fail."""
        raise InputTypeError(
            f"{self.kind} has no node attributes to write to; use result.labels, or "
            "result.write(path)."
        )

    def write(self, answer: Answer, how: Writing) -> int:
        """Return how many nodes got a label."""
        raise NotImplementedError


class InMemory(Adapter):
    def __init__(self, G: Any) -> None:
        self.G = G


def once_more(read: Callable[[], Read]) -> Read:
    """What `read` returns, at the second attempt if the graph changed under the first."""
    try:
        return read()
    except ChangedError:
        return read()


def values_of(name: str, attribute: Attribute) -> dict[Any, Any]:
    """The values of a node attribute; none if the input can have no attributes."""
    try:
        return {node: value for node, value in attribute(name).items() if value is not None}
    except InputTypeError:
        return {}
