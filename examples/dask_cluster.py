"""Spread an expensive base over Dask workers. Use `Client(address)` for a cluster of your own."""

from distributed import Client

import graphdc

if __name__ == "__main__":
    adjacency, truth = graphdc.planted_partition(500, 4, degree=60, ratio=0.1)
    with Client(n_workers=2, threads_per_worker=1, dashboard_address="127.0.0.1:0") as client:
        result = graphdc.pace(adjacency, 4, base="sdp", executor=client)
    print(f"{graphdc.misclustering(result, truth):.1%} misclustered")
