"""Spreading known labels: Poisson learning (Calder et al. 2020), guided by the communities.

Each known node is a source of its label's heat, and all nodes are sinks in proportion to their
strength. A node takes the label that is warmest at it. Heat crosses the boundaries of the
communities that were found poorly.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from graphdc.graph.csr import CSR
from graphdc.graph.source import Scannable, Source
from graphdc.models.model import Model
from graphdc.models.run import Fit, Round, Run
from graphdc.models.update import Change, NotLocalError, Update
from graphdc.objectives.objective import Partition
from graphdc.partition.constraints import Constraints
from graphdc.partition.known import Known
from graphdc.partition.labels import compact, count, indicator, meet, parents
from graphdc.partition.small_components import SmallComponents
from graphdc.plan import spreads_across
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.threads import checkpoint, thread_stream

# An edge between two communities conducts this share. Those found without labels are often wrong.
CROSSING = 0.5
# An edge counts less by this power of its ends' strengths, since a hub says little about each.
HUB_DAMPING = 0.25
# The heat that is lost at each step: a little, and more where so many are known that near ones do.
LEAK, LEAK_PER_KNOWN = 0.0005, 0.25
# Labels that are spread at once, so that memory is never nodes x labels.
LABELS_AT_ONCE = 8
# Conjugate gradients end when the residual has fallen to this share, or after so many steps.
RESIDUAL, GRADIENT_STEPS = 1e-3, 60
# Sweeps of the objective afterwards. More would forget the labels.
PINNED_SWEEPS = 2


@dataclass(frozen=True, eq=False)
class WithKnown(Model):
    """A `model`, whose fit is made without the `known` labels and then changed to keep them."""

    model: Model
    known: Known

    def rounds(self) -> tuple[Round, ...]:
        return tuple(_Spreading(round, self.known) for round in self.model.rounds())

    def fit(self, run: Run) -> Fit:
        return spread(self.model.fit(run), self.known, run)

    def graph_for(self, links: Source) -> Source:
        return self.model.graph_for(links)

    def as_blocks(self) -> Model:
        return WithKnown(self.model.as_blocks(), self.known)

    def cut(self, partition: Partition, earlier: dict[str, Ints], stitches: bool) -> Round:
        return _Spreading(self.model.cut(partition, earlier, stitches), self.known)

    def update(self, change: Change) -> Update:
        previous = change.previous.labels
        if not self.known.are_kept(previous) or self.known.homes(previous).min() < 0:
            raise NotLocalError("the known labels are not those of the earlier communities")
        return self.model.update(change)


@dataclass(frozen=True, eq=False)
class _Spreading(Round):
    round: Round
    known: Known

    @property
    def is_pilot(self) -> bool:
        return self.round.is_pilot

    def set_aside(self, graph: Scannable, constraints: Constraints) -> SmallComponents:
        return self.round.set_aside(graph, constraints)

    def fit(self, run: Run) -> Fit | None:
        fit = self.round.fit(run)
        return fit and spread(fit, self.known, run)


def spread(fit: Fit, known: Known, run: Run) -> Fit:
    """The fit, changed to keep the known labels. No component that holds one stays aside.

    A community with one label gets it, one with several is divided, and one with none has no name.
    But if each must have a name, and the labels show that they are wrong, all are drawn afresh.
    """
    constraints, fit = replace(run.constraints, known=known), fit.including(known.mask)
    if not constraints.within(fit.small.main.n).ks:
        fit = fit.including(fit.small.mask)
    main, small = fit.partition, fit.small
    constraints, known = constraints.on(~small.mask), known.on(~small.mask)
    graph = main.graph.sketch().normalised.undirected()

    is_contested = not known.are_kept(main.labels) and main.objective.reads_edges
    across = is_contested and spreads_across(graph.n_edges, known.k)
    afresh = across and constraints.ks[-1] == known.k
    regions = graph.components() if across else main.labels
    conductances = _conductances(graph, main.labels).within(regions)
    names = _warmest(conductances, regions, regions if afresh else main.labels, known)
    main = main.relabelled(compact(np.where(names >= 0, names, known.k + main.labels)))
    if afresh and constraints.refine:
        main = _swept(main, known)
    main = main.enforced(replace(constraints, max_size=None), run.seeds.rng("known"))
    return replace(fit, partition=main, small=small)


def _swept(partition: Partition, known: Known) -> Partition:
    """The partition after the unknown nodes moved. Community j has the j-th label."""
    labels = partition.labels
    for _ in range(PINNED_SWEEPS):
        moved = partition.objective.move(partition.source, labels, 1)
        labels = compact(np.where(known.mask, known.labels, moved))
    return partition.relabelled(labels)


def _conductances(graph: CSR, labels: Ints) -> CSR:
    tails, heads, strengths = graph.tails(), graph.indices, graph.strengths
    weights = graph.weights * (strengths[tails] * strengths[heads]) ** -HUB_DAMPING
    return CSR(graph.indptr, heads, weights * np.where(labels[tails] == labels[heads], 1, CROSSING))


def _warmest(graph: CSR, regions: Ints, groups: Ints, known: Known) -> Ints:
    """Each node's warmest label among those known in its group; -1 if there is none.

    No edge leaves a region, so regions share the columns of heat: column j has the j-th label of
    each. A group that spans regions is taken region by region.
    """
    nodes = np.flatnonzero(known.mask)
    pairs = meet(regions[nodes], known.labels[nodes])
    owners, names = parents(pairs, regions[nodes]), parents(pairs, known.labels[nodes])
    columns = np.arange(len(owners)) - np.searchsorted(owners, owners)

    strengths = np.maximum(graph.strengths, 1e-6 * (graph.strengths.mean() or 1))
    # Twice the known nodes are not twice the evidence: people often look for one kind.
    heats = np.sqrt(strengths[nodes])
    heats *= (np.sqrt(np.bincount(pairs)) / np.bincount(pairs, heats))[pairs]
    sources = sp.csc_array((heats, (nodes, columns[pairs])), shape=(graph.n, count(columns)))
    sinks = strengths / np.bincount(regions, strengths)[regions]
    diagonal = strengths * (1 + LEAK + LEAK_PER_KNOWN * known.mask.mean())
    laplacian = sp.csr_array(sp.diags_array(diagonal) - graph.to_scipy(), dtype=np.float32)
    in_region, in_group = indicator(regions), indicator(meet(regions, groups))

    def warmest_from(first: int) -> tuple[Ints, Floats]:
        given = sources[:, first : first + LABELS_AT_ONCE].toarray()
        balanced = given - sinks[:, None] * (in_region @ (in_region.T @ given))
        heat = _solve(laplacian, balanced) if sources.shape[1] > 1 else balanced
        heat[in_group @ (in_group.T @ given) == 0] = -np.inf
        return first + heat.argmax(axis=1), heat.max(axis=1)

    best, most = np.zeros(graph.n, np.int64), np.full(graph.n, -np.inf)
    for column, heat in thread_stream(warmest_from, range(0, sources.shape[1], LABELS_AT_ONCE)):
        best, most = np.where(heat > most, column, best), np.maximum(heat, most)
    found = names.take(np.searchsorted(owners, regions) + best, mode="clip")
    return np.where(known.mask, known.labels, np.where(most > -np.inf, found, np.int32(-1)))


def _solve(matrix: sp.csr_array, targets: Floats) -> Floats:
    """The solution for each column, by conjugate gradients with the diagonal as preconditioner.

    SciPy's takes one column at a time, and so reads the graph that many times more.
    """

    def dots(one: Floats, other: Floats) -> Floats:
        return np.asarray(np.einsum("ij,ij->j", one, other) + np.float32(1e-30))

    residual, inverse = targets.astype(np.float32), 1 / matrix.diagonal()[:, None]
    solution, direction = np.zeros_like(residual), inverse * residual
    at_first = size = dots(residual, direction)
    for _ in range(GRADIENT_STEPS):
        checkpoint()
        image = matrix @ direction
        step = size / dots(direction, image)
        solution += step * direction
        residual -= step * image
        before, size = size, dots(residual, scaled := inverse * residual)
        if (size <= RESIDUAL**2 * at_first + 1e-29).all():
            break
        direction = scaled + size / before * direction
    return solution
