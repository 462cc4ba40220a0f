"""Layers and time beside leidenalg. Name `layers`, `time` or `steps` to run only that."""

import sys
import tracemalloc
import warnings

import igraph
import leidenalg
import numpy as np
import pandas as pd

import graphdc
from benchmarks import graphs
from benchmarks.level import ami
from benchmarks.report import header, row, timed

SEEDS = range(1, 6)


def real(name: str) -> tuple[pd.DataFrame, np.ndarray]:
    folder = graphs.DATA / "graphs-layered" / name
    labels = pd.read_csv(folder / "labels.csv").iloc[:, -1]
    return pd.read_csv(folder / "edges.csv.gz"), labels.to_numpy()


def planted_edges(groups: np.ndarray, degree: float, mixing: float, rng) -> pd.DataFrame:
    """Distinct edges, of which the share `mixing` leads anywhere, and the rest within a group."""
    order, sizes = np.argsort(groups, kind="stable"), np.bincount(groups)
    source, anywhere = rng.integers(len(groups), size=(2, int(len(groups) * degree / 2)))
    own = groups[source]
    fellow = order[(np.cumsum(sizes) - sizes)[own] + rng.integers(sizes[own])]
    ends = np.sort([source, np.where(rng.random(len(own)) < mixing, anywhere, fellow)], axis=0)
    return (
        pd.DataFrame({"source": ends[0], "target": ends[1]})
        .query("source != target")
        .drop_duplicates()
    )


def noisy_layers(seed: int, n: int = 1000) -> tuple[pd.DataFrame, np.ndarray]:
    """Five blocks, and a layer of noise with five times the edges at ten times the weight."""
    rng, truth = np.random.default_rng(seed), np.arange(n) % 5
    signal = planted_edges(truth, 8, 0.2, rng).assign(layer="signal", weight=1.0)
    noise = planted_edges(truth, 40, 1, rng).assign(layer="noise", weight=10.0)
    return pd.concat([signal, noise], ignore_index=True), truth


def drift(
    seed: int, degree: float, steps: int = 12, reshuffled: bool = False, n: int = 1500
) -> tuple:
    """Edges, and each step's groups. At each step 3% of the nodes draw a new one of 8."""
    rng, truth = np.random.default_rng(seed), []
    for step in range(steps):
        share = 1 if step == 0 or (reshuffled and step == steps // 2) else 0.03
        truth.append(
            np.where(rng.random(n) < share, rng.integers(8, size=n), truth[-1] if step else 0)
        )
    parts = (planted_edges(one, degree, 0.25, rng).assign(time=at) for at, one in enumerate(truth))
    return pd.concat(parts, ignore_index=True), np.array(truth)


def as_igraph(edges: pd.DataFrame, nodes: np.ndarray) -> igraph.Graph:
    ends = np.searchsorted(nodes, edges[["source", "target"]].to_numpy())
    weights = edges["weight"].tolist() if "weight" in edges else [1.0] * len(edges)
    graph = igraph.Graph(len(nodes), ends, edge_attrs={"weight": weights})
    graph.vs["id"] = nodes.tolist()
    return graph.simplify(combine_edges="sum")


def layers() -> None:
    header(
        "Mean AMI of five seeds, and the worst", "graph", "layers=", "leidenalg", "the plain sum"
    )
    for name, make in (("aucs", lambda _: real("aucs")), ("A layer of noise", noisy_layers)):
        scores = []
        for seed in SEEDS:
            edges, truth = make(seed)
            nodes = np.arange(len(truth))
            each = [as_igraph(own, nodes) for _, own in edges.groupby("layer")]
            kind = leidenalg.ModularityVertexPartition
            theirs = leidenalg.find_partition_multiplex(each, kind, seed=seed, weights="weight")[0]
            ours, plain = (graphdc.pace(edges, layers=x, seed=seed).labels for x in ("layer", None))
            found = ([one[node] for node in nodes] for one in (ours, theirs, plain))
            scores.append([ami(truth, np.array(labels)) for labels in found])
        row(name, *(f"{np.mean(one):.3f}, {min(one):.3f}" for one in zip(*scores, strict=True)))


def temporal_leiden(edges: pd.DataFrame, seed: int) -> tuple[pd.DataFrame, float]:
    steps = dict(iter(edges.groupby("time")))
    each = [as_igraph(own, np.unique(own[["source", "target"]])) for own in steps.values()]
    kind = leidenalg.ModularityVertexPartition
    (found, _), seconds = timed(leidenalg.find_partition_temporal, each, kind, seed=seed)
    parts = (
        pd.DataFrame({"node": graph.vs["id"], "time": time, "community": labels})
        for time, graph, labels in zip(steps, each, found, strict=True)
    )
    return pd.concat(parts), seconds


def score(table: pd.DataFrame, truth: np.ndarray, parts: int = 1) -> float:
    """AMI over the pairs of a node and a step; with several `parts` in time, the mean of each's."""
    true = truth[table.node] if truth.ndim == 1 else truth[table.time, table.node]
    part = table.time.to_numpy() * parts // (table.time.max() + 1)
    return np.mean([ami(true[part == one], table.community[part == one]) for one in range(parts)])


def hourly(name: str) -> tuple[pd.DataFrame, np.ndarray]:
    edges, truth = real(name)
    return edges.assign(time=edges.time // 3600), truth


CASES = {
    "Drift, mean degree 3": (lambda seed: drift(seed, 3), 1),
    "Mean degree 6": (lambda seed: drift(seed, 6), 1),
    "All draw a new group halfway": (lambda seed: drift(seed, 6, reshuffled=True), 2),
    "primary_school by the hour": (lambda _: hourly("primary_school"), 1),
    "highschool_2012 by the hour": (lambda _: hourly("highschool_2012"), 1),
}


def time() -> None:
    graphdc.track(drift(0, 3)[0], time="time")  # Loads the kernels.
    header("Mean AMI of three seeds, and the worst", "graph", "track", "leidenalg", "time over its")
    for name, (make, parts) in CASES.items():
        runs = []
        for seed in SEEDS[:3]:
            edges, truth = make(seed)
            ours, seconds = timed(graphdc.track, edges, time="time", seed=seed)
            theirs, others = temporal_leiden(edges, seed)
            scores = (score(table, truth, parts) for table in (ours.to_pandas(), theirs))
            runs.append((*scores, seconds / others))
        *scores, ratios = np.transpose(runs)
        row(name, *(f"{one.mean():.3f}, {one.min():.3f}" for one in scores), f"{ratios.mean():.2f}")


def steps() -> None:
    graphdc.track(drift(0, 3)[0], time="time")
    header("Mean degree 6", "steps", "seconds", "MB allocated", "AMI")
    for count in (12, 120, 1200):
        edges, truth = drift(1, 6, count)
        found, seconds = timed(graphdc.track, edges, time="time")
        tracemalloc.start()
        graphdc.track(edges, time="time")
        figures = f"{seconds:.2f}", f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f}"
        tracemalloc.stop()
        row(count, *figures, f"{score(found.to_pandas(), truth):.3f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", graphdc.GraphDCWarning)
    if graphs.present("graphs-layered"):
        for part in (layers, time, steps):
            if part.__name__ in (sys.argv[1:] or [part.__name__]):
                part()
