"""The graphs that benchmarks and tests share: real ones read in place, and generated ones."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

import graphdc

DATA = Path(os.environ.get("GRAPHDC_DATA", Path(__file__).resolve().parents[2] / "shared"))


def present(part: str) -> bool:
    if not (DATA / part).exists():
        print(f"Skipped: no real data at {DATA / part}. Set GRAPHDC_DATA to its parent folder.\n")
    return (DATA / part).exists()


def names() -> list[str]:
    return sorted(path.parent.name for path in DATA.glob("graphs/*/labels.csv"))


def from_edges(edges: np.ndarray, n: int) -> sp.csr_array:
    """A third column holds weights."""
    one_way = from_arcs(edges, n)
    return one_way.maximum(one_way.T)


def subgraph(adjacency: sp.csr_array, truth: np.ndarray, kept: np.ndarray) -> tuple:
    return adjacency[kept][:, kept].sorted_indices(), truth[kept]


def largest_component(adjacency: sp.csr_array, truth: np.ndarray) -> tuple:
    components = connected_components(adjacency)[1]
    largest = np.flatnonzero(components == np.bincount(components).argmax())
    return subgraph(adjacency, truth, largest)


def from_arcs(arcs: np.ndarray, n: int) -> sp.csr_array:
    """A third column holds weights."""
    weights = arcs[:, 2].astype(float) if arcs.shape[1] > 2 else np.ones(len(arcs))
    return sp.csr_array((weights, tuple(arcs[:, :2].T.astype(np.int32))), shape=(n, n))


def _labelled(folder: Path, build=from_edges) -> tuple[sp.csr_array, np.ndarray]:
    labels = pd.read_csv(folder / "labels.csv").sort_values("node")["label"]
    edges = pd.read_csv(next(folder.glob("edges.csv*"))).to_numpy()
    truth = pd.factorize(labels.mask(labels.astype(str) == "-1"))[0]
    return build(edges, len(labels)), truth


def real(name: str) -> tuple[sp.csr_array, np.ndarray]:
    """The largest component of a labelled graph, and its classes; -1 is unknown."""
    folder = [*DATA.glob(f"graphs/{name}"), *DATA.glob(f"graphs-more/*/{name}")][0]
    return largest_component(*_labelled(folder))


def attributed(name: str) -> tuple[sp.csr_array, np.ndarray, sp.csr_array]:
    """As `real`, with the words of its nodes."""
    adjacency, truth = _labelled(folder := next(DATA.glob(f"graphs-*/attributed/{name}")))
    adjacency, kept = largest_component(adjacency, np.arange(len(truth)))
    return adjacency, truth[kept], sp.csr_array(sp.load_npz(folder / "features.npz"))[kept]


def extra(kind: str) -> list[str]:
    """The names of the "directed", "overlapping" or "attributed" graphs of graphs-extra."""
    return sorted(path.name for path in DATA.glob(f"graphs-extra/{kind}/*"))


def directed(name: str) -> tuple[sp.csr_array, np.ndarray]:
    """All the arcs of a labelled graph, and its classes; -1 is unknown."""
    return _labelled(DATA / "graphs-extra" / "directed" / name, from_arcs)


def overlapping(name: str) -> tuple[sp.csr_array, list[set[int]]]:
    """A graph, and its groups."""
    folder = DATA / "graphs-extra" / "overlapping" / name
    edges, groups = pd.read_csv(folder / "edges.csv.gz"), pd.read_csv(folder / "groups.csv")
    n = int(max(edges.iloc[:, :2].to_numpy().max(), groups["node"].max())) + 1
    return from_edges(edges.to_numpy(), n), [set(own) for _, own in groups.groupby("group")["node"]]


def planted_overlaps(seed: int, n: int = 3000, k: int = 60) -> tuple[sp.csr_array, list[set[int]]]:
    """30% of the nodes are in a second group. Each has five edges in a group, and one at random."""
    rng, first = np.random.default_rng(seed), np.arange(n) % k
    second = np.where(rng.random(n) < 0.3, (first + rng.integers(1, k, n)) % k, -1)
    groups = [np.flatnonzero((first == group) | (second == group)) for group in range(k)]
    inner = [rng.choice(group, (5 * len(group), 2)) for group in groups]
    edges = np.unique(np.sort(np.vstack([*inner, rng.integers(n, size=(n, 2))])), axis=0)
    return from_edges(edges[edges[:, 0] < edges[:, 1]], n), [set(g.tolist()) for g in groups]


def flows(seed: int, size: int = 500) -> tuple[sp.csr_array, np.ndarray]:
    """Three groups, with arcs of chance 0.02 inside, 0.04 to the next group, and none back."""
    truth, rng = np.arange(3 * size) % 3, np.random.default_rng(seed)
    chances = np.array([0.02, 0.04, 0])[(truth[None, :] - truth[:, None]) % 3] * 500 / size
    np.fill_diagonal(chances, 0)
    return sp.csr_array(rng.random(chances.shape) < chances, dtype=float), truth


def mutual_ties(seed: int, n: int = 600, k: int = 3) -> tuple[sp.csr_array, np.ndarray]:
    """Any two nodes are as likely to be linked, but only within a group is the tie returned."""
    truth, rng = np.arange(n) % k, np.random.default_rng(seed)
    pairs = np.argwhere(np.triu(rng.random((n, n)) < 90 / n, 1))
    pairs = np.where(rng.random((len(pairs), 1)) < 0.5, pairs, pairs[:, ::-1])
    returned = pairs[truth[pairs[:, 0]] == truth[pairs[:, 1]], ::-1]
    return from_arcs(np.vstack([pairs, returned]), n), truth


def townsfolk(n: int = 3000, seed: int = 0) -> tuple[sp.csr_array, np.ndarray, pd.DataFrame]:
    """Three faint blocks. Ages have gaps, most live in their block's towns, income is noise."""
    adjacency, truth = graphdc.planted_partition(n, 3, 6, 0.3, seed=seed)
    rng = np.random.default_rng(seed)
    towns = np.array(["Ayr", "Bath", "Cork", "Derry", "Ely", "Frome"])
    home = np.where(
        rng.random(n) < 0.7, 2 * truth + rng.integers(2, size=n), rng.integers(6, size=n)
    )
    table = {
        "age": np.where(rng.random(n) < 0.15, np.nan, rng.normal(25 + 15 * truth, 7).round()),
        "town": towns[home],
        "income": rng.lognormal(10, 1, n),
    }
    return adjacency, truth, pd.DataFrame(table)


def files(least: int) -> list[str]:
    """The real files that have at least so many nodes."""
    counts = json.loads((DATA / "files" / "expected.json").read_text())
    return sorted(name for name in counts if counts[name]["nodes"] >= least)


def from_file(name: str) -> tuple[sp.csr_array, np.ndarray]:
    """The largest component of a real file. All its classes are unknown."""
    adjacency = graphdc.read(DATA / "files" / name)._csr.to_scipy()
    return largest_component(adjacency, np.full(adjacency.shape[0], -1))


def planted(n: int, degree: float = 12) -> tuple[sp.csr_array, np.ndarray]:
    """Ten blocks with sizes from 1 to 2, r = 0.06, and Pareto degrees of shape 2.5."""
    return graphdc.planted_partition(n, np.linspace(1, 2, 10), degree, 0.06, tail=2.5, seed=1)


def lfr(
    n: int, mixing: float = 0.5, seed: int = 1, sizes: tuple = (50, 2000)
) -> tuple[sp.csr_array, np.ndarray]:
    """Mean degree 15 (at most 200), communities between the two `sizes`."""
    import networkit

    networkit.setSeed(seed, False)
    networkit.setNumberOfThreads(1)
    generator = networkit.generators.LFRGenerator(n)
    generator.generatePowerlawDegreeSequence(15, 200, -2)
    generator.generatePowerlawCommunitySizeSequence(*sizes, -1)
    generator.setMu(mixing)
    generator.run()
    edges = np.array(list(generator.getGraph().iterEdges()))
    return from_edges(edges, n), np.array(generator.getPartition().getVector())


def com_dblp() -> tuple[sp.csr_array, np.ndarray]:
    """It has no classes, so its labels are empty."""
    edges = pd.read_csv(DATA / "large" / "com_dblp.csv.gz").to_numpy()
    nodes, places = np.unique(edges, return_inverse=True)
    return from_edges(places.reshape(edges.shape), len(nodes)), np.empty(0)


def churned(adjacency: sp.csr_array, share: float, rng: np.random.Generator) -> tuple:
    """That share of the edges changes, half removed and half added at random; and their ends."""
    edges = np.column_stack(sp.triu(adjacency).nonzero())
    removed = rng.choice(len(edges), round(share * len(edges) / 2), replace=False)
    added = np.sort(rng.integers(adjacency.shape[0], size=(len(removed), 2)))
    added = added[added[:, 0] != added[:, 1]]
    after = np.unique(np.vstack([np.delete(edges, removed, axis=0), added]), axis=0)
    return from_edges(after, adjacency.shape[0]), np.unique([*edges[removed], *added])


def with_newcomers(adjacency: sp.csr_array, size: int, rng: np.random.Generator) -> tuple:
    """A new community of mean degree 12, each member linked to one old node; and those nodes."""
    n, new = adjacency.shape[0], adjacency.shape[0] + np.arange(size)
    inner = np.argwhere(np.triu(rng.random((size, size)) < 12 / size, 1)) + n
    edges = np.vstack([inner, np.column_stack([rng.choice(n, size, replace=False), new])])
    grown = sp.block_diag([adjacency, sp.csr_array((size, size))], format="csr")
    return sp.csr_array(grown + from_edges(edges, n + size)), edges[-size:, 0]
