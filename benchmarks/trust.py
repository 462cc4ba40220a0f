"""Choosing k, telling chance from structure, confidence, and stable labels."""

import warnings
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import scipy.sparse as sp
from sklearn.metrics import adjusted_rand_score, roc_auc_score

import graphdc
from benchmarks import graphs
from benchmarks.report import header, row

METHODS = (graphdc.pace, graphdc.gale)
# Nodes, blocks, mean degree, r, and the shape of Pareto degrees.
NOISY = [
    (5000, 2, 8, 0.2, None),
    (5000, 2, 6, 0.22, None),
    (5000, 4, 10, 0.15, None),
    (5000, 4, 8, 0.14, 2.5),
    (10_000, 10, 12, 0.07, 2.5),
    (10_000, 10, 10, 0.08, None),
    (5000, [1, 2], 7, 0.22, None),
    (3000, 3, 30, 0.4, None),
]
VARYING = ("cora", "wiki", "lastfm_asia", "dblp", "blogcatalog", "facebook_pages")
# Far apart, since a run's replicates take the seeds that follow its own.
SEEDS = range(0, 500, 100)


def configuration_model(n: int, degree: float, seed: int) -> nx.Graph:
    degrees = np.rint((1 + np.random.default_rng(seed).pareto(2.2, n)) * degree * 0.55).astype(int)
    degrees = np.minimum(degrees, n // 4)
    degrees[0] += degrees.sum() % 2
    return nx.Graph(nx.configuration_model(degrees, seed=seed))


def wrong_nodes(labels: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """A node is wrong when its class is not its community's most common one."""
    return truth != pd.crosstab(labels, truth).idxmax(axis=1).loc[labels].to_numpy()


def calibration_error(confidence: np.ndarray, wrong: np.ndarray) -> float:
    bins = np.minimum((10 * confidence).astype(int), 9)
    return np.abs(np.bincount(bins, confidence - ~wrong)).sum() / len(wrong)


def perturbed(adjacency: sp.csr_array, seed: int) -> sp.csr_array:
    """1% of edges rewired at random, and 1% more nodes, each with an old node's neighbours."""
    rng, n = np.random.default_rng(seed), adjacency.shape[0]
    edges = np.column_stack(sp.triu(adjacency).nonzero())
    moved = rng.choice(len(edges), max(1, len(edges) // 100), replace=False)
    edges[moved] = rng.integers(n, size=(len(moved), 2))
    models = rng.integers(n, size=max(1, n // 100))
    new, neighbours = adjacency[models].nonzero()
    return graphs.from_edges(
        np.vstack([edges, np.column_stack([n + new, neighbours])]), n + len(models)
    )


def choosing_k() -> None:
    hits = []
    for k, equal, tail in product((2, 3, 5, 8, 12, 16, 20), (True, False), (None, 2.5)):
        sizes, ratio = k if equal else np.linspace(1, 3, k), 0.01 + 0.5 / (k + 3)
        adjacency, _ = graphdc.planted_partition(
            max(2000, 250 * k), sizes, 20, ratio, tail=tail, seed=100 + k
        )
        # Without k, each isolated node is a community too.
        wanted = {None: k + (adjacency.sum(axis=1) == 0).sum(), range(2, 21): k}
        hits.append([run(adjacency, ks).k == wanted[ks] for run in METHODS for ks in wanted])
    counts = np.reshape(np.sum(hits, axis=0), (2, 2))
    row("true k found, k=None", *(f"{count} of {len(hits)}" for count in counts[:, 0]))
    row("true k found, k=range(2, 21)", *(f"{count} of {len(hits)}" for count in counts[:, 1]))


def nothing_there() -> None:
    sizes = list(product([(100, 6), (300, 4), (1000, 3), (1000, 10), (4000, 8)], (11, 12, 13)))
    nulls = [nx.gnm_random_graph(n, n * degree // 2, seed) for (n, degree), seed in sizes]
    nulls += [configuration_model(n, degree, seed) for (n, degree), seed in sizes]
    one = [sum(run(G).k == nx.number_connected_components(G) for G in nulls) for run in METHODS]
    warned = [sum(not run(G, 3).diagnostics["beats_chance"] for G in nulls) for run in METHODS]
    row("random graphs left in their components", *(f"{count} of {len(nulls)}" for count in one))
    row("random graphs that warn at k = 3", *(f"{count} of {len(nulls)}" for count in warned))


def calibration() -> None:
    cells = []
    for run in METHODS:
        errors, shares = [], []
        for *setting, tail in NOISY:
            adjacency, truth = graphdc.planted_partition(*setting, tail=tail, seed=50)
            result = run(adjacency, len(set(truth)))
            wrong = wrong_nodes(result.membership, truth)
            errors.append(calibration_error(result.to_pandas()["confidence"].to_numpy(), wrong))
            shares.append(wrong.mean())
        cells.append(f"{max(errors):.3f} ({min(shares):.0%} to {max(shares):.0%} wrong)")
    row(f"worst calibration error of {len(NOISY)} planted graphs", *cells)


def between_seeds(results: list[graphdc.Communities]) -> tuple[float, float]:
    """The share of the first result's nodes that the others keep in their community; their ARI."""
    first, *others = (result.membership for result in results)
    kept = np.mean([1 - graphdc.misclustering(labels, first) for labels in others])
    return kept, np.mean([adjusted_rand_score(labels, first) for labels in others])


def seeds() -> None:
    """Each of five seeds in turn is compared with the others."""
    columns = "confidence", "kept", "worst excess", "stability", "ARI", "worst gap"
    header("Confidence and stability against other seeds", "graph", "call", *columns)
    calls = [(name, call) for call in ("no k", "k") for name in VARYING]
    calls += [(name, call) for call in ("features", "infomap") for name in ("cora", "wiki", "dblp")]
    for name, call in calls:
        adjacency, truth, *words = (graphs.attributed if call == "features" else graphs.real)(name)
        options = {"k": {"k": len(set(truth))}, "infomap": {"base": call}}.get(call, {})
        options |= {"features": words[0]} if words else {}
        results = [graphdc.pace(adjacency, seed=seed, **options) for seed in SEEDS]
        kept, ari = np.transpose([between_seeds(results[i:] + results[:i]) for i in range(5)])
        sure = np.array([result.to_pandas()["confidence"].mean() for result in results])
        stable = np.array([result.stability for result in results])
        figures = sure.mean(), kept.mean(), max(sure - kept), stable.mean(), ari.mean()
        row(name, call, *(f"{value:.2f}" for value in (*figures, max(abs(stable - ari)))))


def with_features() -> None:
    header("Confidence with features", "noise", "wrong", "mean confidence", "calibration error")
    cases = [("townsfolk", *graphs.townsfolk())]
    for (*setting, tail), noise in product(NOISY[1:4], (0.5, 1, 2)):
        adjacency, truth = graphdc.planted_partition(*setting, tail=tail, seed=50)
        drawn = np.random.default_rng(0).normal(0, noise, (len(truth), 8))
        cases.append((noise, adjacency, truth, np.eye(8)[truth] + drawn))
    for noise, adjacency, truth, features in cases:
        result = graphdc.pace(adjacency, len(set(truth)), features=features)
        wrong, sure = wrong_nodes(result.membership, truth), result.to_pandas()["confidence"]
        figures = wrong.mean(), sure.mean(), calibration_error(sure.to_numpy(), wrong)
        row(noise, *(f"{value:.3f}" for value in figures))


def real_graphs() -> None:
    records = []
    for name, run in product(graphs.names(), METHODS):
        adjacency, truth = graphs.real(name)
        record = {"method": run.__name__}
        for mode, k in (("k given", len(set(truth))), ("k=None", None)):
            result = run(adjacency, k, seed=1)
            after = run(perturbed(adjacency, 1), k, previous=result, seed=2).membership
            wrong = wrong_nodes(result.membership, truth)
            record[f"labels kept after a 1% change, {mode}"] = np.mean(
                after[: len(truth)] == result.membership
            )
            record[f"share of real graphs taken for chance, {mode}"] = not result.diagnostics[
                "beats_chance"
            ]
            if wrong.any():
                record[f"AUROC of confidence, {mode}"] = roc_auc_score(
                    ~wrong, result.to_pandas()["confidence"]
                )
        records.append(record)
    means = pd.DataFrame(records).groupby("method", sort=False).mean()
    for measure in sorted(means):
        row(measure, *(f"{value:.3f}" for value in means[measure]))


if __name__ == "__main__":
    warnings.simplefilter("ignore", graphdc.GraphDCWarning)
    found = graphs.present("graphs")
    header("Trust", "measure", "pace", "gale")
    choosing_k()
    nothing_there()
    calibration()
    if found:
        real_graphs()
        seeds()
    with_features()
