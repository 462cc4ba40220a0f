"""Your algorithm at scale: its cost alone and through `pace`, and how far the two answers agree.

Arguments pick algorithms by the start of their names. MCL needs the program `mcl`, and graph-tool
its package from conda-forge.
"""

import importlib.util
import multiprocessing
import os
import resource
import shutil
import subprocess
import sys
import warnings
from functools import partial
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import scipy.sparse as sp
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.metrics import adjusted_rand_score as ari

import graphdc
from benchmarks import graphs, peers
from benchmarks.overlap import best_match_f1
from benchmarks.report import header, row
from graphdc.bases.answers import cluster
from graphdc.bases.registry import resolve_base
from graphdc.graph.csr import CSR

# Seconds after which the algorithm alone is stopped.
LIMIT = 120
# The control is Leiden alone, at whichever of these resolutions comes closest to the algorithm.
RESOLUTIONS = (0.5, 1, 3, 10, 30, 100)
PICTURE = Path(__file__).resolve().parents[1] / "docs" / "at_scale.png"


def walktrap(patch, k, rng):
    return patch.to_igraph().community_walktrap()


def infomap(patch, k, rng):
    return patch.to_igraph().community_infomap(trials=1)


def mcl(patch, k, rng):
    edges = "".join(f"{u}\t{v}\n" for u, v in patch.to_igraph().get_edgelist())
    command = ["mcl", "-", "--abc", "-I", "2", "-o", "-"]
    lines = subprocess.run(command, input=edges, capture_output=True, text=True, check=True).stdout
    return [{patch.nodes[int(place)] for place in line.split()} for line in lines.splitlines()]


def block_model(patch, k, rng):
    import graph_tool.all as gt

    gt.openmp_set_num_threads(1)
    gt.seed_rng(int(rng.integers(1, 2**31)))
    graph = gt.Graph(len(patch), directed=False)
    graph.add_edge_list(patch.to_igraph().get_edgelist())
    return gt.minimize_blockmodel_dl(graph).get_blocks().a.copy()


def percolation(patch, k, rng):
    return nx.community.k_clique_communities(patch.to_networkx(), 4)


# The base, its k, and the graphs: real ones by name, and planted ones by their number of nodes.
ALGORITHMS = {
    "Walktrap": (walktrap, None, ("lastfm_asia", "facebook_pages", "com-DBLP", 20_000, 200_000)),
    "MCL": (mcl, None, ("lastfm_asia", "facebook_pages", "com-DBLP")),
    "Infomap": (infomap, None, ("lastfm_asia", "facebook_pages", "com-DBLP")),
    "graph-tool": (block_model, None, ("lastfm_asia", "facebook_pages")),
    "Clique percolation": (percolation, None, ("dblp", "com-DBLP")),
    "Spinglass": (igraph.Graph.community_spinglass, None, (2000,)),
    "SDP": ("sdp", 4, (2000, 4000)),
    "Greedy modularity": (nx.community.greedy_modularity_communities, None, (8000,)),
}
MISSING = {"MCL": not shutil.which("mcl"), "graph-tool": not importlib.util.find_spec("graph_tool")}


def graph(n: int | str, k: int | None) -> tuple:
    """Communities of 40 to 160 nodes, with mean degree 12 and a fifth of the edges between them.

    With k, the paper's setting for SDP: equal blocks, mean degree 128, and r = 0.2.
    """
    if isinstance(n, str):
        return graphs.com_dblp() if n == "com-DBLP" else graphs.real(n)
    if k:
        return graphdc.planted_partition(n, k, 128, 0.2, seed=1)
    return graphdc.planted_partition(n, np.linspace(1, 4, n // 100), 12, 25 / (n - 100), seed=1)


def answer(name: str, adjacency: sp.csr_array, divided: bool):
    """Labels; or for clique percolation, its cover."""
    base, k, _ = ALGORITHMS[name]
    if divided:
        result = graphdc.pace(adjacency, k, base=base, n_jobs=1)
        return result.cover() if base is percolation else result.membership
    patch = graphdc.Patch(CSR.from_scipy(adjacency), np.arange(adjacency.shape[0]))
    if base is percolation:
        return list(base(patch, k, None))
    return cluster(resolve_base(base), patch, k, np.random.SeedSequence(0)).labels


def costed(name: str, adjacency: sp.csr_array, divided: bool) -> tuple:
    """The answer, its CPU seconds, and the peak megabytes of this process or of a program."""
    start, found = sum(os.times()[:4]), answer(name, adjacency, divided)
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    programs = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss if name == "MCL" else 0
    return found, sum(os.times()[:4]) - start, max(int(status["VmHWM"].split()[0]), programs) / 1024


def apart(name: str, adjacency: sp.csr_array, divided: bool) -> tuple:
    """`costed` in a new process, after a small run that pays for imports and compilation."""
    quiet = partial(warnings.simplefilter, "ignore")
    with multiprocessing.get_context("spawn").Pool(1, quiet) as pool:
        pool.apply(answer, [name, nx.adjacency_matrix(nx.ring_of_cliques(12, 5)) * 1.0, divided])
        try:
            task = pool.apply_async(costed, [name, adjacency, divided])
            return task.get(None if divided else LIMIT)
        except multiprocessing.TimeoutError:
            return None, np.nan, np.nan


def agreement(adjacency: sp.csr_array, own, ours) -> list[str]:
    """With the algorithm's own answer: that of `pace`, and that of the control."""
    controls = [peers.leiden(peers.to_igraph(adjacency), 0, value) for value in RESOLUTIONS]
    if isinstance(own, list):
        sets = (pd.Series(range(len(one))).groupby(one).agg(set) for one in controls)
        best = max(best_match_f1(one, own) for one in sets)
        return [f"F1 {best_match_f1(ours, own):.2f}", f"F1 {best:.2f}"]
    best = max(controls, key=partial(ari, own))
    return [f"{ami(own, labels):.2f} / {ari(own, labels):.2f}" for labels in (ours, best)]


def measure(names: list[str]) -> pd.DataFrame:
    costs = "seconds: alone", "pace", "ratio", "MB: alone", "pace"
    header("CPU time, peak memory, and AMI / ARI", "algorithm", "graph", *costs, "pace", "Leiden")
    records = []
    for name in names:
        for source in ALGORITHMS[name][2]:
            adjacency, truth = graph(source, ALGORITHMS[name][1])
            own, whole, room = apart(name, adjacency, divided=False)
            ours, seconds, used = apart(name, adjacency, divided=True)
            title = source if isinstance(source, str) else f"{source:,} planted"
            records.append((f"{name}, {title}", whole, seconds))
            cells = [f"over {LIMIT}", f"{seconds:.1f}", "", "", f"{used:,.0f}", "", ""]
            if own is not None:
                cells[:4] = f"{whole:.1f}", cells[1], f"{seconds / whole:.2f}", f"{room:,.0f}"
                cells[5:] = agreement(adjacency, own, ours)
            elif isinstance(source, int):
                cells[5] = f"{ami(truth, ours):.2f} / {ari(truth, ours):.2f} with the blocks"
            row(name, title, *cells)
    return pd.DataFrame(records, columns=["case", "alone", "pace"])


def draw(table: pd.DataFrame) -> None:
    import matplotlib.pyplot as plt

    figure, ax = plt.subplots(figsize=(8, 5.5), layout="constrained")
    stopped = table["alone"].isna()
    ax.hlines(table["case"], table["pace"], table["alone"].fillna(LIMIT), color="0.85")
    ax.plot(table["alone"], table["case"], "o", color="0.45", label="alone")
    label = f"alone: stopped at {LIMIT} s"
    ax.plot([LIMIT] * stopped.sum(), table["case"][stopped], ">", color="0.45", label=label)
    ax.plot(table["pace"], table["case"], "o", color="C0", label="through pace")
    ax.set(xscale="log", xlabel="CPU seconds on one core")
    ax.invert_yaxis()
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(PICTURE, dpi=100)


if __name__ == "__main__":
    picked = [name for name in ALGORITHMS if name.startswith(tuple(sys.argv[1:]) or "")]
    for name in filter(MISSING.get, picked):
        print(f"Skipped: {name} is not installed.")
    if graphs.present("graphs") and graphs.present("large"):
        table = measure([name for name in picked if not MISSING.get(name)])
        if len(table) == sum(len(sources) for *_, sources in ALGORITHMS.values()):
            draw(table)
