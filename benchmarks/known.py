"""Known labels, beside NetworkX's harmonic function and Poisson learning."""

import warnings

import networkx as nx
import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import cg

import graphdc
from benchmarks import graphs
from benchmarks.report import header, row

NAMES = (
    "cora", "citeseer", "dblp", "amazon_photo", "lastfm_asia", "email_eu_core", "wiki", "polblogs",
    "eurosis", "coauthor_cs",
)  # fmt: skip
DRAWS = range(10, 15)


def drawn(truth: np.ndarray, each: int, seed: int) -> dict[int, int]:
    """The classes of `each` nodes from every class."""
    rng, classes = np.random.default_rng(seed), np.unique(truth[truth >= 0]).tolist()
    return {
        node: label
        for label in classes
        for node in rng.permutation(np.flatnonzero(truth == label))[:each].tolist()
    }


def poisson_learning(adjacency: sp.csr_array, known: dict[int, int]) -> np.ndarray:
    """Calder et al. (2020), solved to convergence."""
    degrees, classes = adjacency.sum(axis=1), np.unique(list(known.values()))
    given = np.array(list(known.values()))[:, None] == classes
    sources = np.zeros((len(degrees), len(classes)))
    sources[list(known)] = given - given.mean(axis=0)
    laplacian, inverse = sp.diags_array(degrees) - adjacency, sp.diags_array(1 / degrees)
    scores = np.array([cg(laplacian, column, rtol=1e-6, M=inverse)[0] for column in sources.T]).T
    return classes[(scores - degrees @ scores / degrees.sum()).argmax(axis=1)]


def harmonic(G: nx.Graph, known: dict[int, int]) -> np.ndarray:
    for node, attributes in G.nodes(data=True):
        attributes.pop("label", None)
        attributes.update({"label": known[node]} if node in known else {})
    return np.array(nx.algorithms.node_classification.harmonic_function(G))


def named(result: graphdc.Communities) -> np.ndarray:
    return np.array([result.names.get(label, -1) for label in result.membership.tolist()])


def share_right(found: np.ndarray, truth: np.ndarray, known: dict[int, int]) -> float:
    others = np.setdiff1d(np.flatnonzero(truth >= 0), list(known))
    return float(np.mean(found[others] == truth[others]))


def accuracy(each: int) -> None:
    header(f"{each} known in each class", "graph", "harmonic", "Poisson", "pace", "gale")
    table = []
    for name in NAMES:
        adjacency, truth = graphs.real(name)
        G, runs = nx.from_scipy_sparse_array(adjacency), []
        for seed in DRAWS:
            k = len(set((known := drawn(truth, each, seed)).values()))
            found = [harmonic(G, known), poisson_learning(adjacency, known)]
            for method in (graphdc.pace, graphdc.gale):
                found.append(named(method(adjacency, k, known=known, seed=seed)))
            runs.append([share_right(labels, truth, known) for labels in found])
        table.append(np.mean(runs, axis=0))
        row(name, *(f"{value:.3f}" for value in table[-1]))
    row("mean", *(f"{value:.3f}" for value in np.mean(table, axis=0)))


if __name__ == "__main__":
    warnings.simplefilter("ignore", graphdc.GraphDCWarning)
    if graphs.present("graphs-more"):
        accuracy(1)
        accuracy(5)
