"""How well the answer follows a chosen base. Arguments pick tables: truth, algorithms, ..."""

import random
import sys
import warnings
from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd
import scipy.sparse as sp
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.metrics import adjusted_rand_score as ari

import graphdc
from benchmarks import graphs, peers
from benchmarks.report import header, row

ALGORITHMS: dict[str, Callable] = {
    "Infomap": lambda g: g.community_infomap(),
    "CPM at 0.05": lambda g: g.community_leiden("CPM", resolution=0.05),
    "Walktrap": lambda g: g.community_walktrap().as_clustering(),
    "Label propagation": lambda g: g.community_label_propagation(),
}
TUNED_ON = ("cora", "citeseer", "eurosis", "wiki", "polblogs", "lastfm_asia")
HELD_OUT = ("email_eu_core", "openflights", "yeast_ppi", "digits_knn", "facebook_ego")


def knowing(truth: np.ndarray, noise: float = 0.0) -> Callable:
    """A base that returns the true labels, but for a share that it draws at random."""

    def base(patch, k, rng):
        drawn = rng.integers(truth.max() + 1, size=len(patch))
        return np.where(rng.random(len(patch)) < noise, drawn, truth[patch.nodes])

    return base


def on_patches(algorithm: Callable) -> Callable:
    return lambda patch, k, rng: algorithm(patch.to_igraph())


def on_whole(algorithm: Callable, adjacency: sp.csr_array, seed: int = 0) -> np.ndarray:
    random.seed(seed)
    return np.array(algorithm(peers.to_igraph(adjacency)).membership)


def block_model(sizes: list[int], chances: np.ndarray, seed: int = 0) -> tuple:
    truth = np.repeat(np.arange(len(sizes)), sizes)
    drawn = np.random.default_rng(seed).random((len(truth),) * 2) < chances[truth][:, truth]
    return graphs.from_edges(np.argwhere(np.triu(drawn, 1)), len(truth)), truth


def truth() -> None:
    header("A base that knows the truth: ARI", "graph", "exact: worst of six", "a fifth at random")
    for name in ("cora", "wiki", "lastfm_asia", "citeseer", "email_eu_core", "football"):
        adjacency, labels = graphs.real(name)
        k, methods = labels.max() + 1, (graphdc.pace, graphdc.gale)
        calls = product(methods, ({"k": k}, {}, {"k": k, "refine": False}))
        exact = [method(adjacency, base=knowing(labels), **options) for method, options in calls]
        noisy = [method(adjacency, k, base=knowing(labels, 0.2)) for method in methods]
        worst = (min(ari(labels, one.membership) for one in some) for some in (exact, noisy))
        row(name, *(f"{value:.3f}" for value in worst))


def algorithms() -> None:
    columns = "graphs", "algorithm", "AMI", "worst", "median factor in k", "itself, another seed"
    header("Against the algorithm's own answer", *columns)
    for title, names in (("The six", TUNED_ON), ("Five others", HELD_OUT)):
        records = []
        for name, algorithm in product(names, ALGORITHMS):
            if (name, algorithm) == ("polblogs", "Label propagation"):  # Often one community.
                continue
            adjacency = graphs.real(name)[0]
            own, again = (on_whole(ALGORITHMS[algorithm], adjacency, seed) for seed in (0, 1))
            ours = graphdc.pace(adjacency, base=on_patches(ALGORITHMS[algorithm]))
            factor = max(ours.k / (own.max() + 1), (own.max() + 1) / ours.k)
            records.append((algorithm, ami(own, ours.membership), factor, ami(own, again)))
        table = pd.DataFrame(records, columns=["algorithm", "ami", "factor", "again"])
        for algorithm, runs in [*table.groupby("algorithm", sort=False), ("All", table)]:
            figures = runs.ami.mean(), runs.ami.min(), runs.factor.median(), runs.again.mean()
            row(title, algorithm, *(f"{value:.2f}" for value in figures))


def best_match_f1(labels: np.ndarray, groups: pd.DataFrame) -> float:
    """The mean of both directions, on nodes in some group and communities of three or more."""
    known = pd.crosstab(groups.node, groups.group)
    found = pd.get_dummies(labels[known.index]).astype(int)
    found = found.loc[:, found.sum() >= 3].to_numpy()
    known = known.to_numpy()
    f1 = 2 * found.T @ known / (found.sum(axis=0)[:, None] + known.sum(axis=0))
    return (f1.max(axis=0).mean() + f1.max(axis=1).mean()) / 2


def yeast() -> None:
    header("Protein complexes: F1", "graph", 'base="infomap"', "Infomap", "no base")
    for folder in sorted(graphs.DATA.glob("graphs-extra/overlapping/yeast_*")):
        edges, groups = pd.read_csv(folder / "edges.csv.gz"), pd.read_csv(folder / "groups.csv")
        adjacency = graphs.from_edges(edges.to_numpy(), int(edges.iloc[:, :2].max(axis=None)) + 1)
        found = (
            graphdc.pace(adjacency, base="infomap").membership,
            on_whole(lambda g: g.community_infomap("weight"), adjacency),
            graphdc.pace(adjacency).membership,
        )
        row(folder.name, *(f"{best_match_f1(labels, groups):.2f}" for labels in found))


def resolution() -> None:
    columns = "graph", "resolution", "Leiden", "bases.Leiden", "a function", "with patch.resolution"
    header("Communities at a resolution", *columns)
    for name, value in product(("cora", "lastfm_asia"), (0.2, 1, 10)):

        def leiden(g, scale=1.0, value=value):
            return g.community_leiden("modularity", resolution=value * scale)

        adjacency = graphs.real(name)[0]
        bases = (
            graphdc.bases.Leiden(value),
            on_patches(leiden),
            lambda patch, k, rng, leiden=leiden: leiden(patch.to_igraph(), patch.resolution),
        )
        ours = [graphdc.pace(adjacency, base=base).k for base in bases]
        row(name, value, on_whole(leiden, adjacency).max() + 1, *ours)


def roles() -> None:
    header("Blocks that are not denser inside: ARI", "graph", "base", "pace", "gale")
    across = block_model([1000] * 3, 0.032 - 0.028 * np.eye(3))
    core = block_model([1500] * 2, np.array([[0.03, 0.02], [0.02, 0.003]]))
    for title, (adjacency, labels), base in (
        ("Three blocks that link across", across, "adjacency_spectral"),
        ("Three blocks that link across", across, "mean_field"),
        ("Core and periphery", core, "mean_field"),
    ):
        found = (
            run(adjacency, labels.max() + 1, base=base) for run in (graphdc.pace, graphdc.gale)
        )
        row(title, base, *(f"{ari(labels, result.membership):.3f}" for result in found))


def with_k() -> None:
    header("The 17 labelled graphs with k: AMI", "base", "refined", "refine=False")
    for base in ("leiden", "regularized_spectral"):
        scores = []
        for name, seed, refine in product(graphs.names(), (1, 2), (True, False)):
            adjacency, labels = graphs.real(name)
            found = graphdc.pace(adjacency, len(set(labels)), base=base, seed=seed, refine=refine)
            scores.append(ami(labels, found.membership))
        row(base, *(f"{mean:.3f}" for mean in np.reshape(scores, (-1, 2)).mean(axis=0)))


if __name__ == "__main__":
    warnings.simplefilter("ignore", graphdc.GraphDCWarning)
    if all(map(graphs.present, ("graphs", "graphs-more", "graphs-extra"))):
        for table in (truth, algorithms, yeast, resolution, roles, with_k):
            if table.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                table()
