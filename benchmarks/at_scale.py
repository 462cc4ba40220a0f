"""Your algorithm at scale: its time alone and through `pace`, and how far the two answers agree."""

import multiprocessing
import warnings
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_mutual_info_score as ami

import graphdc
from benchmarks.report import header, row, timed
from graphdc.bases.answers import cluster
from graphdc.bases.registry import resolve_base
from graphdc.graph.csr import CSR

# Seconds after which the algorithm alone is stopped, and not tried on larger graphs.
LIMIT = 90
PICTURE = Path(__file__).resolve().parents[1] / "docs" / "at_scale.png"
# The base, its k, and the numbers of nodes.
ALGORITHMS = {
    "Walktrap": (igraph.Graph.community_walktrap, None, (5000, 20_000, 40_000, 80_000, 200_000)),
    "Infomap": ("infomap", None, (5000, 20_000, 80_000)),
    "Spinglass": (igraph.Graph.community_spinglass, None, (500, 1000, 2000)),
    "SDP": ("sdp", 4, (1000, 2000, 4000, 8000)),
    "NetworkX's greedy modularity": (
        nx.community.greedy_modularity_communities,
        None,
        (2000, 8000, 16_000, 32_000),
    ),
}


def graph(n: int, k: int | None) -> tuple:
    """Communities of 40 to 160 nodes, with mean degree 12 and a fifth of the edges between them.

    With k, the paper's setting for SDP: equal blocks, mean degree 128, and r = 0.2.
    """
    if k:
        return graphdc.planted_partition(n, k, 128, 0.2, seed=1)
    return graphdc.planted_partition(n, np.linspace(1, 4, n // 100), 12, 25 / (n - 100), seed=1)


def alone(name: str, n: int) -> tuple[np.ndarray, float]:
    base, k, _ = ALGORITHMS[name]
    patch = graphdc.Patch(CSR.from_scipy(graph(n, k)[0]), np.arange(n))
    return timed(cluster, resolve_base(base), patch, k, np.random.SeedSequence(0))


def within_limit(name: str, n: int) -> tuple[np.ndarray | None, float]:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(alone, [name, 500])  # Imports are not the algorithm's time.
        try:
            return pool.apply_async(alone, [name, n]).get(LIMIT)
        except multiprocessing.TimeoutError:
            return None, np.nan


def measure() -> pd.DataFrame:
    columns = "algorithm", "nodes", "alone", "pace", "AMI between them", "alone's AMI", "pace's AMI"
    header("Seconds, and AMI with each other and with the planted blocks", *columns, "decided by")
    records = []
    for name, (base, k, sizes) in ALGORITHMS.items():
        finishes = True
        for n in sizes:
            adjacency, truth = graph(n, k)
            own, whole = within_limit(name, n) if finishes else (None, np.nan)
            ours, seconds = timed(graphdc.pace, adjacency, k, base=base)
            finishes, labels = own is not None, ours.membership
            scores = [ami(own, labels), ami(own, truth)] if finishes else [np.nan, np.nan]
            records.append((name, n, whole, seconds, *scores, ami(truth, labels)))
            cells = ("" if np.isnan(score) else f"{score:.2f}" for score in records[-1][4:])
            by = "votes" if "votes" in ours.diagnostics["level"] else "edges"
            first = f"{whole:.1f}" if finishes else f"over {LIMIT}"
            row(name, f"{n:,}", first, f"{seconds:.1f}", *cells, by)
    return pd.DataFrame(records, columns=columns)


def draw(table: pd.DataFrame) -> None:
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(
        1, len(ALGORITHMS), figsize=(14, 3.6), sharey=True, layout="constrained"
    )
    for ax, (name, runs) in zip(axes, table.groupby("algorithm", sort=False), strict=True):
        ax.axhline(LIMIT, color="0.8", lw=1, ls=":")
        ax.loglog(runs["nodes"], runs["alone"], "o-", color="0.45", label="alone")
        stopped = runs["nodes"][runs["alone"].isna()]
        ax.plot(stopped, [LIMIT] * len(stopped), "^", color="0.45", label=f"alone: over {LIMIT} s")
        ax.loglog(
            runs["nodes"], runs["pace"], "o-", color="C0", label="pace, with AMI between them"
        )
        for n, whole, seconds, score in runs.iloc[:, 1:5].dropna().to_numpy():
            offset = (0, 7 if seconds > whole else -15)
            place = {"xytext": offset, "textcoords": "offset points", "ha": "center"}
            ax.annotate(f"{score:.2f}", (n, seconds), color="C0", size=9, **place)
        ax.set_xticks(runs["nodes"], [f"{n / 1000:g}" for n in runs["nodes"]])
        ax.set_xticks([], minor=True)
        ax.set_title(name, size=10)
        ax.set(xlabel="thousands of nodes", xmargin=0.15)
    axes[0].set_ylabel("seconds")
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    figure.savefig(PICTURE, dpi=100)


if __name__ == "__main__":
    warnings.simplefilter("ignore", graphdc.GraphDCWarning)
    draw(measure())
