"""The graphs of the textbooks, on which the answer is obvious, beside Leiden and the Bethe Hessian.

Name `families`, `faint`, `sweeps` or `confidence` to run only that part.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import eigsh
from scipy.spatial import KDTree
from sklearn.cluster import KMeans

import graphdc
from benchmarks import graphs, peers
from benchmarks.report import header, row
from graphdc.partition.rand import adjusted_rand as ari

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "textbook.png"
SEEDS = (0, 1, 2)
Case = tuple[str, sp.csr_array, np.ndarray]


def cliques(sizes: list[int], ring: bool) -> tuple[sp.csr_array, np.ndarray]:
    """Cliques, each with one edge to the next if they form a `ring`."""
    G, firsts = nx.disjoint_union_all(map(nx.complete_graph, sizes)), np.cumsum([0, *sizes[:-1]])
    if ring:
        G.add_edges_from(zip((firsts + 1).tolist(), np.roll(firsts, -1).tolist(), strict=True))
    return nx.to_scipy_sparse_array(G, range(len(G)), float), np.repeat(range(len(sizes)), sizes)


def similarities(sizes: list[int], inside: float, between: float, sd: float, seed: int) -> tuple:
    """A full matrix, with normal noise."""
    truth = np.repeat(range(len(sizes)), sizes)
    noise = np.random.default_rng(seed).normal(0, sd, (len(truth),) * 2)
    upper = np.triu(np.where(truth[:, None] == truth, inside, between) + noise, 1).clip(0)
    return sp.csr_array(upper + upper.T), truth


def beside_a_giant(n: int, groups: int, size: int, seed: int) -> tuple:
    """Plain groups in one component, which comes first, and a random graph of n nodes."""
    small = nx.planted_partition_graph(groups, size, 0.7, 0.03, seed=seed)
    G = nx.disjoint_union(small, nx.gnm_random_graph(n, 5 * n, seed))
    return nx.to_scipy_sparse_array(G, range(len(G)), float), np.repeat(range(groups), size)


def on_background(n: int, groups: int, size: int, density: float, seed: int) -> tuple:
    """A random graph of mean degree 10, with denser groups in it; the rest has the last label."""
    G = nx.gnm_random_graph(n, 5 * n, seed)
    G.update(nx.planted_partition_graph(groups, size, density, 0, seed=seed).edges)
    return nx.to_scipy_sparse_array(G, range(n), float), np.minimum(np.arange(n) // size, groups)


def geometric(n: int, degree: float, seed: int) -> sp.csr_array:
    """Random points in a square, linked if they are near."""
    points = np.random.default_rng(seed).random((n, 2))
    pairs = KDTree(points).query_pairs(np.sqrt(degree / np.pi / n), output_type="ndarray")
    return graphs.from_edges(pairs, n)


def bethe_hessian(adjacency: sp.csr_array, k: int) -> np.ndarray:
    """k-means on its k lowest eigenvectors, by SciPy (Saade, Krzakala and Zdeborová 2014)."""
    degrees = adjacency.sum(axis=1)
    r = np.sqrt(degrees @ degrees / degrees.sum() - 1)
    hessian = sp.diags_array(r * r - 1 + degrees) - r * adjacency
    vectors = eigsh(
        hessian, k, which="SA", tol=1e-3, v0=np.random.default_rng(0).random(len(degrees))
    )[1]
    if k == 2:
        return (vectors[:, 1] > 0).astype(int)
    points = vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12)
    return KMeans(k, n_init=3, random_state=0).fit_predict(points)


def kept(labels: np.ndarray, other: np.ndarray) -> float:
    return 1 - graphdc.misclustering(labels, other)


FAMILIES: dict[str, Callable[[], Iterator[Case]]] = {
    "Rings of equal cliques": lambda: (
        (f"{count} of {size}", *cliques([size] * count, True))
        for count, size in product((5, 20, 50, 200, 1000), (3, 4, 5, 6, 10))
    ),
    "Rings of one large clique and small ones": lambda: (
        (f"{large} and {count} of {size}", *cliques([large] + [size] * count, True))
        for large, count, size in product((20, 50, 200), (2, 5, 12), (4, 5, 8))
    ),
    "Separate cliques": lambda: (
        (f"{large} and {count} of {size}", *cliques([large] + [size] * count, False))
        for large, count, size in product((40, 300), (1, 2, 6), (3, 8, 20))
    ),
    "Dense groups within a random graph": lambda: (
        (f"{count} of {size} in {n}", *on_background(n, count, size, density, 0))
        for n, count in product((1000, 10_000), (1, 3, 10))
        for size, density in ((15, 1), (30, 1), (60, 0.5))
    ),
    "Full matrices of similarities": lambda: (
        (f"{sizes}, {inside}, sd {sd}", *similarities(sizes, inside, 0.8, sd, seed))
        for sizes in ([30] * 4, [20] * 2, [100] * 3, [60, 30, 15, 15], [20] * 10)
        for (inside, sd), seed in product(((0.83, 0.01), (0.88, 0.05)), SEEDS)
    ),
}


def families() -> None:
    header("ARI: the worst case, and the mean", "Family", "Cases", "With k", "Without", "Leiden")
    for family, cases in FAMILIES.items():
        names, scores = [], []
        for (name, adjacency, truth), seed in product(cases(), SEEDS[:2]):
            found = [
                graphdc.pace(adjacency, k, seed=seed).membership for k in (truth.max() + 1, None)
            ]
            found.append(peers.leiden(peers.to_igraph(adjacency), seed))
            names.append(name)
            scores.append([ari(labels, truth) for labels in found])
        cells = (
            f"{column.min():.2f}"
            + f" ({names[column.argmin()]})" * bool(column.min() < 0.995)
            + f", {column.mean():.2f}"
            for column in np.transpose(scores)
        )
        row(family, len(names), *cells)
    best = []
    for n, groups, size, seed in product((500, 2000, 20_000), (2, 4), (15, 30), SEEDS):
        adjacency, truth = beside_a_giant(n, groups, size, seed)
        found = [level.membership for level in graphdc.pace(adjacency, seed=seed).levels]
        leiden = peers.leiden(peers.to_igraph(adjacency), seed)
        best.append(
            [max(ari(one[: len(truth)], truth) for one in own) for own in (found, [leiden])]
        )
    cells = (f"{column.min():.2f}, {column.mean():.2f}" for column in np.transpose(best))
    row("Groups beside a large random graph: the best level", len(best), "", *cells)


def _scores(adjacency: sp.csr_array, truth: np.ndarray, seed: int, spectral: bool) -> dict:
    k = int(truth.max()) + 1
    found = {
        "graphdc, with k": graphdc.pace(adjacency, k, seed=seed).membership,
        "graphdc, without k": graphdc.pace(adjacency, seed=seed).membership,
        "Leiden": peers.leiden(peers.to_igraph(adjacency), seed),
    }
    if spectral:
        found["Bethe Hessian, with k"] = bethe_hessian(adjacency, k)
    return {name: ari(labels, truth) for name, labels in found.items()}


def sweeps() -> None:
    """The planted partition across its threshold of detectability, and LFR across its mixing."""
    import pandas as pd
    from matplotlib.figure import Figure

    ratios, mixings = np.arange(0.1, 0.48, 0.04), np.arange(0.1, 0.85, 0.1)
    planted = {
        (ratio, seed): _scores(
            *graphdc.planted_partition(20_000, 2, 6, ratio, seed=seed), seed, True
        )
        for ratio, seed in product(ratios, SEEDS)
    }
    lfr = {
        (mixing, seed): _scores(*graphs.lfr(20_000, mixing, seed + 1), seed, False)
        for mixing, seed in product(mixings, SEEDS)
    }
    figure = Figure((9, 3.6), 150, layout="constrained")
    titles = "Two planted blocks, mean degree 6", "LFR, mean degree 15"
    axes = figure.subplots(1, 2, sharey=True)
    for ax, runs, title in zip(axes, (planted, lfr), titles, strict=True):
        table = pd.DataFrame(runs).T.groupby(level=0)
        header(f"{title}: mean ARI", "", *table.mean().columns)
        for x, means in table.mean().iterrows():
            row(f"{x:.2f}", *(f"{mean:.2f}" for mean in means))
        for name, style in zip(table.mean().columns, ("o-", "s--", "^-", "k:"), strict=False):
            (line,) = ax.plot(table.mean()[name], style, label=name, markersize=4)
            bounds = table.min()[name], table.max()[name]
            ax.fill_between(bounds[0].index, *bounds, color=line.get_color(), alpha=0.15, lw=0)
        ax.set_title(title)
        ax.spines[["top", "right"]].set_visible(False)
    axes[0].axvline((np.sqrt(6) - 1) / (np.sqrt(6) + 1), color="0.6", lw=1, label="Threshold")
    axes[0].set(xlabel="Chance of an edge between blocks, over that inside", ylabel="ARI")
    axes[1].set(xlabel="Mixing")
    axes[0].legend(frameon=False, fontsize=8)
    figure.savefig(PICTURE)


def faint() -> None:
    header(
        "Faint blocks: ARI",
        "Nodes, blocks, degree, ratio, seed",
        "With k",
        "Without",
        "Bethe Hessian",
    )
    for setting in FAINT:
        adjacency, truth = graphdc.planted_partition(*setting[:4], seed=setting[4])
        found = [graphdc.pace(adjacency, k).membership for k in (truth.max() + 1, None)]
        found.append(bethe_hessian(adjacency, truth.max() + 1))
        row(", ".join(map(str, setting)), *(f"{ari(labels, truth):.2f}" for labels in found))


FAINT = [
    (200_000, 2, 6, 0.2, 0),
    (200_000, 2, 6, 0.25, 2),
    (50_000, 2, 6, 0.3, 0),
    (3000, 2, 6, 0.3, 1),
    (30_000, 2, 3, 0.15, 1),
    (30_000, 2, 30, 0.62, 1),
    (30_000, 4, 10, 0.27, 1),
    (30_000, 8, 16, 0.22, 1),
    (30_000, 20, 20, 0.11, 1),
]


def confidence() -> None:
    header("Random geometric graphs, k = 12", "Nodes", "Mean confidence", "After an update", "Kept")
    for n in (5000, 110_000):
        adjacency = geometric(n, 11, 0)
        result, *others = (graphdc.pace(adjacency, 12, seed=seed) for seed in range(4))
        after, changed = graphs.churned(adjacency, 0.001, np.random.default_rng(0))
        update = graphdc.pace(after, previous=result, changed=changed)
        means = (np.mean([*one.confidence.values()]) for one in (result, update))
        share = np.mean([kept(result.membership, other.membership) for other in others])
        row(f"{n:,}", *(f"{mean:.2f}" for mean in means), f"{share:.2f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", graphdc.GraphDCWarning)
    for part in (families, faint, confidence, sweeps):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
