"""`cover()` beside the partition that it widens, and beside NetworkX's clique percolation."""

import warnings

import networkx as nx
import numpy as np

import graphdc
from benchmarks import graphs
from benchmarks.level import SEEDS
from benchmarks.report import header, row

# Clique percolation does not finish on graphs with more edges for each node than this.
DENSEST = 15


def best_match_f1(found, groups: list[set[int]]) -> float:
    """Each set's F1 with its best match, averaged from both sides, on the nodes in some group."""
    scored = set().union(*groups)
    found = [own for members in found if (own := scored.intersection(members))]
    table = np.array([[2 * len(a & b) / (len(a) + len(b)) for b in groups] for a in found])
    return float(table.max(axis=0).mean() + table.max(axis=1).mean()) / 2


def percolation(adjacency, groups: list[set[int]]) -> str:
    """At the clique size from 3 to 6 that scores best."""
    if adjacency.nnz > 2 * DENSEST * adjacency.shape[0]:
        return "too dense"
    G = nx.from_scipy_sparse_array(adjacency)
    cliques = list(nx.find_cliques(G))
    if len(cliques) > 20_000:
        return "too dense"
    found = (list(nx.community.k_clique_communities(G, size, cliques)) for size in range(3, 7))
    return f"{max(best_match_f1(one, groups) for one in found if one):.3f}"


def scores(adjacency, groups: list[set[int]], **options) -> np.ndarray:
    results = [graphdc.pace(adjacency, seed=seed, **options) for seed in SEEDS]
    return np.mean([[best_match_f1(x, groups) for x in (one, one.cover())] for one in results], 0)


if __name__ == "__main__":
    warnings.simplefilter("ignore", graphdc.GraphDCWarning)
    header("Best-match F1", "graph", "partition", "cover", "clique percolation")
    planted = graphs.planted_overlaps(0)
    row("planted, k given", *scores(*planted, k=60).round(3), percolation(*planted))
    if graphs.present("graphs-extra"):
        table = []
        for name in graphs.extra("overlapping"):
            table.append(scores(*(real := graphs.overlapping(name)), base="infomap"))
            row(f"{name}, Infomap", *table[-1].round(3), percolation(*real))
        row("mean of the real ones", *np.mean(table, axis=0).round(3), "")
