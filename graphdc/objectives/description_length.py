"""The description length of a graph under the planted-partition model."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import gammaln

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

        sum_r e_r log(e_r / E_r) + e_0 log(e_0 / E_0)
            + sum_r n_r log(n_r / n) - (k - 1) log n + log k!.

    The first line is the gain in likelihood, for Poisson counts. The second pays for the labels and
    the rates, but not for the order of the communities. Dense communities save more, since no pair
    has two edges. The model is degree-corrected or plain, whichever saves more. One community
    saves 0.

    >>> import networkx as nx
    >>> from graphdc.graph.csr import CSR
    >>> graph = CSR.from_scipy(nx.to_scipy_sparse_array(nx.barbell_graph(10, 0)))
    >>> objective = DescriptionLength()
    >>> round(objective.value(objective.aggregate(graph, np.repeat([0, 1], 10))), 1)
    104.9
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
        apart = _surprise(inside, expected) / 2 + _surprise(sizes, n) + _crowding(inside, sizes)
        joined = inside[light] + inside[heavy] + 2 * between
        together = _surprise(joined, ((masses[light] + masses[heavy]) ** 2).real / total) / 2
        together += _surprise(size := sizes[light] + sizes[heavy], n) + _crowding(joined, size)
        outside, chance = total - inside.sum(), total - expected.sum()
        by_chance = (2 * masses[light] * masses[heavy]).real / total
        rest = (
            _surprise(outside - 2 * between, chance - by_chance) - _surprise(outside, chance)
        ) / 2
        across = n * n - sizes @ sizes
        rest += _without_repeats(outside - 2 * between, across - 2 * sizes[light] * sizes[heavy])
        rest -= _without_repeats(outside, across)
        return np.asarray(together - apart[light] - apart[heavy] + rest + np.log(n / aggregate.k))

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

    if aggregate.k <= 1:  # Rounding must not pass for a saving.
        return 0.0
    k, sizes, n = aggregate.k, aggregate.sizes, aggregate.sizes.sum()
    spent = (k - 1) * np.log(n) - _surprise(sizes, n).sum() - gammaln(k + 1)
    crowding = _crowding(aggregate.inside, sizes).sum() - _crowding(aggregate.total, n)
    crowding += _without_repeats(aggregate.total - aggregate.inside.sum(), n * n - sizes @ sizes)
    # The plain model must also explain the degrees, which the random graph is given.
    plain = likelihood(aggregate.sizes) - aggregate.overdispersion
    return float(max(likelihood(aggregate.padded), plain) + crowding - spent)


def nats_saved_within(aggregate: Aggregate, families: Ints) -> Floats:
    """For each family of communities, about what they save on it as a graph of its own.

    No edge may join two families. The model is the degree-corrected one, with Poisson counts.
    """
    add = partial(np.bincount, families)
    totals, n, sizes = add(aggregate.volumes), add(aggregate.sizes), aggregate.sizes
    inside, expected = aggregate.inside, aggregate.volumes**2 / totals[families]
    gained = add(_surprise(inside, expected)) + _surprise(
        totals - add(inside), totals - add(expected)
    )
    spent = (add() - 1) * np.log(n) - add(_surprise(sizes, n[families]))
    return np.asarray(gained / 2 - spent)


def nats_saved_alone(aggregate: Aggregate) -> Floats:
    """For each community, about what it saves as the only one in an otherwise random graph."""
    inside, sizes, n = aggregate.inside, aggregate.sizes, aggregate.sizes.sum()
    expected = (aggregate.padded**2).real / aggregate.total
    gained = (_surprise(inside, expected) - inside + expected) / 2 + _crowding(inside, sizes)
    return np.asarray(gained + _surprise(sizes, n) + _surprise(n - sizes, n) - np.log(n))


def _surprise(observed: Floats | float, expected: Floats | float) -> Floats:
    return np.asarray(observed * np.log(np.maximum(observed, 1e-12) / np.maximum(expected, 1e-12)))


def _crowding(inside: Floats | float, sizes: Floats | float) -> Floats:
    """`_without_repeats` for communities of these sizes, with that weight inside, counted twice."""
    return _without_repeats(inside, sizes * (sizes - 1))


def _without_repeats(weight: Floats | float, pairs: Floats | float) -> Floats:
    """The nats saved by knowing that no pair has two edges: Bernoulli's likelihood less Poisson's.

    That is next to nothing where edges are sparse, and one nat an edge in a clique. Both arguments
    count each pair twice.
    """
    edges = np.minimum(weight, pairs)
    return np.asarray((edges + _surprise(pairs - edges, pairs)) / 2)
