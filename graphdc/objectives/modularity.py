"""Modularity at a resolution (Newman and Girvan 2004; Reichardt and Bornholdt 2006)."""

import functools
from dataclasses import dataclass

import numpy as np

from graphdc.graph.source import Scannable, Source
from graphdc.objectives.objective import NullModel, Objective, Partition
from graphdc.objectives.search import search
from graphdc.partition.aggregate import Aggregate, Pairs
from graphdc.partition.constraints import Constraints
from graphdc.partition.labels import meet, parents, sums
from graphdc.partition.leiden import best_leiden
from graphdc.partition.modularity import APART, modularity_of, with_loops
from graphdc.partition.moves import sweep_moves
from graphdc.plan import WORTH_THREADS, Plan
from graphdc.runtime.compiled import Flags, Floats, Ints

# Small graphs vary most between runs of Leiden.
FRESH_STARTS = 16


@dataclass(frozen=True)
class Modularity(Objective):
    """The share of the weight inside communities, less `resolution` times the share by chance.

    With m the total weight, e_r that inside community r and d_r its members' strength, that is

        sum_r e_r / m - resolution * (d_r / 2m)^2.

    In a directed graph the share by chance is out_r in_r / m^2 (Leicht and Newman 2008).
    A loop counts once in m and e_r, and twice in d_r.

    >>> import networkx as nx
    >>> from graphdc.graph.csr import CSR
    >>> graph = CSR.from_scipy(nx.to_scipy_sparse_array(nx.barbell_graph(3, 0)))
    >>> round(Partition(graph, np.repeat([0, 1], 3), Modularity(1)).value, 3)
    0.357
    """

    resolution: float | None = 1.0

    tolerance = 0.04  # Seeds differ by less.

    def value(self, aggregate: Aggregate) -> float:
        masses, resolution = self._terms(aggregate)
        total, between = masses.sum().real, aggregate.masses.sum().real - aggregate.inside.sum()
        return modularity_of(total - between, masses, total, resolution)

    def null_model(self, nodes: Source | Aggregate) -> NullModel:
        return NullModel(with_loops(nodes.masses, nodes.loops), self.resolution)

    def merge_gains(self, aggregate: Aggregate, pairs: Pairs) -> Floats:
        total = self._terms(aggregate)[0].sum().real or 1
        return np.asarray(2 * (pairs.weights - self._price(aggregate, pairs)) / total)

    def parted(self, aggregate: Aggregate, pairs: Pairs) -> Flags:
        return pairs.weights <= APART * self._price(aggregate, pairs)

    def move(self, source: Source, labels: Ints, sweeps: int) -> Ints:
        masses, resolution = self._terms(source)
        return sweep_moves(source, labels, resolution, masses, sweeps=sweeps)

    def optimise(
        self,
        graph: Scannable,
        starts: dict[str, Ints],
        constraints: Constraints,
        plan: Plan,
        rng: np.random.Generator,
    ) -> Partition:
        if not constraints.free:
            return search(self, graph, starts, constraints, plan, rng)
        pieces, places, labels = movable(graph, list(starts.values()), constraints)
        masses, resolution = self._terms(graph)
        masses = sums(places, masses)
        best = best_leiden(pieces, labels + fresh_starts(pieces), resolution, rng, masses)
        return Partition(graph, best[places], self, "modularity")

    def _terms(self, nodes: Source | Aggregate) -> tuple[Floats, float]:
        masses, resolution = self.null_model(nodes)
        return masses, 1.0 if resolution is None else resolution

    def _price(self, aggregate: Aggregate, pairs: Pairs) -> Floats:
        """The weight between each pair above which it is better merged."""
        masses, resolution = self._terms(aggregate)
        products = (masses[pairs.light] * masses[pairs.heavy]).real
        return np.asarray(resolution * products / (masses.sum().real or 1))


def fresh_starts(graph: Scannable) -> list[Ints]:
    """Single nodes, for Leiden to begin from as often as costs next to nothing."""
    times = min(FRESH_STARTS, WORTH_THREADS // max(graph.n_edges, 1))
    return [np.arange(graph.n, dtype=np.int32)] * times


def movable(
    graph: Scannable, starts: list[Ints], constraints: Constraints
) -> tuple[Scannable, Ints, list[Ints]]:
    """The graph of what may move, each node's place in it, and the starts on it.

    Without refinement only pieces move: the connected sets that every start keeps together.
    """
    if constraints.refine:
        return graph, np.arange(graph.n, dtype=np.int32), starts
    places = graph.components(functools.reduce(meet, starts))
    return graph.contract(places), places, [parents(places, start) for start in starts]
