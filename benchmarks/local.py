"""`community_of` beside NetworKit and the node's neighbours; `store` times it in Neo4j instead."""

import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import graphdc
from benchmarks import graphs, peers
from benchmarks.report import header, row, timed

QUERIES = 300


def subset(name: str) -> tuple:
    folder = graphs.DATA / "graphs-local" / name
    edges, groups = pd.read_csv(folder / "edges.csv.gz"), pd.read_csv(folder / "groups.csv")
    adjacency = graphs.from_edges(edges.to_numpy(), int(edges.to_numpy().max()) + 1)
    return adjacency, [set(own) for _, own in groups.groupby("group")["node"]]


def lfr(n: int, mixing: float = 0.3) -> tuple:
    adjacency, truth = graphs.lfr(n, mixing, sizes=(20, 200))
    return adjacency, [set(own) for own in pd.Series(truth).groupby(truth).groups.values()]


def queries(groups: list[set], count: int = QUERIES) -> list[tuple[int, set]]:
    """Random groups, each with one random member."""
    rng = np.random.default_rng(0)
    drawn = [groups[place] for place in rng.integers(len(groups), size=count)]
    return [(int(rng.choice(sorted(group))), group) for group in drawn]


def f1(found, group: set) -> float:
    return 2 * len(group.intersection(found)) / (len(found) + len(group))


def methods(adjacency) -> dict:
    from networkit import scd

    G, theirs = nx.from_scipy_sparse_array(adjacency), peers.to_networkit(adjacency)
    clique, tightness = scd.CliqueDetect(theirs), scd.LocalTightnessExpansion(theirs)
    return {
        "community_of": lambda node: graphdc.community_of(G, node),
        "The node and its neighbours": lambda node: [node, *G[node]],
        "CliqueDetect, then LocalTightnessExpansion": lambda node: tightness.expandOneCommunity(
            list(clique.expandOneCommunity(node))
        ),
        "LocalTightnessExpansion": tightness.expandOneCommunity,
        "TCE": scd.TCE(theirs).expandOneCommunity,
        "LFMLocal": scd.LFMLocal(theirs).expandOneCommunity,
    }


def accuracy() -> None:
    labelled = {name: subset(name) for name in ("amazon_subset", "dblp_subset")}
    labelled["LFR"] = lfr(20_000)
    found: dict[str, list] = {}
    for adjacency, groups in labelled.values():
        for name, method in methods(adjacency).items():
            runs = [(*timed(method, node), group) for node, group in queries(groups)]
            score = np.mean([f1(members, group) for members, _, group in runs])
            found.setdefault(name, []).append((score, np.median([run[1] for run in runs])))
    header("Mean F1 from one member, and median time", "method", *labelled, "mean F1")
    for name, runs in found.items():
        cells = (f"{score:.3f}, {1000 * seconds:.1f} ms" for score, seconds in runs)
        row(name, *cells, f"{np.mean(runs, axis=0)[0]:.3f}")


def growth() -> None:
    header("Median milliseconds on LFR", "nodes", "NetworkX", "igraph", "graphdc.Graph")
    for n in (20_000, 200_000):
        adjacency, groups = lfr(n)
        G = nx.from_scipy_sparse_array(adjacency)
        times = [
            np.median(
                [timed(graphdc.community_of, one, node)[1] for node, _ in queries(groups, 60)]
            )
            for one in (G, peers.to_igraph(adjacency), graphdc.read(list(G.edges)))
        ]
        row(f"{n:,}", *(f"{1000 * seconds:.0f}" for seconds in times))


def store() -> None:
    from benchmarks.server import Server
    from benchmarks.store import MEMORY

    adjacency, groups = lfr(100_000)
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder), NEO4J_SETTINGS=MEMORY) as server,
    ):
        server.load_matrix("Node", adjacency, batch=20_000)
        db = graphdc.Neo4jGraph(server.driver, label="Node", relationship="KNOWS", key="id")
        whole = np.median([timed(graphdc.pace, db, write="community")[1] for _ in range(5)])
        header("LFR of 100,000 nodes in Neo4j", "job", "median seconds", "over a whole run's")
        row("A whole run, with its write", f"{whole:.2f}", 1)

        def report(job: str, call, nodes: list[int]) -> None:
            times = [timed(call, node)[1] for node in nodes]
            row(job, f"{np.median(times):.3f}", f"{np.median(times) / whole:.3f}")

        def update(node: int) -> None:
            graphdc.pace(db, previous="community", changed=[node], write="community")

        asked, ask = [node for node, _ in queries(groups)], partial(graphdc.community_of, db)
        report("community_of, the first 100 calls", ask, asked[:100])
        report("The next 200, once Java has compiled the query's code", ask, asked[100:])
        report("An update of one node", update, asked[:9])


if __name__ == "__main__":
    warnings.simplefilter("ignore", graphdc.GraphDCWarning)
    if sys.argv[1:] == ["store"]:
        store()
    else:
        if graphs.present("graphs-local"):
            accuracy()
        growth()
