"""Accuracy with k given, on the labelled graphs and the paper's planted settings."""

from itertools import combinations

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.metrics import adjusted_rand_score as ari

import graphdc
from benchmarks import graphs, peers
from benchmarks.report import header, row
from graphdc.graph.csr import CSR
from graphdc.objectives.sweeps import sweep

SEEDS = (1, 2, 3)
PLANTED = {
    "dense, 4 blocks": (5000, 4, 128, 0.2),
    "sparse, 2 blocks": (5000, 2, 13, 0.1),
    "sparse, unbalanced": (5000, [1, 4], 7, 0.02),
    "small, 2 blocks": (1000, [2, 3], 18.47, 0.2),
    "sparse, unbalanced, r = 0.1": (5000, [1, 4], 7, 0.1),
}


def answers(adjacency, k: int, seed: int) -> dict[str, np.ndarray]:
    graph = peers.to_igraph(adjacency)
    leiden = peers.leiden(graph, seed)
    return {
        "pace, k given": graphdc.pace(adjacency, k, seed=seed).membership,
        "gale, k given": graphdc.gale(adjacency, k, seed=seed).membership,
        "pace, k given, refine=False": graphdc.pace(
            adjacency, k, seed=seed, refine=False
        ).membership,
        "Leiden, then our refinement, k given": peers.refined(adjacency, leiden, k),
    }


def labelled() -> None:
    records = []
    for name in graphs.names():
        adjacency, truth = graphs.real(name)
        runs = [answers(adjacency, len(set(truth)), seed) for seed in SEEDS]
        for method in runs[0]:
            found = [run[method] for run in runs]
            records.append(
                {
                    "graph": name,
                    "method": method,
                    "ami": np.mean([ami(truth, labels) for labels in found]),
                    "error": np.mean(
                        [100 * graphdc.misclustering(labels, truth) for labels in found]
                    ),
                    "agreement": np.mean([ari(*pair) for pair in combinations(found, 2)]),
                }
            )
    ours, theirs = pd.DataFrame(records), pd.read_csv(graphs.DATA / "graphs" / "peers.csv")
    header("Means", "method", "AMI", "misclustered", "agreement between seeds")
    for method, runs in ours.groupby("method", sort=False):
        row(
            method,
            f"{runs.ami.mean():.3f}",
            f"{runs.error.mean():.1f}%",
            f"{runs.agreement.mean():.2f}",
        )
    for method, runs in theirs.groupby("method"):
        row(f"{method} (peers.csv)", f"{runs.ami.mean():.3f}", f"{runs.error.mean():.1f}%", "")
    row(
        "best of peers.csv for each graph",
        f"{theirs.groupby('graph').ami.max().mean():.3f}",
        "",
        "",
    )

    shown = ["pace, k given", "gale, k given"]
    header("AMI on each graph", "graph", *shown, "best peer")
    for name, scores in ours.pivot(index="graph", columns="method", values="ami").iterrows():
        best = theirs[theirs.graph == name].sort_values("ami").iloc[-1]
        row(name, *(f"{scores[method]:.2f}" for method in shown), f"{best.ami:.2f} {best.method}")

    adjacency, truth = graphs.real("polblogs")
    header("Political blogs, k = 2, seeds 1-5", "method", "wrong of 1,222", "share")
    for method in (graphdc.pace, graphdc.gale):
        error = np.mean(
            [graphdc.misclustering(method(adjacency, 2, seed=s), truth) for s in range(1, 6)]
        )
        row(method.__name__, f"{error * len(truth):.1f}", f"{error:.1%}")


def planted() -> None:
    header("Misclustered on planted graphs", "setting", "pace", "gale", "refined from the truth")
    for name, setting in PLANTED.items():
        errors = []
        for seed in SEEDS:
            adjacency, truth = graphdc.planted_partition(*setting, seed=seed)
            found = [
                method(adjacency, len(set(truth)), seed=seed)
                for method in (graphdc.pace, graphdc.gale)
            ]
            found.append(sweep(CSR.from_scipy(adjacency), truth.astype(np.int32), 10).labels)
            errors.append([graphdc.misclustering(labels, truth) for labels in found])
        row(name, *(f"{error:.2%}" for error in np.mean(errors, axis=0)))


if __name__ == "__main__":
    if graphs.present("graphs"):
        labelled()
    planted()
