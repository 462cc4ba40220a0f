"""The call without k beside igraph's Leiden: the level that it returns, and its controls."""

import warnings

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_mutual_info_score

import graphdc
from benchmarks import graphs, peers
from benchmarks.report import header, row, timed

SEEDS = (1, 2, 3)
# Those of 900 or more nodes whose labels do not come from the graph itself.
LABELLED = (
    "amazon_photo", "as_internet", "blogcatalog", "citeseer", "coauthor_cs", "cora", "dblp",
    "digits_knn", "email_eu_core", "eurosis", "facebook_pages", "hhar_knn", "lastfm_asia",
    "openflights", "polblogs", "reuters_knn", "walmart_copurchase", "wiki", "wikispeedia",
    "yeast_ppi",
)  # fmt: skip
OTHERS = (
    "acm", "classic3", "cstr", "dolphins", "facebook_ego", "football", "karate", "polbooks",
    "political_retweets", "senate_bills", "sp_school_day1", "uai",
)  # fmt: skip
METHODS = (graphdc.pace, graphdc.gale)


def ami(truth: np.ndarray, labels: np.ndarray) -> float:
    known = truth >= 0
    return adjusted_mutual_info_score(truth[known], labels[known]) if known.any() else np.nan


def measure(name: str, adjacency, truth: np.ndarray) -> list[dict]:
    graph, records = peers.to_igraph(adjacency), []
    leidens = [peers.leiden(graph, seed) for seed in SEEDS]
    reached = np.mean([peers.modularity(adjacency, labels) for labels in leidens])
    for seed, leiden in zip(SEEDS, leidens, strict=True):
        found = {"Leiden": (leiden, [leiden])}
        for method in METHODS:
            result = method(adjacency, seed=seed)
            found[method.__name__] = result.membership, [one.membership for one in result.levels]
        records += [
            {
                "graph": name,
                "method": method,
                "ami": ami(truth, labels),
                "best": max(ami(truth, level) for level in levels),
                "modularity": peers.modularity(adjacency, labels) / reached,
                "k": labels.max() + 1,
                "disconnected": peers.disconnected(adjacency, labels),
            }
            for method, (labels, levels) in found.items()
        ]
    return records


def compare(title: str, names, load) -> pd.DataFrame:
    records = pd.DataFrame([one for name in names for one in measure(name, *load(name))])
    means = records.groupby(["method", "graph"], sort=False).mean()
    columns = "AMI", "best level's AMI", "modularity / Leiden's", "least", "graphs disconnected"
    header(f"{title} ({len(names)})", "method", *columns)
    for method in records.method.unique():
        runs = means.loc[method]
        figures = (f"{runs[column].mean():.3f}" for column in ("ami", "best", "modularity"))
        least = f"{runs.modularity.min():.3f} {runs.modularity.idxmin()}"
        row(method, *figures, least, (runs.disconnected > 0).sum())
    return means


def each_graph(means: pd.DataFrame) -> None:
    columns = "pace's AMI", "best level", "Leiden's", "modularity / Leiden's", "k", "Leiden's k"
    header("Each graph", "graph", *columns)
    for name, ours in means.loc["pace"].iterrows():
        theirs = means.loc["Leiden", name]
        scores = (f"{value:.3f}" for value in (ours.ami, ours.best, theirs.ami, ours.modularity))
        row(name, *scores, f"{ours.k:.0f}", f"{theirs.k:.0f}")


def controls() -> None:
    adjacency, _ = graphs.real("lastfm_asia")
    graph = peers.to_igraph(adjacency)
    header("Controls on lastfm_asia", "measure", "pace", "gale")
    for resolution in (0.3, 1, 4):
        found = [[peers.leiden(graph, seed, resolution) for seed in SEEDS]] + [
            [method(adjacency, resolution=resolution, seed=seed).membership for seed in SEEDS]
            for method in METHODS
        ]
        theirs, *ours = (
            np.mean([peers.modularity(adjacency, one, resolution) for one in runs])
            for runs in found
        )
        row(f"modularity / Leiden's at {resolution}", *(f"{one / theirs:.4f}" for one in ours))
    row("communities with max_size=100", *(method(adjacency, max_size=100).k for method in METHODS))


def cuts() -> None:
    columns = "AMI of cut(k)", "of a new run", "cut's time / new run's", "levels' time / run's"
    header("cut at the true k, and levels", "method", *columns)
    for method in METHODS:
        figures = []
        for name in LABELLED:
            adjacency, truth = graphs.real(name)
            k = len(set(truth) - {-1})
            result, first = timed(method, adjacency, seed=1)
            cut, seconds = timed(result.cut, k)
            new, whole = timed(method, adjacency, k, seed=1)
            levels = timed(getattr, result, "levels")[1]
            scores = ami(truth, cut.membership), ami(truth, new.membership)
            figures.append((*scores, seconds / whole, levels / first))
        row(method.__name__, *(f"{mean:.3f}" for mean in np.mean(figures, axis=0)))


if __name__ == "__main__":
    warnings.simplefilter("ignore", graphdc.GraphDCWarning)
    if all(map(graphs.present, ("graphs", "graphs-more", "files"))):
        each_graph(compare("Labelled graphs", LABELLED, graphs.real))
        compare("Other labelled graphs", OTHERS, graphs.real)
        compare("Files of 70 or more nodes", graphs.files(70), graphs.from_file)
        controls()
        cuts()
