"""Time, accuracy and memory beside whole-graph methods; `huge` runs ten million nodes instead.

Each run has a process of its own, which starts with the graph already in the tool's own form.
"""

import multiprocessing
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import scipy.sparse as sp

import graphdc
from benchmarks import graphs
from benchmarks.report import best_of, header, row, timed
from graphdc.partition.rand import adjusted_rand

CHART = Path(__file__).resolve().parents[1] / "docs" / "speed.png"
SMALL = ("cora", "lastfm_asia", "facebook_pages")
SMALL_TRIES = 15
FASTEST = ("PLM", "Rust Leiden")


def peak_memory(function: Callable[..., Any], *args: Any) -> tuple[Any, float]:
    """The result, and the most gigabytes that this process held meanwhile."""
    process, done, peak = psutil.Process(), threading.Event(), [0]

    def watch() -> None:
        while not done.wait(0.02):
            peak[0] = max(peak[0], process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    result = function(*args)
    done.set()
    return result, max(peak[0], process.memory_info().rss) / 1e9


def tries(adjacency: sp.csr_array) -> int:
    return 9 if adjacency.nnz < 500_000 else 5 if adjacency.nnz < 5e6 else 2 - (adjacency.nnz > 5e7)


def ours(name: str, path: Path, k: int | None, options: dict) -> dict:
    adjacency, method = sp.load_npz(path), getattr(graphdc, name)
    method(graphs.planted(20_000)[0], k)  # Loads the kernels.

    def run() -> dict:
        (result, seconds), memory = peak_memory(lambda: timed(method, adjacency, k, **options))
        labels, _ = result.membership, result.to_pandas()  # That asks for the confidence.
        times = result.diagnostics["seconds"].items()
        stages = ", ".join(f"{stage} {time:.2f}" for stage, time in times)
        return {"labels": labels, "seconds": seconds, "memory": memory, "stages": stages}

    runs = [run() for _ in range(tries(adjacency) if name == "pace" and not options else 1)]
    return min(runs, key=lambda one: one["seconds"]) | {"memory": runs[0]["memory"]}


def theirs(path: Path, k: int | None, labelled: bool) -> dict[str, dict]:
    from benchmarks import peers

    adjacency = sp.load_npz(path)
    graph = peers.to_igraph(adjacency)
    first, seconds = timed(peers.leiden, graph)
    runs = {
        "Leiden": (first, seconds),
        "PLM": best_of(tries(adjacency), peers.plm, peers.to_networkit(adjacency)),
        "Rust Leiden": best_of(tries(adjacency), peers.rust_leiden, adjacency),
    }
    if labelled:
        labels, more = timed(peers.refitted_leiden, graph, adjacency, first)
        runs["Leiden, fitted resolution"] = labels, more  # As if the resolution were known.
        labels, more = timed(peers.refined, adjacency, first, k)
        runs["Leiden, then our refinement"] = labels, seconds + more
    if k:
        runs["regularised spectral"] = timed(peers.spectral, adjacency, k)
    return {
        name: {"labels": labels, "seconds": seconds} for name, (labels, seconds) in runs.items()
    }


def apart(function: Callable[..., Any], *args: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *args).result()


def compare(title: str, graph: tuple, k: int | None, alone: bool = False) -> dict[str, tuple]:
    from benchmarks.peers import modularity

    adjacency, truth = graph
    with tempfile.TemporaryDirectory() as folder:
        sp.save_npz(path := Path(folder) / "graph.npz", adjacency, compressed=False)
        runs = {name: apart(ours, name, path, k, {}) for name in ("pace", "gale")}
        if not alone:
            runs["pace, refine=False"] = apart(ours, "pace", path, k, {"refine": False})
            runs |= apart(theirs, path, k, bool(len(truth)))
    columns = (
        "seconds",
        "over the fastest peer's",
        "ARI",
        "modularity",
        "communities",
        "peak GB",
        "stages",
    )
    header(
        f"{title}: {adjacency.shape[0]:,} nodes, {adjacency.nnz // 2:,} edges, k={k}",
        "method",
        *columns,
    )
    points = {}
    for name, run in runs.items():
        labels, seconds = run["labels"], run["seconds"]
        ratio = "" if alone else f"{seconds / min(runs[p]['seconds'] for p in FASTEST):.2f}"
        points[name] = seconds, adjusted_rand(labels, truth) if len(truth) else np.nan
        quality = (
            f"{points[name][1]:.3f}",
            f"{modularity(adjacency, labels):.3f}",
            len(np.unique(labels)),
        )
        memory = f"{run['memory']:.2f}" if "memory" in run else ""
        row(name, f"{seconds:.2f}", ratio, *quality, memory, run.get("stages", ""))
    return points


def small() -> None:
    from benchmarks import peers

    for name in SMALL:
        adjacency, truth = graphs.real(name)
        calls = {
            "pace": (graphdc.pace, adjacency),
            "pace, k given": (graphdc.pace, adjacency, len(set(truth))),
            "pace, then levels": (lambda graph: graphdc.pace(graph).levels, adjacency),
            "pace, then confidence": (lambda graph: graphdc.pace(graph).confidence, adjacency),
            "Leiden": (peers.leiden, peers.to_igraph(adjacency)),
            "PLM": (peers.plm, peers.to_networkit(adjacency)),
            "Rust Leiden": (peers.rust_leiden, adjacency),
        }
        # In turns, so that a slow spell of the machine falls on all of them.
        turns = [{one: timed(*call) for one, call in calls.items()} for _ in range(SMALL_TRIES)]
        best = {one: min(turn[one][1] for turn in turns) for one in calls}
        header(name, "call", "ms", "over Leiden's", "over pace's")
        for one, seconds in best.items():
            ratios = (f"{seconds / best[other]:.2f}" for other in ("Leiden", "pace"))
            row(one, f"{1000 * seconds:.1f}", *ratios)
        ours, theirs = turns[0]["pace"][0], turns[0]["Rust Leiden"][0]
        quality = ours.modularity / peers.modularity(adjacency, theirs)
        print(f"\nModularity over the Rust Leiden's: {quality:.3f}")


def chart(panels: dict[str, dict[str, tuple]]) -> None:
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(1, 2, figsize=(10, 4.2), sharey=True, layout="constrained")
    markers = dict(zip(next(iter(panels.values())), "osvDP<^X*", strict=False))
    for ax, (title, points) in zip(axes, panels.items(), strict=True):
        for name, (seconds, accuracy) in points.items():
            colour = "#0072B2" if name.startswith(("pace", "gale")) else "#D55E00"
            ax.scatter(seconds, accuracy, s=70, c=colour, marker=markers[name], label=name)
        ax.set(title=title, xlabel="seconds", xlim=(0, None), ylim=(0, 1.05))
        ax.grid(alpha=0.3)
    axes[0].set_ylabel("adjusted Rand index")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(CHART, dpi=110)


if __name__ == "__main__":
    if sys.argv[1:] == ["huge"]:
        compare("Planted", graphs.planted(10_000_000), 10, alone=True)
        sys.exit()
    if graphs.present("graphs"):
        small()
    compare("Planted", graphs.planted(100_000), 10)
    if graphs.present("large"):
        compare("com-DBLP", graphs.com_dblp(), None)
    chart(
        {
            "Planted, a million nodes, k given": compare("Planted", graphs.planted(1_000_000), 10),
            "LFR, a million nodes, k=None": compare("LFR", apart(graphs.lfr, 1_000_000), None),
        }
    )
