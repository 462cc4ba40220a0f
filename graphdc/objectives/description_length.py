"""The description length of a graph under the planted-partition model."""

from dataclasses import dataclass

import numpy as np

from graphdc.graph.source import Scannable, Source
from graphdc.objectives.objective import Objective
from graphdc.objectives.search import search
from graphdc.objectives.sweeps import sweep
from graphdc.partition.aggregate import Aggregate, Pairs
from graphdc.partition.modularity import APART, fitted_resolution
from graphdc.runtime.compiled import Flags, Floats, Ints


@dataclass(frozen=True)
class DescriptionLength(Objective):
    """The nats saved by describing a graph as a planted partition, and not as a random graph.

    With e_r the edges inside community r, e_0 those between communities, E their numbers in a
    random graph with the same degrees, and n_r the sizes, that is

        sum_r e_r log(e_r / E_r) + e_0 log(e_0 / E_0) + sum_r n_r log(n_r / n) - (k - 1) log n.

    The first two terms are the gain in likelihood, and the last two pay for the labels and the
    rates. The model is degree-corrected or plain, whichever saves more. One community saves 0.

    >>> import networkx as nx
    >>> from graphdc.graph.csr import CSR
    >>> graph = CSR.from_scipy(nx.to_scipy_sparse_array(nx.barbell_graph(10, 0)))
    >>> objective = DescriptionLength()
    >>> round(objective.value(objective.aggregate(graph, np.repeat([0, 1], 10))), 1)
    40.7
    """

    tolerance = 0.2  # Seeds differ by less.

    def aggregate(self, graph: Scannable, labels: Ints) -> Aggregate:
        return Aggregate.of(graph.normalised, labels)

    def value(self, aggregate: Aggregate) -> float:
        return nats_saved(aggregate)

    def merge_gains(self, aggregate: Aggregate, pairs: Pairs) -> Floats:
        light, heavy, between = pairs
        inside, masses, sizes = aggregate.inside, aggregate.padded, aggregate.sizes
        n, total = sizes.sum(), aggregate.total
        expected = (masses**2).real / total
        apart = _surprise(inside, expected) / 2 + _surprise(sizes, n)
        joined = inside[light] + inside[heavy] + 2 * between
        together = _surprise(joined, ((masses[light] + masses[heavy]) ** 2).real / total) / 2
        together += _surprise(sizes[light] + sizes[heavy], n)
        outside, chance = total - inside.sum(), total - expected.sum()
        by_chance = (2 * masses[light] * masses[heavy]).real / total
        rest = (
            _surprise(outside - 2 * between, chance - by_chance) - _surprise(outside, chance)
        ) / 2
        return np.asarray(together - apart[light] - apart[heavy] + rest + np.log(n))

    def parted(self, aggregate: Aggregate, pairs: Pairs) -> Flags:
        inside = min(aggregate.inside.sum() / aggregate.total, 0.99)
        resolution = fitted_resolution(inside, ((aggregate.volumes / aggregate.total) ** 2).sum())
        sparse = aggregate.lift(pairs) <= APART * resolution
        return sparse & (self.merge_gains(aggregate, pairs) <= 0)

    def move(self, source: Source, labels: Ints, sweeps: int) -> Ints:
        return sweep(source, labels, sweeps).labels

    optimise = search


def nats_saved(aggregate: Aggregate) -> float:
    """The value of `DescriptionLength`, for an aggregate whose weights count edges."""

    def likelihood(masses: Floats) -> float:
        inside, expected = aggregate.inside, aggregate.total * ((masses / masses.sum()) ** 2).real
        outside = _surprise(aggregate.total - inside.sum(), aggregate.total - expected.sum())
        return float(_surprise(inside, expected).sum() + outside) / 2

    if aggregate.k == 1:  # Rounding must not pass for a saving.
        return 0.0
    n = aggregate.sizes.sum()
    spent = (aggregate.k - 1) * np.log(n) - _surprise(aggregate.sizes, n).sum()
    # The plain model must also explain the degrees, which the random graph is given.
    plain = likelihood(aggregate.sizes) - aggregate.overdispersion
    return float(max(likelihood(aggregate.padded), plain) - spent)


def _surprise(observed: Floats | float, expected: Floats | float) -> Floats:
    return np.asarray(observed * np.log(np.maximum(observed, 1e-12) / np.maximum(expected, 1e-12)))
