"""Whether a graph has more structure than chance: at all, within communities, or between them."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from graphdc.graph.csr import CSR
from graphdc.graph.remote import Whole, part
from graphdc.graph.source import induced
from graphdc.partition.bisect import bisect
from graphdc.partition.contraction import contract, is_exact
from graphdc.partition.description import score
from graphdc.partition.groups import Groups
from graphdc.partition.labels import compact, count, parents
from graphdc.partition.louvain import multilevel
from graphdc.partition.subdivide import inner_modularity
from graphdc.refine.rewire import rewired
from graphdc.refine.strays import Strays
from graphdc.runtime.compiled import Ints

# With fewer independent cycles than this, plus this many a node, a graph is nearly a forest.
# Any split of it could be luck, and the test would only ever say so.
FEW_CYCLES, CYCLES_PER_NODE = 30, 0.1
# Communities are drawn for the test until they touch this many edges.
SAMPLED_EDGES = 30_000
# Above this many edges rewiring is slow, and the spectrum is sharp enough.
TOO_MANY_EDGES = 200_000
# From this many nodes, a random graph's spectrum has a sharp edge.
SPECTRAL_SIZE = 1000
# Rewired copies: as many as this many edges buy, within limits.
EDGE_BUDGET, LEAST_COPIES, MOST_COPIES = 100_000, 4, 16
# Standard deviations by which the graph must differ from its copies: in modularity, and in
# the two measures that are tried after it.
MARGIN, LATER_MARGIN = 2.5, 4.0
# Misplaced nodes alone make planted communities differ from their copies by nearly this much:
# in modularity, in the logarithm of their triangles, and in the evenness of their weights.
MISPLACED_MODULARITY, MISPLACED_TRIANGLES, MISPLACED_EVENNESS = 0.015, 0.3, 0.015
# Added to a count of triangles, since a few more or fewer mean nothing.
FEW_TRIANGLES = 20


class Verdict(NamedTuple):
    beats_chance: bool
    why: str


UNTESTED = Verdict(True, "not tested: too few edges")


def against_chance(
    graph: Whole, strays: Strays, best_score: float, rng: np.random.Generator
) -> Verdict:
    """`best_score` is that of the best partition found, in nats."""
    if best_score > 0:
        # A random graph has a partition with a score of s nats with chance below exp(-s).
        return Verdict(True, "the partition shortens the graph's description")
    # A random graph's largest component alone is not a random graph, so small trees stay in.
    graph = strays.cyclic_ones().removed_from(graph)
    whole = np.zeros(graph.n, np.int32)
    return structure_within(graph, whole, rng) or UNTESTED


def structure_between(graph: Whole, labels: Ints, rng: np.random.Generator) -> bool:
    """Whether grouping the communities shortens the description of the edges between them."""
    return saving_by_groups(counted_links(graph, labels), rng) > 0


def counted_links(graph: Whole, labels: Ints) -> CSR:
    """The edges between communities, or those of a sample. An estimate would pass for evidence."""
    observed = graph.observed
    return contract(observed if is_exact(graph, count(labels)) else observed.sketch(), labels)


def saving_by_groups(links: CSR, rng: np.random.Generator) -> float:
    """The nats saved on each edge between the communities, which are the nodes of `links`."""
    links = links.keeping(links.tails() != links.indices)
    links = induced(links, np.flatnonzero(links.degrees))
    if not links.n or count(groups := multilevel(links, rng)) == 1:
        return 0.0
    sizes = np.bincount(groups).astype(float)
    saved = score(Groups(contract(links, groups), sizes, groups, np.inf))
    return float(2 * saved / links.weights.sum())


def structure_within(graph: Whole, labels: Ints, rng: np.random.Generator) -> Verdict | None:
    """Whether communities differ from random graphs with their degrees; None if none can tell."""
    graph, labels = _sample(graph, labels, rng)
    cycles = graph.n_edges - graph.n + count(graph.components())
    if cycles < FEW_CYCLES + CYCLES_PER_NODE * np.count_nonzero(graph.degrees):
        return None
    links = CSR(graph.indptr, graph.indices, np.ones(len(graph.indices)))
    if graph.n >= SPECTRAL_SIZE * count(labels):
        halved = np.bincount(parents(bisect(links, labels, rng), labels)) > 1
        if halved[labels].mean() > 0.5:
            return Verdict(True, "an eigenvalue stands clear of those of a random graph")
    if graph.n_edges > TOO_MANY_EDGES:
        return Verdict(False, "the partition does not shorten the graph's description")
    verdict = _against_rewired(graph, labels, rng)
    if verdict.beats_chance or graph.observed is graph:
        return verdict
    # Heavy weights make any graph modular, and can hide what the links alone show.
    return _against_rewired(links, labels, rng)


def _sample(graph: Whole, labels: Ints, rng: np.random.Generator) -> tuple[CSR, Ints]:
    """The edges inside some communities, drawn by their weight, and the labels of their nodes."""
    if count(labels) <= 1:
        return graph.sketch(), labels
    volumes = np.bincount(labels, graph.strengths)
    order = np.argsort(-volumes / rng.exponential(size=len(volumes)))
    edges = np.bincount(labels, graph.degrees)[order] / 2
    drawn = order[(np.cumsum(edges) - edges < SAMPLED_EDGES) & (edges > 0)]
    nodes = np.flatnonzero(np.isin(labels, drawn))
    labels = compact(labels[nodes])
    return part(graph, nodes).within(labels).sketch(), labels


def _against_rewired(graph: CSR, labels: Ints, rng: np.random.Generator) -> Verdict:
    n_copies = int(np.clip(EDGE_BUDGET // graph.n_edges, LEAST_COPIES, MOST_COPIES))
    copies = [rewired(graph, rng, labels) for _ in range(n_copies)]
    own = np.mean([inner_modularity(graph, labels, rng) for _ in range(3)])
    nulls = [inner_modularity(copy, labels, rng) for copy in copies]
    # A few copies can agree by luck; modularity varies at least this much between random graphs.
    spread = max(np.std(nulls, ddof=1), 0.15 / np.sqrt(graph.n_edges), 0.002)
    reason = f"modularity reaches {own:.3f}, and {np.mean(nulls):.3f} on rewired copies"
    if own - np.mean(nulls) > max(MARGIN * spread, MISPLACED_MODULARITY * (count(labels) > 1)):
        return Verdict(True, reason)
    for name, measure, least in (
        ("triangles", _triangles, MISPLACED_TRIANGLES),
        ("weights", _evenness, MISPLACED_EVENNESS),
    ):
        nulls = list(map(measure, copies))
        if abs(measure(graph) - np.mean(nulls)) > max(LATER_MARGIN * np.std(nulls, ddof=1), least):
            return Verdict(True, f"its {name} are unlike those of rewired copies")
    return Verdict(False, reason)


def _triangles(graph: CSR) -> float:
    """Their logarithm. Edges point to the higher degree, so that hubs cost little."""
    ranks = np.argsort(np.argsort(graph.degrees, kind="stable"))
    upward = graph.keeping(ranks[graph.tails()] < ranks[graph.indices])
    arcs = sp.csr_array(upward.to_scipy() > 0, dtype=np.int32)
    return float(np.log((arcs @ arcs).multiply(arcs).sum() + FEW_TRIANGLES))


def _evenness(graph: CSR) -> float:
    """Highest when all nodes have the same mean weight, as they nearly do after a shuffle."""
    linked = graph.degrees > 0
    degrees = graph.degrees[linked]
    return float(np.average(np.log(graph.strengths[linked] / degrees), weights=degrees))
