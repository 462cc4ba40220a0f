"""Features beside links alone and beside k-means; `harm` and `cost` run the other two tables."""

import sys
import warnings

import numpy as np
import scipy.sparse as sp
from sklearn.cluster import KMeans
from sklearn.decomposition import TruncatedSVD
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.preprocessing import normalize

import graphdc
from benchmarks import graphs
from benchmarks.level import SEEDS, ami
from benchmarks.report import header, row, timed
from benchmarks.speed import apart, peak_memory
from graphdc.partition.rand import adjusted_rand

NAMES = (
    "acm", "amazon_photo", "blogcatalog", "citeseer", "coauthor_cs", "cora", "dblp",
    "facebook_pages", "uai", "wiki",
)  # fmt: skip
DEPTHS = (0, 2, 8)


def smoothed_kmeans(adjacency, words, k: int, seed: int) -> dict[int, np.ndarray]:
    """k-means on 64 components of tf-idf, after each number of steps of smoothing."""
    tfidf = TfidfTransformer().fit_transform(words)
    points = normalize(TruncatedSVD(64, random_state=seed).fit_transform(tfidf))
    loops = adjacency + sp.eye_array(adjacency.shape[0])
    scale = sp.diags_array(loops.sum(axis=1) ** -0.5)
    found = {}
    for depth in range(max(DEPTHS) + 1):
        if depth in DEPTHS:
            found[depth] = KMeans(k, n_init=5, random_state=seed).fit_predict(normalize(points))
        points = scale @ (loops @ (scale @ points))
    return found


def measure(name: str, seed: int) -> dict[str, float]:
    adjacency, truth, words = graphs.attributed(name)
    k, shuffled = len(set(truth)), words[np.random.default_rng(seed).permutation(len(truth))]
    links, plain_seconds = timed(graphdc.pace, adjacency, k, seed=seed)
    both, seconds = timed(graphdc.pace, adjacency, k, features=words, seed=seed)
    results = {
        "links": links,
        "pace": both,
        "gale": graphdc.gale(adjacency, k, features=words, seed=seed),
        "shuffled": graphdc.pace(adjacency, k, features=shuffled, seed=seed),
        "links, no k": graphdc.pace(adjacency, seed=seed),
        "pace, no k": graphdc.pace(adjacency, features=words, seed=seed),
        "gale, no k": graphdc.gale(adjacency, features=words, seed=seed),
    }
    found = {title: result.membership for title, result in results.items()}
    peers = smoothed_kmeans(adjacency, words, k, seed)
    found |= {f"k-means, {depth} steps": labels for depth, labels in peers.items()}
    scores = {title: ami(truth, labels) for title, labels in found.items()}
    return scores | {"seconds": seconds, "time / links'": seconds / plain_seconds}


def accuracy() -> None:
    measure("cora", 0)  # Loads the kernels.
    table = []
    for name in NAMES:
        runs = [measure(name, seed) for seed in SEEDS]
        if not table:
            header("Mean AMI", "graph", *runs[0])
        table.append(np.mean([list(run.values()) for run in runs], axis=0))
        row(name, *(f"{value:.3f}" for value in table[-1]))
    row("mean", *(f"{value:.3f}" for value in np.mean(table, axis=0)))


def half_shuffled(words, rng):
    rows = np.arange(words.shape[0])
    half = rng.choice(len(rows), len(rows) // 2, replace=False)
    rows[half] = rng.permutation(half)
    return words[rows]


def spoilt(adjacency, truth, words, rng) -> dict[str, tuple]:
    n, edges = len(truth), np.array(sp.triu(adjacency).nonzero()).T
    few = words.copy()
    few.data *= rng.random(words.nnz) < 3 * n / words.nnz

    def rewired(share: float):
        ends = np.where(
            rng.random(len(edges)) < share, rng.integers(n, size=len(edges)), edges[:, 1]
        )
        return graphs.from_edges(np.unique(np.column_stack([edges[:, 0], ends]), axis=0), n)

    return {
        "60% of links rewired": (rewired(0.6), words),
        "all links rewired": (rewired(1), words),
        "half the nodes without words": (
            adjacency,
            sp.diags_array(1.0 * rng.integers(2, size=n)) @ words,
        ),
        "one noisy number": (adjacency, rng.normal(size=n)[truth] + rng.normal(0, 1.5, n)),
        "one noisy flag": (
            adjacency,
            np.where(rng.random(n) < 0.5, truth, rng.integers(2, size=n)) % 2,
        ),
        "three words a node": (adjacency, few),
    }


def robustness() -> None:
    found: dict[str, list] = {}
    for name in NAMES:
        adjacency, truth, words = graphs.attributed(name)
        k = len(set(truth))
        for how, (links, given) in spoilt(
            adjacency, truth, words, np.random.default_rng(0)
        ).items():
            runs = (graphdc.pace(links, k, features=features) for features in (None, given))
            found.setdefault(how, []).append([ami(truth, run.membership) for run in runs])
    header("Spoilt data, k given", "change", "links alone", "with features", "worst difference")
    for how, scores in found.items():
        gains = np.diff(scores).ravel()
        means = (f"{mean:.3f}" for mean in np.mean(scores, axis=0))
        row(how, *means, f"{gains.min():+.3f} {NAMES[gains.argmin()]}")


def harm() -> None:
    """The gain over links alone where features have little to give, or half of them are wrong."""
    header("Gain in AMI", "graph", "k given: mean", "worst seed", "no k: mean", "worst seed")
    for names, is_shuffled in ((graphs.extra("attributed"), False), (NAMES, True)):
        table = []
        for name in names:
            adjacency, truth, words = graphs.attributed(name)
            gains = []
            for seed in SEEDS:
                given = half_shuffled(words, np.random.default_rng(seed)) if is_shuffled else words
                for k in (len(set(truth)), None):
                    runs = (
                        graphdc.pace(adjacency, k, features=f, seed=seed) for f in (None, given)
                    )
                    gains += [np.diff([ami(truth, run.membership) for run in runs])[0]]
            table.append([f(gains[first::2]) for first in (0, 1) for f in (np.mean, min)])
            row(name + ", half shuffled" * is_shuffled, *(f"{gain:+.3f}" for gain in table[-1]))
        means, worst = np.mean(table, axis=0), np.min(table, axis=0)
        row("all", *(f"{gain:+.3f}" for gain in (means[0], worst[1], means[2], worst[3])))


def large(kind: str, with_features: bool) -> tuple[float, float, float]:
    adjacency, truth = apart(getattr(graphs, kind), 1_000_000)
    k, rng, features = 10 if kind == "planted" else None, np.random.default_rng(0), None
    if with_features:
        features = rng.normal(0, 0.5, (truth.max() + 1, 64))[truth]
        features += rng.standard_normal(features.shape, np.float32)
    graphdc.pace(graphs.planted(20_000)[0], k, features=rng.random(20_000), feature_weight=0.5)
    (result, seconds), memory = peak_memory(
        lambda: timed(graphdc.pace, adjacency, k, features=features)
    )
    return adjusted_rand(result.membership, truth), seconds, memory


def cost() -> None:
    header("A million nodes", "graph", "features", "ARI", "seconds", "time / links'", "peak GB")
    for kind in ("planted", "lfr"):
        runs = {"none": apart(large, kind, False), "64 dense": apart(large, kind, True)}
        for given, (ari, seconds, memory) in runs.items():
            ratio = seconds / runs["none"][1]
            row(kind, given, f"{ari:.3f}", f"{seconds:.1f}", f"{ratio:.2f}", f"{memory:.2f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", graphdc.GraphDCWarning)
    if sys.argv[1:] == ["cost"]:
        cost()
    elif sys.argv[1:] == ["harm"]:
        if graphs.present("graphs-extra") and graphs.present("graphs-more"):
            harm()
    elif graphs.present("graphs-more"):
        accuracy()
        robustness()
