"""Two-mode data with k given, beside igraph's Leiden on the same two-sided graph."""

import warnings

import numpy as np
import pandas as pd

import graphdc
from benchmarks import graphs, peers
from benchmarks.level import ami
from benchmarks.report import header, row, timed

SEEDS = (1, 2, 3, 4, 5)


def measure(name: str) -> list[dict]:
    """Only the nodes of the first side have classes, and they come first."""
    adjacency, truth = graphs.real(name)
    rows = np.flatnonzero(truth >= 0).max() + 1
    graph = graphdc.read(adjacency[:rows, rows:], two_mode=True)
    whole, k = peers.to_igraph(adjacency), len(np.unique(truth[:rows]))
    methods = {
        "pace": lambda seed: graphdc.pace(graph, k, seed=seed).membership,
        "gale": lambda seed: graphdc.gale(graph, k, seed=seed).membership,
        "Leiden": lambda seed: peers.leiden(whole, seed),
    }
    runs = ((method, *timed(run, seed)) for method, run in methods.items() for seed in SEEDS)
    return [
        {"graph": name, "method": method, "ami": ami(truth, labels), "seconds": seconds}
        for method, labels, seconds in runs
    ]


if __name__ == "__main__" and graphs.present("graphs-more/two_mode"):
    warnings.simplefilter("ignore", graphdc.GraphDCWarning)
    names = sorted(path.name for path in graphs.DATA.glob("graphs-more/two_mode/*/"))
    records = pd.DataFrame([record for name in names for record in measure(name)])
    methods = records.method.unique()
    header("AMI: mean (least), and seconds", "graph", *methods)
    for name, runs in records.groupby("graph"):
        each = (runs[runs.method == method] for method in methods)
        row(
            name, *(f"{r.ami.mean():.3f} ({r.ami.min():.3f}), {r.seconds.mean():.1f}" for r in each)
        )
    row("mean", *(f"{records[records.method == method].ami.mean():.3f}" for method in methods))
