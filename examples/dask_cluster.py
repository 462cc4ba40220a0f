"""Edges that stay on a Dask cluster. Use `Client(address)` for a cluster of your own."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
from distributed import Client

import graphdc

NODES, BLOCKS = 2000, 10


def some_edges(seed):
    """Each worker makes its own part here. Yours would come from `dd.read_parquet("edges/")`."""
    rng = np.random.default_rng(seed)
    source, anywhere = rng.integers(NODES, size=(2, 20_000))
    nearby = anywhere - anywhere % BLOCKS + source % BLOCKS
    target = np.where(rng.random(len(source)) < 0.5, nearby, anywhere)
    return pd.DataFrame({"source": source, "target": target})


if __name__ == "__main__":
    workers = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": "1.25GiB"}
    with Client(**workers, host="127.0.0.1", dashboard_address="127.0.0.1:0") as client:
        result = graphdc.pace(dd.from_map(some_edges, range(4)), BLOCKS, executor=client)
    result.write("labels.parquet")
    print(f"{graphdc.misclustering(result, np.arange(NODES) % BLOCKS):.1%} misclustered")
