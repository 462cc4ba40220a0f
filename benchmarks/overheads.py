"""Start-up, Ctrl-C, taking a graph in, and laying it out."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import graphdc
from benchmarks import graphs
from benchmarks.report import header, row, timed
from graphdc.io.hosts.intake import adapt
from graphdc.layout.nodes import lay_out

KARATE = "import graphdc, networkx as nx; graphdc.pace(nx.karate_club_graph(), 2)"
LONG = """
import graphdc, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
from benchmarks import graphs
adjacency = graphs.planted(500_000)[0]
print(flush=True)
while True:
    graphdc.pace(adjacency, 10)
"""


def python(code: str, *flags: str, **environment: str) -> tuple[str, float]:
    command = [sys.executable, *flags, "-c", code]
    done, seconds = timed(
        subprocess.run,
        command,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        check=True,
    )
    return done.stdout + done.stderr, seconds


def start_up(folder: str) -> None:
    header("Start-up", "what", "seconds")
    # NetworkX has imported typing by the time that it looks for backends.
    clock = "import time, typing; t = time.time(); import {}; print(time.time() - t)"
    row("import graphdc", f"{float(python(clock.format('graphdc'))[0]):.3f}")
    row(
        "added to import networkx",
        f"{float(python(clock.format('graphdc.plugins.backend_info'))[0]):.3f}",
    )
    row("karate club, first run after install", f"{python(KARATE, NUMBA_CACHE_DIR=folder)[1]:.1f}")
    row(
        "karate club, new process",
        f"{min(python(KARATE, NUMBA_CACHE_DIR=folder)[1] for _ in range(3)):.1f}",
    )
    waits = []
    for delay in (1, 3, 4.5, 6):
        with subprocess.Popen(
            [sys.executable, "-c", LONG], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as run:
            run.stdout.readline()
            time.sleep(delay)
            run.send_signal(signal.SIGINT)
            waits.append(timed(run.wait)[1])
    row("from Ctrl-C to exit, worst of four moments, 500,000 nodes", f"{max(waits):.1f}")


def intake(folder: str) -> None:
    header("Taking a graph in (best of two)", "input", "graphdc", "peer", "ratio")

    def compare(name: str, ours, theirs) -> None:
        mine, other = (min(timed(run)[1] for _ in range(2)) for run in (ours, theirs))
        row(name, f"{mine:.2f}", f"{other:.2f}", f"{mine / other:.2f}")

    G = nx.Graph(np.column_stack(graphs.planted(100_000)[0].nonzero()).tolist())
    compare(
        "NetworkX; nx.to_scipy_sparse_array",
        lambda: adapt(G).load("weight", {}),
        lambda: nx.to_scipy_sparse_array(G),
    )
    ends, path = (
        np.random.default_rng(0).integers(1_000_000, size=(5_000_000, 2)),
        Path(folder) / "edges.csv",
    )
    for kind, prefix in (("integer", ""), ("text", "n")):
        path.write_text(
            "source,target\n" + "".join(f"{prefix}{u},{prefix}{v}\n" for u, v in ends.tolist())
        )
        compare(
            f"CSV of 5,000,000 edges, {kind} ids; pandas.read_csv by pyarrow, then factorize",
            lambda: graphdc.read(path),
            lambda: pd.factorize(
                pd.concat(dict(pd.read_csv(path, engine="pyarrow").items()), ignore_index=True)
            ),
        )


def layout() -> None:
    header("Laying out a million nodes", "graph", "seconds", "over the run's")
    for name, k in (("planted", 10), ("lfr", None)):
        adjacency = getattr(graphs, name)(1_000_000)[0]
        result, run = timed(graphdc.pace, adjacency, k)
        seconds = timed(lay_out, result._answer.graph, result._answer.ranks)[1]
        row(name, f"{seconds:.1f}", f"{seconds / run:.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        start_up(folder)
        intake(folder)
    layout()
