"""`cover()` beside the partition that it widens, and beside CDlib's SLPA."""

import warnings

import networkx as nx
import numpy as np
import scipy.sparse as sp

import graphdc
from benchmarks import graphs
from benchmarks.level import SEEDS
from benchmarks.report import header, row


def best_match_f1(found, groups: list[set[int]]) -> float:
    """Each set's F1 with its best match, averaged from both sides, on the nodes in some group."""
    scored = set().union(*groups)
    found = [own for members in found if (own := scored.intersection(members))]
    places = {node: place for place, node in enumerate(scored)}

    def members(sets: list[set[int]]) -> sp.csr_array:
        cells = [(row, places[node]) for row, nodes in enumerate(sets) for node in nodes]
        return sp.csr_array((np.ones(len(cells)), np.transpose(cells)), (len(sets), len(places)))

    ours, theirs = members(found), members(groups)
    table = (ours @ theirs.T).tocoo()
    table.data *= 2 / (ours.sum(axis=1)[table.row] + theirs.sum(axis=1)[table.col])
    return float(table.max(axis=0).mean() + table.max(axis=1).mean()) / 2


def slpa(adjacency, groups: list[set[int]]) -> float:
    """Speaker-listener label propagation, at the threshold that scores best."""
    from cdlib import algorithms

    G = nx.from_scipy_sparse_array(adjacency)
    G.remove_nodes_from(list(nx.isolates(G)))
    np.random.seed(0)
    return max(best_match_f1(algorithms.slpa(G, r=r).communities, groups) for r in (0.1, 0.3, 0.5))


def scores(adjacency, groups: list[set[int]], **options) -> np.ndarray:
    results = [graphdc.pace(adjacency, seed=seed, **options) for seed in SEEDS]
    return np.mean([[best_match_f1(x, groups) for x in (one, one.cover())] for one in results], 0)


if __name__ == "__main__":
    warnings.simplefilter("ignore", graphdc.GraphDCWarning)
    header("Best-match F1", "graph", "partition", "cover", "SLPA")
    planted = graphs.planted_overlaps(0)
    row("planted, k given", *scores(*planted, k=60).round(3), f"{slpa(*planted):.3f}")
    if graphs.present("graphs-extra"):
        table = []
        for name in graphs.extra("overlapping"):
            table.append(
                [*scores(*(real := graphs.overlapping(name)), base="infomap"), slpa(*real)]
            )
            row(f"{name}, Infomap", *np.round(table[-1], 3))
        row("mean of the real ones", *np.mean(table, axis=0).round(3))
