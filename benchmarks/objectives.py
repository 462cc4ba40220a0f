"""Directed modularity beside leidenalg, roles by flow, and CPM beside igraph's Leiden."""

import random
import warnings

import igraph
import leidenalg
import networkx as nx
import numpy as np
import scipy.sparse as sp

import graphdc
from benchmarks import graphs, peers
from benchmarks.level import METHODS, SEEDS, ami
from benchmarks.report import header, row, timed
from graphdc.partition.rand import adjusted_rand


def directed_modularity(arcs: sp.csr_array, labels: np.ndarray) -> float:
    entries, total = arcs.tocoo(), arcs.sum()
    sent, received = (np.bincount(labels, arcs.sum(axis=axis)) for axis in (1, 0))
    inside = entries.data[labels[entries.row] == labels[entries.col]].sum()
    return inside / total - sent @ received / total**2


def cpm(adjacency: sp.csr_array, labels: np.ndarray, resolution: float) -> float:
    """The weight inside communities, less `resolution` for each pair of distinct nodes in one."""
    sizes, inside = np.bincount(labels), peers.modularity(adjacency, labels, 0) * adjacency.sum()
    return (inside - resolution * sizes @ (sizes - 1)) / 2


def directed_leiden(arcs: sp.csr_array, seed: int, rounds: int) -> np.ndarray:
    entries = arcs.tocoo()
    graph = igraph.Graph(arcs.shape[0], np.column_stack([entries.row, entries.col]), directed=True)
    kind, weights = leidenalg.ModularityVertexPartition, entries.data.tolist()
    found = leidenalg.find_partition(graph, kind, None, weights, rounds, seed=seed)
    return np.array(found.membership)


def directions() -> None:
    columns = "leidenalg", "to convergence", "pace / leidenalg", "gale / leidenalg"
    more = "AMI: leidenalg", "directed=True", "default", "time / leidenalg's"
    header("Directed modularity at resolution 1", "graph", *columns, *more)
    table = []
    for name in graphs.extra("directed"):
        arcs, truth = graphs.directed(name)
        runs = []
        for seed in SEEDS:
            peer, theirs = timed(directed_leiden, arcs, seed, 2)
            options = {"directed": True, "resolution": 1, "seed": seed}
            graphdc.pace(arcs, **options)
            ours, seconds = zip(*(timed(one, arcs, **options) for one in METHODS), strict=True)
            value = directed_modularity(arcs, peer)
            best = directed_modularity(arcs, directed_leiden(arcs, seed, -1))
            shares = [directed_modularity(arcs, one.membership) / value for one in ours]
            found = peer, ours[0].membership, graphdc.pace(arcs, seed=seed).membership
            scores = [ami(truth, labels) for labels in found]
            runs.append([value, best / value, *shares, *scores, seconds[0] / theirs])
        table.append(np.mean(runs, axis=0))
        row(name, *(f"{value:.4f}" for value in table[-1]))
    row("mean", *(f"{value:.4f}" for value in np.mean(table, axis=0)))


def roles() -> None:
    calls = {"default": {}, "directed=True": {"directed": True}, "disim": {"base": "disim"}}
    header("With k; pace, gale", "graph", *calls, "NetworkX's Louvain")
    for name, make, score in (
        ("mutual ties (ARI)", graphs.mutual_ties, adjusted_rand),
        ("flows (ARI)", graphs.flows, adjusted_rand),
        ("mushroom_body (AMI)", lambda seed: graphs.directed("mushroom_body"), ami),
    ):
        runs = []
        for seed in SEEDS:
            arcs, truth = make(seed)
            found = [
                method(arcs, int(truth.max()) + 1, seed=seed, **options).membership
                for options in calls.values()
                for method in METHODS
            ]
            peer = np.zeros(len(truth), int)
            G = nx.from_scipy_sparse_array(arcs, create_using=nx.DiGraph)
            for label, members in enumerate(nx.community.louvain_communities(G, seed=seed)):
                peer[list(members)] = label
            runs.append([score(truth, labels) for labels in (*found, peer)])
        *ours, peer = np.mean(runs, axis=0)
        row(name, *(f"{a:.3f}, {b:.3f}" for a, b in np.reshape(ours, (-1, 2))), f"{peer:.3f}")


def constant_potts() -> None:
    columns = "to convergence", "pace", "gale", "time / igraph's"
    header("CPM over that of igraph's Leiden", "graph", "resolution", *columns)
    for name in ("lastfm_asia", "cora", "email_eu_core", "facebook_pages"):
        adjacency = graphs.real(name)[0]
        graph = peers.to_igraph(adjacency)
        for resolution in (0.001, 0.05):
            runs = []
            for seed in SEEDS:
                random.seed(seed)
                peer, theirs = timed(graph.community_leiden, "CPM", resolution=resolution)
                best = graph.community_leiden("CPM", resolution=resolution, n_iterations=-1)
                options = {"objective": "cpm", "resolution": resolution, "seed": seed}
                ours, seconds = zip(*(timed(m, adjacency, **options) for m in METHODS), strict=True)
                found = (np.array(one.membership) for one in (peer, best, *ours))
                value, *others = (cpm(adjacency, labels, resolution) for labels in found)
                runs.append([*np.divide(others, value), seconds[0] / theirs])
            row(name, resolution, *(f"{value:.4f}" for value in np.mean(runs, axis=0)))


if __name__ == "__main__":
    warnings.simplefilter("ignore", graphdc.GraphDCWarning)
    if graphs.present("graphs-extra") and graphs.present("graphs-more"):
        directions()
        roles()
        constant_potts()
