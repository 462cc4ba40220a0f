"""Layers and steps in time: from a column of the edges, or from several graphs."""

import math
import numbers
import os
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from graphdc.errors import ConflictError, InputError, InputTypeError
from graphdc.graph.keys import Keys, key_array
from graphdc.graph.slices import Slices
from graphdc.io.formats.document import Document
from graphdc.io.formats.names import place_of
from graphdc.io.formats.times import check_steps, steps_of
from graphdc.io.formats.weights import Weights
from graphdc.io.hosts.adapter import Adapter
from graphdc.pipeline.call import InputFile
from graphdc.pipeline.dataset import Dataset
from graphdc.pipeline.diagnostics import Diagnostics
from graphdc.pipeline.options import Options
from graphdc.runtime.compiled import Floats, Ints


class Several(Adapter):
    """Graphs by name, on nodes that may differ. By themselves they are layers."""

    kind = "a dict of graphs"

    def __init__(self, parts: dict[Any, Adapter]) -> None:
        self.parts = parts

    def files(self) -> list[InputFile]:
        return [file for part in self.parts.values() for file in part.files()]

    def load(
        self, weight: Hashable | None, facts: Diagnostics, directed: bool | None = None
    ) -> Dataset:
        return load_graph(self, Options(weight=weight, directed=directed), facts)

    def attribute(self, name: str, loaded: Dataset) -> Mapping[Any, Any]:
        return {
            key: one for part in self._loaded for key, one in part.origin.attribute(name).items()
        }

    def sliced(self, options: Options) -> tuple[Dataset, Slices]:
        self._loaded, edges, places = [], [], dict[Hashable, int]()
        for number, part in enumerate(self.parts.values()):
            part.check_in_memory()
            self._loaded.append(one := part.load(options.weight, {}, options.directions))
            order = [places.setdefault(key, len(places)) for key in one.keys.in_input_order()]
            nodes, graph = np.array(order, np.int32)[one.keys.order], one.links.sketch()
            tails, heads, weights = graph.edges_and_loops()
            edges.append((nodes[tails], nodes[heads], weights, np.full(len(tails), number)))
        tails, heads, weights, slices = map(np.concatenate, zip(*edges, strict=True))
        document = Document([*places], tails, heads, bool(options.directions))
        document = replace(document, weights=Weights("weight", weights))
        dataset = Dataset(graph, Keys.sorted(document.nodes))
        return dataset, _slices(dataset.keys, document, slices, [*self.parts], options.directions)


def load_graph(given: Adapter, options: Options, facts: Diagnostics) -> Dataset:
    """The input's graph. One with layers is their sum, with each scaled to its share."""
    if isinstance(given, Several):
        _check_no_column("layers", options.layers)
        dataset, layers = given.sliced(options)
    elif options.layers is not None:
        dataset, document = given.load_besides(
            options.layers, options.weight, facts, options.directions
        )
        codes, values = _column(document, options.layers, "layer")
        names = Keys.sorted(values)
        layers = _slices(
            dataset.keys, document, names.numbers[codes], names.array.tolist(), options.directions
        )
    elif options.layer_weights is not None:
        raise ConflictError(
            "layer_weights says how much layers count; give layers too.", "layer_weights layers"
        )
    else:
        return given.load(options.weight, facts, options.directions)
    return replace(
        dataset, links=layers.summed(_shares(layers, options.layer_weights)), layers=layers
    )


def load_steps(given: Adapter, time: Any, every: Any, options: Options) -> tuple[Dataset, Slices]:
    """The input's nodes, and its steps in order of time."""
    if isinstance(given, Several):
        _check_no_column("time", time)
        _check_no_column("every", every)
        return given.sliced(options)
    if time is None:
        raise InputError(
            "track needs time= (--time), the column or attribute with each edge's time; or else a "
            "list of graphs, one for each step."
        )
    dataset, document = given.load_besides(time, options.weight, {}, None)
    codes, values = _column(document, time, "time")
    places, starts = steps_of(
        values, every, lambda at: _edge(document, int((codes == at).argmax()))
    )
    check_steps(len(starts), len(codes))
    return dataset, _slices(dataset.keys, document, places[codes], starts, None)


def is_graph(given: Any) -> bool:
    """Whether an item of a list or a dict is a whole graph, and not an edge or a node's row."""
    if isinstance(given, str | os.PathLike):
        return os.path.exists(given)
    return len(getattr(given, "shape", ())) == 2 or any(
        hasattr(given, name) for name in ("is_directed", "n_edges", "_adapter")
    )


def _check_no_column(name: str, value: Any) -> None:
    if value is not None:
        raise ConflictError(f"{name}= is for one graph, and G holds several; leave it out.", name)


def _column(document: Document, name: Any, role: str) -> tuple[Ints, list[Any]]:
    """Each edge's place among the distinct values of an attribute, and those. None may lack it."""
    import pandas as pd

    names = list(document.edge_attributes)
    if not len(document.tails):
        return np.empty(0, np.int32), []
    if (place := place_of((str(name).isdecimal() and document.besides) or name, names)) is None:
        raise InputError(
            f"the edges have no column or attribute {name!r} to give their {role}; they have: "
            f"{', '.join(map(repr, names)) or 'none'}."
        )
    cells = document.edge_attributes[names[place]]
    try:
        codes, values = pd.factorize(cells if hasattr(cells, "dtype") else key_array(cells))
    except TypeError:
        raise InputTypeError(f"an edge's {name!r} must be one value, and not a list.") from None
    values = pd.Index(values, tupleize_cols=False).tolist()
    blank = [at for at, value in enumerate(values) if isinstance(value, str) and not value.strip()]
    if (missing := np.isin(codes, [-1, *blank])).any():
        raise InputError(
            f"{_edge(document, int(missing.argmax()))} has no {role} under {names[place]!r}"
            f"{f', like {missing.sum() - 1:,} others' * bool(missing.sum() > 1)}. Fill it in, or "
            "remove the edge."
        )
    return codes, values


def _edge(document: Document, edge: int) -> str:
    ends = document.nodes[document.tails[edge]], document.nodes[document.heads[edge]]
    return (f"line {document.line_of(edge)}: " if document.line_of else "") + f"edge {ends!r}"


def _slices(
    keys: Keys, document: Document, slices: Ints, names: list[Any], directed: bool | None
) -> Slices:
    """Parallel edges and directions are merged within each slice, as in any graph."""
    numbers, width = keys.places_of(key_array(document.nodes)).astype(np.int64), max(len(names), 1)
    ends = [numbers[end] * width + slices for end in (document.tails, document.heads)]
    copies, places = np.unique(np.concatenate(ends), return_inverse=True)
    nodes, own = (part.astype(np.int32) for part in np.divmod(copies, width))
    tails, heads = places.reshape(2, -1)
    of_copies = replace(
        document, nodes=keys.array[nodes].tolist(), tails=tails, heads=heads, doubts=()
    )
    return Slices(of_copies.graph(directed)._csr, nodes, own, names, len(keys.array))


def _shares(layers: Slices, given: Any) -> Floats:
    """How much each layer counts. A name may be given as text, as on the command line."""
    shares, texts = np.ones(len(layers.names)), list(map(str, layers.names))
    if not isinstance(given, Mapping | None):
        raise InputTypeError("layer_weights must be a dict from layer to number.")
    for name, share in (given or {}).items():
        if str(name) not in texts:
            raise InputError(
                f"layer_weights names {name!r}, which is no layer; the layers are "
                f"{', '.join(map(repr, layers.names[:20]))}."
            )
        if not (isinstance(share, numbers.Real) and 0 <= float(share) < math.inf):
            raise InputError(f"the weight of layer {name!r} is {share!r}; give a number from 0.")
        shares[texts.index(str(name))] = share
    if len(shares) and not shares.any():
        raise InputError("layer_weights gives every layer the weight 0; raise one.")
    return shares
