"""The whole-graph methods that graphdc is measured against."""

import random
from typing import Any

import igraph
import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import eigsh
from sklearn.cluster import MiniBatchKMeans
from sklearn.preprocessing import normalize

from graphdc.graph.csr import CSR
from graphdc.objectives.description_length import DescriptionLength
from graphdc.partition.constraints import Constraints
from graphdc.partition.labels import compact
from graphdc.plan import Plan
from graphdc.runtime.threads import cores


def to_igraph(adjacency: sp.csr_array) -> igraph.Graph:
    upper = sp.triu(adjacency, format="coo")
    weights = {} if (upper.data == 1).all() else {"weight": upper.data.tolist()}
    edges = np.column_stack([upper.row, upper.col])
    return igraph.Graph(adjacency.shape[0], edges, edge_attrs=weights)


def to_networkit(adjacency: sp.csr_array) -> Any:
    import networkit

    upper = sp.triu(adjacency, format="coo")
    graph = networkit.Graph(adjacency.shape[0])
    graph.addEdges((upper.row.astype(np.uint64), upper.col.astype(np.uint64)))
    return graph


def leiden(graph: igraph.Graph, seed: int = 0, resolution: float = 1.0) -> np.ndarray:
    random.seed(seed)
    weights = "weight" if graph.is_weighted() else None
    return np.array(graph.community_leiden("modularity", weights, resolution).membership)


def modularity(adjacency: sp.csr_array, labels: np.ndarray, resolution: float = 1.0) -> float:
    tails, total = np.repeat(labels, np.diff(adjacency.indptr)), adjacency.data.sum()
    inside = adjacency.data[tails == labels[adjacency.indices]].sum() / total
    return inside - resolution * ((np.bincount(tails, adjacency.data) / total) ** 2).sum()


def disconnected(adjacency: sp.csr_array, labels: np.ndarray) -> int:
    """How many more connected pieces there are than communities."""
    inner = adjacency.copy()
    inner.data *= np.repeat(labels, np.diff(adjacency.indptr)) == labels[adjacency.indices]
    inner.eliminate_zeros()
    return connected_components(inner)[0] - len(np.unique(labels))


def refitted_leiden(
    graph: igraph.Graph, adjacency: sp.csr_array, labels: np.ndarray, seed: int = 0
) -> np.ndarray:
    """Leiden again, at the resolution that fits its first answer `labels` (Newman 2016)."""
    entries = adjacency.tocoo()
    inside = np.mean(labels[entries.row] == labels[entries.col])
    expected = ((np.bincount(labels[entries.row]) / entries.nnz) ** 2).sum()
    rate_in, rate_out = inside / expected, (1 - inside) / (1 - expected)
    return leiden(graph, seed, (rate_in - rate_out) / np.log(rate_in / rate_out))


def plm(graph: Any) -> np.ndarray:
    import networkit

    method = networkit.community.PLM(graph, refine=True)
    method.run()
    return np.array(method.getPartition().getVector())


def rust_leiden(adjacency: sp.csr_array) -> np.ndarray:
    """The parallel Leiden of `sc-cluster-libreville`, with igraph's two iterations."""
    import cluster_libreville

    return cluster_libreville.leiden(adjacency, n_iterations=2)


def spectral(adjacency: sp.csr_array, k: int, seed: int = 0) -> np.ndarray:
    """Regularised spectral clustering, at a loose tolerance since that is much faster."""
    degrees = adjacency.sum(axis=1)
    scale = sp.diags_array((degrees + degrees.mean()) ** -0.5)
    vectors = eigsh(scale @ adjacency @ scale, k, which="LA", tol=1e-2, rng=seed)[1]
    return MiniBatchKMeans(k, n_init=10, random_state=seed).fit_predict(normalize(vectors))


def refined(adjacency: sp.csr_array, labels: np.ndarray, k: int | None) -> np.ndarray:
    """Any labels, put through all of graphdc's refinement."""
    graph = CSR.from_scipy(adjacency)
    constraints = Constraints(range(k, k + 1) if k else range(1, graph.n + 1), free=k is None)
    starts, plan = {"given": compact(labels)}, Plan.of(graph.n_edges, graph.n_edges)
    with cores(2):
        rng = np.random.default_rng(0)
        return DescriptionLength().optimise(graph, starts, constraints, plan, rng).labels
