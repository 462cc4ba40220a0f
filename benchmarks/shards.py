"""Edges that stay on a Dask cluster: time and memory, beside the run in memory.

`python -m benchmarks.shards [others | hub | text | part | accuracy | huge NODES FILES GIB]`.
Each run has a process of its own, which also holds the scheduler. Peaks are Linux's VmHWM.
"""

import contextlib
import logging
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

import dask.dataframe as dd
import numpy as np
import pandas as pd
import scipy.sparse as sp
from distributed import Client, LocalCluster

import graphdc
from benchmarks import graphs
from benchmarks.report import header, row
from benchmarks.speed import apart
from graphdc import plan
from graphdc.io.shards import sorting
from graphdc.io.shards.cluster import Held
from graphdc.partition.rand import adjusted_rand

NODES, BLOCKS, FILE_EDGES, INSIDE = 1_000_000, 10, 2_000_000, 0.3
COLUMNS = "run", "seconds", "client CPU", "ARI", "k", "client GB", "worker GB", "passes", "stages"


def write_blocks(folder: Path, files: int, n: int = NODES, edges: int = FILE_EDGES) -> Path:
    """Each edge stays in its block with chance 0.3, and otherwise ends anywhere."""
    folder.mkdir()
    for number in range(files):
        rng = np.random.default_rng(number)
        source, anywhere = rng.integers(n, size=(2, edges))
        nearby = anywhere - anywhere % BLOCKS + source % BLOCKS
        target = np.where(rng.random(edges) < INSIDE, nearby, anywhere)
        pd.DataFrame({"source": source, "target": target}).to_parquet(folder / f"{number}.parquet")
    return folder


def peak() -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024 / 1e9


@contextlib.contextmanager
def cluster(workers: int, gib: float = 1.25) -> Iterator[Client]:
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    limits = {"memory_limit": f"{gib}GiB", "silence_logs": logging.ERROR}
    with LocalCluster(n_workers=workers, **options, **limits) as local, Client(local) as client:
        yield client


@contextlib.contextmanager
def counting_passes() -> Iterator[list[int]]:
    """A list that gets the number of each pass over the shards. Each run counts from 0."""
    passes, send = [0], Held.send

    def counted(shards: Held, work: Any) -> Any:
        passes.append(shards.passes)
        return send(shards, work)

    with patch.object(Held, "send", counted):
        yield passes


def run(
    folder: Path, workers: int, method: str, k: int | None, gib: float = 1.25, by_path: bool = False
) -> dict:
    """With no workers, the edges are read into memory. The time covers reading and writing.

    The ARI is that of the first million nodes.
    """
    local = cluster(workers, gib) if workers else contextlib.nullcontext()
    with local as client, counting_passes() as passes:
        before, start = client and set(client.nthreads()), time.perf_counter()
        cpu_start = time.process_time()
        edges = folder if by_path else (dd if workers else pd).read_parquet(folder)
        result = getattr(graphdc, method)(edges, k, executor=client)
        result.write(folder.with_suffix(".parquet"))
        seconds, cpu = time.perf_counter() - start, time.process_time() - cpu_start
        peaks = client.run(peak) if client else {"": 0}
    assert not workers or set(peaks) == before, "a worker was restarted"
    memory, table = peak(), result.to_pandas()
    stages = ", ".join(f"{name} {time:.1f}" for name, time in result.diagnostics["seconds"].items())
    nodes = table["node"].astype(int).to_numpy()
    ari = adjusted_rand(result.membership[nodes < NODES], nodes[nodes < NODES] % BLOCKS)
    sizes = (f"{gigabytes:.2f}" for gigabytes in (memory, max(peaks.values())))
    cells = f"{seconds:.1f}", f"{cpu:.1f}", f"{ari:.4f}", result.k, *sizes, passes[-1], stages
    return {"seconds": seconds, "memory": memory, "cells": cells}


def report(title: str, *arguments: object) -> dict:
    found = apart(run, *arguments)
    row(title, *found["cells"])
    return found


def main(scratch: Path) -> None:
    warm = write_blocks(scratch / "warm", 1, 20_000)
    for workers in (0, 1):
        apart(run, warm, workers, "pace", BLOCKS)  # Compiles the kernels.
    edges = write_blocks(scratch / "edges", 40)
    header("80 million edges among a million nodes", *COLUMNS)
    whole = report("in memory", edges, 0, "pace", BLOCKS)
    one = report("one worker", edges, 1, "pace", BLOCKS)
    two = report("two workers", edges, 2, "pace", BLOCKS)
    longer = write_blocks(scratch / "longer", 40, edges=4 * FILE_EDGES)
    more = report("four times the edges", longer, 2, "pace", BLOCKS)
    print(f"\nTime over the run in memory: {two['seconds'] / whole['seconds']:.2f}")
    print(f"From one worker to two: {one['seconds'] / two['seconds']:.2f}")
    print(f"The client at four times the edges: {more['memory'] / two['memory'] - 1:+.0%}")


def others(scratch: Path) -> None:
    edges = write_blocks(scratch / "edges", 40)
    header("The same graph on two workers", *COLUMNS)
    for method, k in (("pace", None), ("gale", BLOCKS)):
        report(f"{method}, k={k}", edges, 2, method, k)


def hub(scratch: Path) -> None:
    """Node 0 is linked to all the others and to three million more, three times over."""
    edges, others = write_blocks(scratch / "edges", 30), np.arange(1, 4 * NODES)
    for copy in range(3):
        ends = ("source", "target") if copy % 2 else ("target", "source")
        table = pd.DataFrame({ends[0]: 0, ends[1]: others})[["source", "target"]]
        table.to_parquet(edges / f"hub{copy}.parquet")
    header("A hub with four million neighbours", *COLUMNS)
    report("two workers", edges, 2, "pace", BLOCKS)


def text(scratch: Path) -> None:
    """Half as many edges, with text ids and weights."""
    for path in write_blocks(scratch / "edges", 20).iterdir():
        table = pd.read_parquet(path).astype("string[pyarrow]")
        table = table.apply(lambda ids: ids.str.pad(12, fillchar="0"))
        table.assign(weight=np.random.default_rng(0).uniform(1, 2, len(table))).to_parquet(path)
    header("Text ids and weights", *COLUMNS)
    report("two workers", scratch / "edges", 2, "pace", BLOCKS)


def part(scratch: Path) -> None:
    """One file of ten million rows with text ids, in a single row group."""
    (path,) = write_blocks(scratch / "edges", 1, NODES // 5, 5 * FILE_EDGES).iterdir()
    table = pd.read_parquet(path).astype("string[pyarrow]")
    table = table.apply(lambda ids: ids.str.pad(12, fillchar="0"))
    table.to_parquet(path, row_group_size=len(table))
    header("One large part", *COLUMNS)
    report("two workers", scratch / "edges", 2, "pace", BLOCKS, 1.25, True)


def accuracy(scratch: Path) -> None:
    """Real graphs get no more room for each node than one of a million nodes does."""
    from benchmarks.level import LABELLED, ami  # Late, since the peers would add to each peak.

    if not graphs.present("graphs-more"):
        return
    plan.LEAST_SKETCH, records = 0, []
    columns = "k given", "in shards", "without k", "in shards", "modularity's ratio", "most passes"
    header("AMI", "graph", *columns)
    with cluster(2) as client:
        for name in LABELLED:
            adjacency, truth = graphs.real(name)
            if adjacency.nnz <= 1.5 * plan.sketch_entries(len(truth)):
                continue
            sorting.SHARD_ENTRIES, entries = adjacency.nnz // 6, sp.triu(adjacency).tocoo()
            table = {"source": entries.row, "target": entries.col, "weight": entries.data}
            edges = dd.from_pandas(pd.DataFrame(table), 2)
            with counting_passes() as passes:
                runs = [
                    graphdc.pace(graph, k, executor=executor)
                    for k in (len(set(truth) - {-1}), None)
                    for graph, executor in ((adjacency, None), (edges, client))
                ]
            scores = [ami(truth, result.membership) for result in runs]
            records.append([*scores, runs[3].modularity / runs[2].modularity, max(passes)])
            row(name, *(f"{value:.3f}" for value in records[-1]))
    row("mean", *(f"{value:.3f}" for value in np.mean(records, axis=0)))


def huge(scratch: Path, n: str, files: str, gib: str) -> None:
    edges = write_blocks(scratch / "edges", int(files), int(n))
    header(f"{int(files) * FILE_EDGES:,} edges among {int(n):,} nodes", *COLUMNS)
    report(f"two workers of {gib} GiB", edges, 2, "pace", BLOCKS, float(gib))


if __name__ == "__main__":
    name, *sizes = sys.argv[1:] or ["main"]
    benchmarks = {one.__name__: one for one in (main, others, hub, text, part, accuracy, huge)}
    with tempfile.TemporaryDirectory() as folder:
        benchmarks[name](Path(folder), *sizes)
