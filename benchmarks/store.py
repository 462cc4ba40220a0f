"""Neo4j: beside GDS in one server, and the price of leaving the edges in the store."""

import tempfile
from pathlib import Path

import numpy as np
from sklearn.metrics import adjusted_mutual_info_score as ami

import graphdc
from benchmarks import graphs
from benchmarks.report import header, row, timed
from benchmarks.server import Server
from benchmarks.speed import apart, peak_memory

N = 200_000
MEMORY = "db.memory.transaction.max=0\nserver.memory.pagecache.size=2g"


def gds(server: Server, label: str) -> None:
    server.run(
        "CALL gds.graph.project('g', $label, {KNOWS: {orientation: 'UNDIRECTED'}})", label=label
    )
    server.run("CALL gds.leiden.write('g', {writeProperty: 'leiden', concurrency: 2})")
    server.run("CALL gds.graph.drop('g') YIELD graphName RETURN graphName")


def ours(uri: str, auth: tuple, label: str, fetch: str, runs: int) -> tuple[float, float, str]:
    def run() -> graphdc.Communities:
        with graphdc.Neo4jGraph(
            uri, auth, label=label, relationship="KNOWS", key="id", weight=None, fetch=fetch
        ) as db:
            return graphdc.pace(db, 10, write="community")

    graphdc.pace(graphs.planted(20_000)[0], 10)  # Loads the kernels.
    (result, seconds), memory = peak_memory(timed, run)
    stages = result.diagnostics["seconds"]
    for _ in range(runs - 1):
        result, seconds = timed(run)
        stages = result.diagnostics["seconds"]
    return seconds, memory, ", ".join(f"{stage} {time:.1f}" for stage, time in stages.items())


def compare(server: Server, label: str, degree: int) -> None:
    adjacency, truth = graphs.planted(N, degree)
    server.load_matrix(label, adjacency, batch=20_000)

    def accuracy(name: str) -> str:
        found = server.run(f"MATCH (n:{label}) WITH n ORDER BY n.id RETURN collect(n.{name})")[0][0]
        return f"{ami(truth, np.array(found)):.3f}"

    header(
        f"{N:,} nodes, {adjacency.nnz // 2:,} relationships",
        "run",
        "seconds",
        "AMI",
        "client GB",
        "stages",
    )
    seconds = [timed(gds, server, label)[1] for _ in range(3)][-1]
    row("GDS: project, gds.leiden.write", f"{seconds:.1f}", accuracy("leiden"), "", "")
    for fetch, runs in (("all", 3), ("neighborhoods", 1)):
        seconds, memory, stages = apart(ours, server.uri, server.auth, label, fetch, runs)
        row(f'fetch="{fetch}"', f"{seconds:.1f}", accuracy("community"), f"{memory:.2f}", stages)


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder), GDS_VERSION="2.13.9", NEO4J_SETTINGS=MEMORY) as server,
    ):
        compare(server, "Sparse", 10)
        compare(server, "Dense", 40)
