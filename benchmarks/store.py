"""Neo4j: beside GDS in one server, the price of leaving the edges in the store, and hubs."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from sklearn.metrics import adjusted_mutual_info_score as ami

import graphdc
from benchmarks import graphs
from benchmarks.report import header, row, timed
from benchmarks.server import Server
from benchmarks.speed import apart, peak_memory

N, RUNS = 200_000, 5
MEMORY = "db.memory.transaction.max=0\nserver.memory.pagecache.size=2g"
LITTLE_MEMORY = "db.memory.transaction.max=16m\nserver.memory.pagecache.size=1g"


def gds(server: Server, label: str, kind: str) -> None:
    links = {kind: {"orientation": "UNDIRECTED"}}
    server.run("CALL gds.graph.project('g', $label, $links)", label=label, links=links)
    server.run("CALL gds.leiden.write('g', {writeProperty: 'leiden', concurrency: 2})")
    server.run("CALL gds.graph.drop('g') YIELD graphName RETURN graphName")


def ours(uri: str, auth: tuple, k: int | None, options: dict) -> graphdc.Communities:
    with graphdc.Neo4jGraph(uri, auth, key="id", weight=None, **options) as db:
        return graphdc.pace(db, k, write="community")


def measured(uri: str, auth: tuple, k: int | None, options: dict, runs: int) -> tuple:
    """The median of the seconds, the first run's peak memory, and the last run's stages."""
    graphdc.pace(graphs.planted(20_000)[0], k)  # Loads the kernels.
    (result, seconds), memory = peak_memory(timed, ours, uri, auth, k, options)
    times = [seconds]
    for _ in range(runs - 1):
        result, seconds = timed(ours, uri, auth, k, options)
        times.append(seconds)
    stages = ", ".join(f"{name} {time:.1f}" for name, time in result.diagnostics["seconds"].items())
    return float(np.median(times)), memory, stages


def compare(server: Server, label: str, degree: int) -> None:
    (adjacency, truth), kind = graphs.planted(N, degree), label.upper()
    server.load_matrix(label, adjacency, kind, batch=20_000)

    def accuracy(name: str) -> str:
        found = server.run(f"MATCH (n:{label}) WITH n ORDER BY n.id RETURN collect(n.{name})")[0][0]
        return f"{ami(truth, np.array(found)):.3f}"

    title = f"{N:,} nodes, {adjacency.nnz // 2:,} relationships"
    header(title, "run", "seconds", "over GDS's", "AMI", "client GB", "stages")
    theirs = np.median([timed(gds, server, label, kind)[1] for _ in range(RUNS)])
    row("GDS: project, gds.leiden.write", f"{theirs:.1f}", 1, accuracy("leiden"), "", "")
    for fetch, k, runs in (("all", 10, RUNS), ("all", None, RUNS), ("neighborhoods", 10, 1)):
        options = {"label": label, "relationship": kind, "fetch": fetch}
        seconds, memory, stages = apart(measured, server.uri, server.auth, k, options, runs)
        figures = f"{seconds:.1f}", f"{seconds / theirs:.2f}", accuracy("community")
        row(f'fetch="{fetch}", k={k}', *figures, f"{memory:.2f}", stages)


def hubs(server: Server) -> None:
    """A star, and people in five films of their own group each, of whom 100,000 share one more."""
    leaves = 1_200_000
    server.load("Star", list(range(leaves + 1)), [[0, n + 1] for n in range(leaves)], batch=4000)
    server.load("Person", list(range(N)), [], batch=4000)
    server.load("Film", list(range(N + 1)), [], batch=4000)
    films = np.random.default_rng(0).integers(N // 10, size=(N, 5)) * 10 + np.c_[:N] % 10
    credits = [[person, film] for person, some in enumerate(films.tolist()) for film in some]
    credits += [[person, N] for person in range(100_000)]
    for first in range(0, len(credits), 4000):
        server.run(
            "UNWIND $some AS one MATCH (p:Person {id: one[0]}), (f:Film {id: one[1]}) "
            "CREATE (p)-[:ACTED_IN]->(f)",
            some=credits[first : first + 4000],
        )
    header("Transactions of at most 16 MB", "graph", "fetch", "seconds", "client GB", "stages")
    for name, k, options in (
        ("star of 1,200,000 leaves", None, {"label": "Star"}),
        ("200,000 people via films, one with 100,000", 10, {"label": "Person", "via": "Film"}),
    ):
        for fetch in ("all", "neighborhoods"):
            arguments = server.uri, server.auth, k, options | {"fetch": fetch}, 1
            seconds, memory, stages = apart(measured, *arguments)
            row(name, fetch, f"{seconds:.1f}", f"{memory:.2f}", stages)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        if sys.argv[1:] == ["hubs"]:
            with Server(Path(folder), NEO4J_SETTINGS=LITTLE_MEMORY) as server:
                hubs(server)
        else:
            with Server(Path(folder), GDS_VERSION="2.13.9", NEO4J_SETTINGS=MEMORY) as server:
                compare(server, "Sparse", 10)
                compare(server, "Dense", 40)
