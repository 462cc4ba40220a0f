"""Whether a graph has more structure than chance: at all, within communities, or between them."""

from typing import NamedTuple

import numpy as np

from graphdc.assess.rewire import rewired
from graphdc.graph.csr import CSR
from graphdc.graph.source import Scannable, Source
from graphdc.graph.triangles import count_triangles
from graphdc.objectives.description_length import nats_saved, nats_saved_within
from graphdc.partition.aggregate import Aggregate
from graphdc.partition.bisect import bisect
from graphdc.partition.labels import compact, count, parents
from graphdc.partition.leiden import multilevel
from graphdc.partition.small_components import SmallComponents
from graphdc.partition.split import inner_modularity
from graphdc.plan import SPECTRAL_SIZE, WORTH_THREADS, rewired_copies
from graphdc.runtime.compiled import Flags, Ints
from graphdc.runtime.threads import thread_map

# With fewer independent cycles than this, plus this many a node, a graph is nearly a forest.
# Any split of it could be luck, and the test would only ever say so.
FEW_CYCLES, CYCLES_PER_NODE = 30, 0.1
# Communities are drawn for the test until they touch this many edges.
SAMPLED_EDGES = 30_000
# Standard deviations by which the graph must differ from its copies: in modularity, and in
# the two measures that are tried after it.
FIRST_MARGIN, LATER_MARGIN = 2.5, 4.0
# A lead of so many standard deviations over the first copy ends the test at once. That holds for
# unweighted graphs only, since a few heavy weights could give such a lead.
DECISIVE_MARGIN = 30
# Misplaced nodes alone make planted communities differ from their copies by nearly this much:
# in modularity, in the logarithm of their triangles, and in the evenness of their weights.
MISPLACED_MODULARITY, MISPLACED_TRIANGLES, MISPLACED_EVENNESS = 0.015, 0.3, 0.015
# Added to a count of triangles, since a few more or fewer mean nothing.
FEW_TRIANGLES = 20
# A logarithm of that count which is this far above chance needs no rewired copies to show it.
TRIANGLE_MARGIN = 0.7
# Runs of Louvain on the graph itself.
OWN_RUNS = 3


class Verdict(NamedTuple):
    """`beats_chance` is None if no test was made."""

    beats_chance: bool | None
    why: str


# A random graph has a partition that saves s nats with chance below exp(-s).
SHORTER = Verdict(True, "the partition shortens the graph's description")
EIGENVALUE = Verdict(True, "an eigenvalue stands clear of those of a random graph")


def against_chance(small: SmallComponents, saved: float, rng: np.random.Generator) -> Verdict:
    """Whether `small.graph` has any structure, given the nats `saved` by its best partition."""
    if saved > 0:
        return SHORTER
    # A random graph's largest component alone is not a random graph, so small trees stay in.
    graph = small.with_cycles().main
    return structure_within(graph, np.zeros(graph.n, np.int32), rng)


def saving(small: SmallComponents, labels: Ints) -> float:
    """The nats that labels for all nodes save on the graph without its small components."""
    graph, labels = small.main, small.on_main(labels)
    return nats_saved(Aggregate.of(graph.normalised, labels)) if graph.n_edges else 0.0


def structure_between(graph: Scannable, labels: Ints, rng: np.random.Generator) -> bool:
    """Whether grouping the communities shortens the description of the edges between them."""
    return saving_by_groups(counted_links(graph, labels), rng) > 0


def counted_links(graph: Scannable, labels: Ints) -> CSR:
    """The edges between communities, or those of a sample. An estimate would pass for evidence."""
    graph = graph.normalised
    return (graph if graph.contracts_exactly(count(labels)) else graph.sketch()).contract(labels)


def saving_by_groups(links: CSR, rng: np.random.Generator) -> float:
    """The nats saved on each edge between the communities, which are the nodes of `links`."""
    links = links.keeping(links.tails() != links.indices)
    links = links.subgraph(np.flatnonzero(links.degrees))
    if not links.n or count(groups := multilevel(links, rng)) == 1:
        return 0.0
    saved = nats_saved_within(Aggregate.of(links, groups), np.zeros(count(groups), np.int32))
    return float(2 * saved[0] / links.weights.sum())


def structure_within(graph: Scannable, labels: Ints, rng: np.random.Generator) -> Verdict:
    """Whether communities differ from random graphs with their degrees, if a test can tell."""
    graph, labels = _sample(graph, labels, rng)
    cycles = graph.n_edges - graph.n + count(graph.components())
    if cycles < FEW_CYCLES + CYCLES_PER_NODE * np.count_nonzero(graph.degrees):
        return Verdict(None, "not tested: too few edges")
    links = CSR(graph.indptr, graph.indices, np.ones(len(graph.indices)))
    if (
        rewired_copies(graph.n_edges)
        and _triangles(links) > _expected_triangles(links, labels) + TRIANGLE_MARGIN
    ):
        return Verdict(True, "it has far more triangles than a random graph")
    if graph.n >= SPECTRAL_SIZE * count(labels):
        halved = np.bincount(parents(bisect(links, labels, rng), labels)) > 1
        if halved[labels].mean() > 0.5:
            return EIGENVALUE
    if not rewired_copies(graph.n_edges):
        return Verdict(False, "the partition does not shorten the graph's description")
    verdict = _against_rewired(graph, labels, rng)
    if verdict.beats_chance or graph.normalised is graph:
        return verdict
    # Heavy weights make any graph modular, and can hide what the links alone show.
    return _against_rewired(links, labels, rng)


def some_communities(source: Source, labels: Ints, rng: np.random.Generator) -> Flags:
    """The members of a few communities, drawn by their weight."""
    volumes = np.bincount(labels, source.strengths)
    order = np.argsort(-volumes / rng.exponential(size=len(volumes)))
    edges = np.bincount(labels, source.degrees)[order] / 2
    return np.isin(labels, order[(np.cumsum(edges) - edges < SAMPLED_EDGES) & (edges > 0)])


def _sample(graph: Scannable, labels: Ints, rng: np.random.Generator) -> tuple[CSR, Ints]:
    """The edges inside some communities, and the labels of their nodes."""
    if count(labels) <= 1:
        return graph.sketch(), labels
    nodes = np.flatnonzero(some_communities(graph, labels, rng))
    labels = compact(labels[nodes])
    return graph.subgraph(nodes).within(labels).sketch(), labels


def _against_rewired(graph: CSR, labels: Ints, rng: np.random.Generator) -> Verdict:
    def scored(job: tuple[bool, np.random.Generator]) -> tuple[CSR, float]:
        is_rewired, own_rng = job
        one = rewired(graph, own_rng, labels) if is_rewired else graph
        return one, inner_modularity(one, labels, own_rng)

    kinds = [False] * OWN_RUNS + [True] * rewired_copies(graph.n_edges)
    jobs = list(zip(kinds, rng.spawn(len(kinds)), strict=True))
    threads = None if len(jobs) * graph.n_edges > WORTH_THREADS else 1
    # A few copies can agree by luck; modularity varies at least this much between random graphs.
    least_spread = max(0.15 / np.sqrt(graph.n_edges), 0.002)
    first, last = thread_map(scored, [jobs[0], jobs[-1]], threads)
    if graph.unweighted and first[1] - last[1] > DECISIVE_MARGIN * least_spread:
        return Verdict(True, f"modularity reaches {first[1]:.3f}, and {last[1]:.3f} if rewired")

    graphs, values = zip(first, *thread_map(scored, jobs[1:-1], threads), last, strict=True)
    own, copies, nulls = np.mean(values[:OWN_RUNS]), graphs[OWN_RUNS:], values[OWN_RUNS:]
    spread = max(np.std(nulls, ddof=1), least_spread)
    reason = f"modularity reaches {own:.3f}, and {np.mean(nulls):.3f} on rewired copies"
    if own - np.mean(nulls) > max(
        FIRST_MARGIN * spread, MISPLACED_MODULARITY * (count(labels) > 1)
    ):
        return Verdict(True, reason)
    for name, measure, least in (
        ("triangles", _triangles, MISPLACED_TRIANGLES),
        ("weights", _evenness, MISPLACED_EVENNESS),
    ):
        usual = list(map(measure, copies))
        if abs(measure(graph) - np.mean(usual)) > max(LATER_MARGIN * np.std(usual, ddof=1), least):
            return Verdict(True, f"its {name} are unlike those of rewired copies")
    return Verdict(False, reason)


def _triangles(graph: CSR) -> float:
    """The logarithm of their count."""
    return float(np.log(count_triangles(graph) + FEW_TRIANGLES))


def _expected_triangles(graph: CSR, labels: Ints) -> float:
    """A bound on what `_triangles` expects in each community's configuration model, or a clique."""
    ends = np.bincount(labels, graph.degrees)
    branching = np.bincount(labels, graph.degrees**2) / np.maximum(ends, 1)
    return float(np.log(np.sum(branching**3) / 6 + FEW_TRIANGLES))


def _evenness(graph: CSR) -> float:
    """The mean logarithm of the nodes' mean weights. It is highest after a shuffle."""
    linked = graph.degrees > 0
    degrees = graph.degrees[linked]
    return float(np.average(np.log(graph.strengths[linked] / degrees), weights=degrees))
