"""What the pipeline asks of any kind of graph."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Hashable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from graphdc.errors import ChangedError, InputError, InputTypeError
from graphdc.graph.surroundings import Neighbourhoods
from graphdc.io.formats.attributes import Writing
from graphdc.io.formats.document import Document
from graphdc.io.formats.ownership import Held, family, ids_among
from graphdc.io.formats.plain import without
from graphdc.io.formats.weights import Weights, warn_unweighted
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.call import InputFile
from graphdc.pipeline.dataset import Dataset
from graphdc.pipeline.diagnostics import Diagnostics
from graphdc.pipeline.options import Options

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
        self, weight: Hashable | None, facts: Diagnostics, directed: bool | None = None
    ) -> Dataset:
        """Read the graph, adding to `facts` whatever was decided on the way."""

    def load_on_demand(
        self,
        weight: Hashable | None,
        facts: Diagnostics,
        directed: bool | None,
        previous: str | None,
    ) -> Dataset:
        """As `load`, for an update: it may need few edges, and reads the attribute `previous`."""
        return self.load(weight, facts, directed)

    def load_besides(
        self, column: Any, weight: Hashable | None, facts: Diagnostics, directed: bool | None
    ) -> tuple[Dataset, Document]:
        """As `load`, with a document of the edges, their weights, and one more `column`."""
        dataset = self.load(None, facts, directed)
        if (document := dataset.origin.document()) is None:
            raise InputError(
                f"a matrix has no column {column!r}. For layers or steps, pass a dict of matrices."
            )
        if (values := document.edge_attributes.get(str(weight)) if weight else None) is None:
            warn_unweighted(weight, without(document.edge_attributes, str(column)))
        return dataset, replace(document, weights=Weights(str(weight), values))

    def check_in_memory(self) -> None:  # noqa: B027
        """Refuse to be one layer or step of several, if the edges cannot all be held."""

    def neighbourhoods(self, weight: Hashable | None) -> Neighbourhoods:
        """The graph a few rows at a time. By default it is loaded whole for that."""
        dataset = self.load(weight, {})
        return Neighbourhoods.in_memory(dataset.links.sketch(), dataset.keys)

    def release(self, answer: Answer) -> None:  # noqa: B027
        """Let the answer do without any edges that it cannot keep once the call ends."""

    def attribute(self, name: str, loaded: Dataset) -> Mapping[Any, Any]:
        """A node attribute of the graph that was `loaded`, without reading that again."""
        raise InputTypeError(
            f"{self.kind} has no node attributes such as {name!r}; pass features as a matrix, a "
            "table or the path of one, or read the graph with nodes= (--nodes)."
        )

    def files(self) -> list[InputFile]:
        """The files that the graph is read from, which a write must not destroy."""
        return []

    def check_write(self, how: Writing) -> None:
        """Fail now, before any work, if writing a result of this graph to it would be refused."""
        raise self._unwritable()

    def write(self, answer: Answer, how: Writing) -> int:
        """Return how many nodes got a label."""
        raise self._unwritable()

    def _unwritable(self) -> InputTypeError:
        return InputTypeError(
            f"{self.kind} has no node attributes to write to; use result.labels, or "
            "result.write(path)."
        )


class InMemory(Adapter):
    def __init__(self, G: Any) -> None:
        self.G = G


class Attributed(InMemory):
    """A graph in memory with node attributes. A column of them has None where a node has none."""

    holds_lists = True
    # The attribute by which the nodes are known, if there is one.
    key_attribute: str | None = None

    @abstractmethod
    def attribute_names(self) -> Container[Any]: ...

    @abstractmethod
    def column(self, name: str) -> list[Any]:
        """An attribute's value for each node, in the graph's order."""

    @abstractmethod
    def set_column(self, name: str, places: list[int], values: list[Any]) -> None:
        """Give the nodes at some places these values. None removes one."""

    @abstractmethod
    def result_keys(self, answer: Answer) -> list[Hashable]:
        """The key by which the answer would know each node, in the graph's order."""

    def check_write(self, how: Writing) -> None:
        self._spare_key(how.name)
        names = family(how.name, self.attribute_names())
        how.check(Held(how.name, {name: self.column(name) for name in names}))

    def write(self, answer: Answer, how: Writing) -> int:
        self._spare_key(how.name)
        place_of = {key: place for place, key in enumerate(self.result_keys(answer))}
        places = [place_of.pop(key, None) for key in answer.keys.in_input_order()]
        rows = [row for row, place in enumerate(places) if place is not None]
        if answer.k and not rows:  # The keys are then of another kind.
            raise InputError(
                "the graph has none of the result's nodes, such as "
                f"{answer.keys.in_input_order()[0]!r}. Write to the graph that was clustered, or "
                "to one with the same node ids."
            )
        how.check(held := self._held(how.name, how.n_levels(answer), places))
        columns = how.attributes(answer, held)
        found = [place for place in places if place is not None]
        for name, values in (columns if self.holds_lists else how.without_lists(columns)).items():
            self.set_column(name, found, [values[row] for row in rows])
        return sum(columns[how.name][row] is not None for row in rows)

    def _spare_key(self, name: str) -> None:
        if name == self.key_attribute:
            raise InputError(f"writing to {name!r} would replace the nodes' names; pick another.")

    def _held(self, name: str, n_levels: int, places: list[int | None]) -> Held:
        """`places` has the place in the graph of each of the result's nodes that it has."""
        inside, outside, written = {}, {}, set(places)
        for one in family(name, self.attribute_names(), n_levels):
            column = self.column(one)
            inside[one] = [None if place is None else column[place] for place in places]
            outside[one] = ids_among(v for place, v in enumerate(column) if place not in written)
        return Held(name, inside, outside)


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
