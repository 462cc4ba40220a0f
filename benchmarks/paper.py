"""The paper's six result tables, beside ours. Arguments pick tables: sdp, mean_field, ..."""

import multiprocessing
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import networkx as nx
import numpy as np

import graphdc
from benchmarks import graphs
from benchmarks.report import header, row, timed
from graphdc.bases.registry import resolve_base
from graphdc.graph.csr import CSR
from graphdc.samplers import Hop, Onion, Random

SEEDS = range(1, 6)
STITCHES = {
    "PACE + SC": partial(graphdc.pace, recovery="spectral"),
    "PACE + RPKM": partial(graphdc.pace, recovery="projection"),
    "GALE": graphdc.gale,
}
PROVED_RATIO = 5


class Remembered:
    """A base that clusters each patch once for all the rows that use it."""

    def __init__(self, base: str) -> None:
        self.base, self.answers = resolve_base(base), {}

    def __call__(self, patch, k, rng):
        key = patch.adjacency.indices.tobytes(), tuple(patch.nodes)
        if key not in self.answers:
            self.answers[key] = self.base(patch, k, rng)
        return self.answers[key]


@dataclass(frozen=True)
class Table:
    graph: Callable[[int], tuple]
    base: str

    def whole(self, paper: float, seeds: range = SEEDS) -> None:
        errors = []
        for seed in seeds:
            adjacency, truth = self.graph(seed)
            labels = on_whole_graph(self.base, adjacency, len(set(truth)), seed)
            errors.append(graphdc.misclustering(labels, truth))
        row(self.base, "whole graph", "", paper, f"{100 * np.mean(errors):.1f}", "")

    def patches(self, name: str, sampler, paper: dict[str, float]) -> None:
        errors = {stitch: [] for stitch in paper}
        for seed in SEEDS:
            (adjacency, truth), remembered = self.graph(seed), Remembered(self.base)
            options = {"base": remembered, "sampler": sampler, "seed": seed, "n_jobs": 1}
            for stitch in paper:
                run = partial(STITCHES[stitch], adjacency, len(set(truth)), **options)
                errors[stitch].append(
                    [graphdc.misclustering(run(refine=r), truth) for r in (False, True)]
                )
        for stitch, figure in paper.items():
            row(
                self.base,
                name,
                stitch,
                figure,
                *(f"{100 * e:.1f}" for e in np.mean(errors[stitch], axis=0)),
            )


def on_whole_graph(base: str, adjacency, k: int, seed: int) -> np.ndarray:
    patch = graphdc.Patch(CSR.from_scipy(adjacency), np.arange(adjacency.shape[0]))
    return np.maximum(resolve_base(base)(patch, k, np.random.default_rng(seed)), 0)


def begin(title: str) -> None:
    header(title, "base", "patches", "stitch", "paper", "refine=False", "refined")


def block_model(*setting) -> Callable[[int], tuple]:
    return lambda seed: graphdc.planted_partition(*setting, seed=seed)


def three(*figures: float) -> dict[str, float]:
    return dict(zip(STITCHES, figures, strict=True))


def sdp() -> None:
    begin("SDP: 5,000 nodes, mean degree 128, 4 equal blocks, r = 0.2")
    Table(block_model(5000, 4, 128, 0.2), "sdp").patches(
        "Random(500, 100)", Random(500, 100), three(0, 9.1, 1.2)
    )


def sdp_time() -> None:
    adjacency, truth = graphdc.planted_partition(5000, 4, 128, 0.2, seed=1)
    header("SDP: time", "run", "seconds", "misclustered")
    options = {"base": "sdp", "recovery": "spectral", "refine": False}
    result, seconds = timed(graphdc.pace, adjacency, 4, sampler=Random(500, 100), **options)
    row(
        "PACE + SC, Random(500, 100)",
        f"{seconds:.0f}",
        f"{graphdc.misclustering(result, truth):.1%}",
    )
    result, default = timed(graphdc.pace, adjacency, 4, base="sdp")
    row('pace(G, 4, base="sdp")', f"{default:.0f}", f"{graphdc.misclustering(result, truth):.1%}")
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(resolve_base, ["sdp"])  # Imports are not the solver's time.
        try:
            labels, whole = timed(
                pool.apply_async(on_whole_graph, ["sdp", adjacency, 4, 1]).get,
                PROVED_RATIO * seconds,
            )
            row("whole graph", f"{whole:.0f}", f"{graphdc.misclustering(labels, truth):.1%}")
        except multiprocessing.TimeoutError:
            row("whole graph", f"stopped at {PROVED_RATIO * seconds:.0f}", "")


def girvan_newman() -> None:
    adjacency, truth = graphdc.planted_partition(2000, 4, 12, 0.05, seed=1)
    header("Girvan-Newman: 2,000 nodes, mean degree 12, r = 0.05", "run", "seconds", "misclustered")
    for refine in (True, False):
        options = {"base": nx.community.girvan_newman, "refine": refine}
        result, seconds = timed(graphdc.pace, adjacency, 4, **options)
        row(f"refine={refine}", f"{seconds:.0f}", f"{graphdc.misclustering(result, truth):.1%}")


def mean_field() -> None:
    begin("Mean field: 5,000 nodes, mean degree 13, 2 equal blocks, r = 0.1")
    table = Table(block_model(5000, 2, 13, 0.1), "mean_field")
    table.whole(50)
    table.patches("Hop(2, 100)", Hop(2, 100), three(1.4, 36.5, 19.2))


def regularized_spectral() -> None:
    begin("Regularised spectral: 5,000 nodes, mean degree 7, blocks of 20% and 80%, r = 0.02")
    table = Table(block_model(5000, [1, 4], 7, 0.02), "regularized_spectral")
    table.whole(39.6)
    table.patches("Random(1500, 100)", Random(1500, 100), three(11.1, 34.7, 17.9))
    table.patches("Hop(3, 100)", Hop(3, 100), three(3.4, 34.2, 33.6))
    table.patches("Onion(5, 100)", Onion(5, 100), three(5.1, 18, 29.7))
    table.patches("the onion with edges between shells", Hop(5, 100), {"PACE + SC": 5.1})


def profile_likelihood() -> None:
    begin("Profile likelihood: 1,000 nodes, mean degree 18.47, blocks of 40% and 60%, r = 0.2")
    table = Table(block_model(1000, [2, 3], 18.47, 0.2), "profile_likelihood")
    table.whole(0, seeds=range(1, 3))
    table.patches("Random(310, 50)", Random(310, 50), {"PACE + RPKM": 3.9, "GALE": 1.2})
    table.patches(
        "Hop(2, 50, roots=0.1)", Hop(2, 50, roots=0.1), {"PACE + RPKM": 3.5, "GALE": 29.5}
    )


def blogs() -> None:
    if not graphs.present("graphs/polblogs"):
        return
    full = graphs.real("polblogs")
    pruned = graphs.subgraph(*full, np.flatnonzero(full[0].sum(axis=1) > 1))
    # For each base: the whole graph, 2-hop PACE; then the whole graph, random PACE and GALE.
    figures = {
        "1,222 nodes": (full, (18.74, 6.79, 18.74, 13.34, 11.62), (48.12, 6.55, 48.12, 7.86, 5.81)),
        "1,087 nodes, without leaves": (
            pruned,
            (11.87, 4.23, 11.87, 12.8, 10.0),
            (3.13, 3.86, 4.23, 7.28, 6.7),
        ),
    }
    for title, (graph, *by_base) in figures.items():
        begin(f"Political blogs: {title}")
        for base, paper in zip(("regularized_spectral", "spectral"), by_base, strict=True):
            table = Table(lambda seed, graph=graph: graph, base)
            table.whole(paper[0] if paper[0] == paper[2] else f"{paper[0]}, {paper[2]}")
            table.patches(
                'Hop(2, 10, roots="hubs")', Hop(2, 10, roots="hubs"), {"PACE + SC": paper[1]}
            )
            table.patches(
                "Random(300, 50)", Random(300, 50), {"PACE + SC": paper[3], "GALE": paper[4]}
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore", graphdc.GraphDCWarning)
    tables = [
        sdp,
        sdp_time,
        girvan_newman,
        mean_field,
        regularized_spectral,
        profile_likelihood,
        blogs,
    ]
    for table in tables:
        if table.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            table()
