"""The argument `known`, and the labels of `from_labels`, by the pipeline's node numbers."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from graphdc.errors import InputError, warn
from graphdc.graph.keys import Keys, key_array
from graphdc.io.hosts.adapter import Attribute
from graphdc.io.values.labels import Labelling, nodes_now, read_labels
from graphdc.partition.known import Known
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.dataset import Dataset


class KnownIn(NamedTuple):
    """The known labels of an earlier `answer`, on those of its nodes that are still there."""

    answer: Answer

    def on(self, graph: Dataset) -> Labelling:
        known, nodes = self.answer.dataset.known, nodes_now(self.answer, graph)
        assert known
        kept = known.mask & (graph.keys.places_of(nodes) >= 0)
        return Labelling(nodes[kept], key_array(known.names)[known.labels[kept]])


def load_known(
    given: Any, role: str, graph: Dataset, attribute: Attribute, none: int | None = -1
) -> Known | None:
    """The labels, or None if there are none. The arguments are those of `read_labels`."""
    if given is None:
        return None
    is_inherited = isinstance(given, KnownIn)
    found = given.on(graph) if is_inherited else read_labels(given, role, graph, attribute, none)
    numbers = graph.keys.places_of(found.nodes)
    _check_strangers(found, numbers < 0, role, graph.keys)
    # Numbered in the order of the nodes, so that the order of the input changes no answer.
    order = np.argsort(numbers)[np.count_nonzero(numbers < 0) :]
    labels, places = np.full(len(graph.keys.array), -1, np.int32), dict[Hashable, int]()
    labels[numbers[order]] = [
        places.setdefault(label, len(places)) for label in found.labels[order].tolist()
    ]
    return Known(labels, list(places)) if places else None


def _check_strangers(found: Labelling, are_strangers: Any, role: str, keys: Keys) -> None:
    """A label for what is no node is an error, unless it is one of a table's rows."""
    if not (strangers := found.nodes[are_strangers].tolist()):
        return
    if not found.table:
        keys.find(strangers, role)
    if are_strangers.all():
        raise InputError(
            f"{found.table} names no node of the graph: it has ids like {strangers[:3]}, and the "
            f"graph has nodes like {keys.array[:3].tolist()}. Use the graph's own ids."
        )
    warn(
        f"{found.table} labels {len(strangers):,} ids that are no node of the graph, such as "
        f"{strangers[0]!r}; they were left out. Correct those ids, or remove their rows."
    )
