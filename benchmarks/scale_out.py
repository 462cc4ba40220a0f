"""From one Dask worker to two with an expensive base, and what would limit a hundred."""

from distributed import Client, LocalCluster

import graphdc
from benchmarks.report import header, row, timed
from graphdc.samplers import Random

SAMPLER = Random(500, 40)

if __name__ == "__main__":
    adjacency, _ = graphdc.planted_partition(5000, 4, 128, 0.2)
    header(f"SDP on {SAMPLER} of 5,000 nodes", "run", "seconds", "patches", "other stages")

    def report(name: str, base: object, client: Client) -> float:
        graphdc.pace(adjacency, 1, base=base, sampler=Random(50, 8), executor=client)  # Imports.
        result, seconds = timed(
            graphdc.pace, adjacency, 4, base=base, sampler=SAMPLER, executor=client
        )
        patches = result.diagnostics["seconds"]["patches"]
        row(name, f"{seconds:.1f}", f"{patches:.2f}", f"{seconds - patches:.2f}")
        return seconds

    graphdc.pace(adjacency, 4)
    times = []
    for workers in (1, 2):
        options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with LocalCluster(n_workers=workers, **options) as cluster, Client(cluster) as client:
            times.append(report(f"{workers} worker(s)", "sdp", client))
            if workers == 2:
                report(
                    "the nearly free default base: the cost of cutting and sending", "auto", client
                )
    print(f"\nSpeed-up: {times[0] / times[1]:.2f}")
