import contextlib
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import networkx as nx
import numpy as np

import graphdc
from graphdc.graph.csr import CSR
from graphdc.io.hosts.intake import adapt
from graphdc.pipeline.options import Options

ROOT = Path(__file__).resolve().parents[1]
MARKUP = "</script><img src=x onerror=\"document.title='ran'\"><!--/*DATA*/"


def blocks(n=300, k=3, degree=20, ratio=0.04, seed=0, **options):
    """A planted graph in NetworkX, and its true labels as a dict."""
    adjacency, truth = graphdc.planted_partition(n, k, degree, ratio, seed=seed, **options)
    return nx.from_scipy_sparse_array(adjacency), dict(enumerate(truth.tolist()))


def nested(seed=0):
    """Four groups, each of six subgroups of 25 consecutive nodes."""
    chances = [
        [0.5 if i == j else 0.06 if i // 6 == j // 6 else 0.004 for j in range(24)]
        for i in range(24)
    ]
    return nx.Graph(nx.stochastic_block_model([25] * 24, chances, seed=seed).edges)


def runs(n, size):
    """The partition of nodes 0..n-1 into runs of `size`, as `sets` gives it."""
    return {frozenset(range(first, first + size)) for first in range(0, n, size)}


def sets(communities):
    return set(map(frozenset, communities))


def connected(G, communities):
    return all(nx.is_connected(G.subgraph(community)) for community in communities)


def random_csr(n=40, density=0.2, seed=0):
    """A small weighted graph, in the inner form and as a dense matrix."""
    import scipy.sparse as sp

    rng = np.random.default_rng(seed)
    upper = np.triu(rng.uniform(0.5, 2, (n, n)) * (rng.random((n, n)) < density), 1)
    return CSR.from_scipy(sp.csr_array(upper + upper.T)), upper + upper.T


def patches_of(G, **options):
    """The patches that a run hands to its base."""
    seen = []

    def record(patch, k, rng):
        seen.append(patch)
        return np.zeros(len(patch), int)

    graphdc.pace(G, 1, base=record, n_jobs=1, **options)
    return seen


def python(code, *arguments, cwd=None, **environment):
    """Run code in a new process, and return what it printed."""
    done = subprocess.run(
        [sys.executable, *(["-c", textwrap.dedent(code)] if code else []), *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=os.environ | environment,
        timeout=300,
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def edges_of(graph):
    """The weight of each edge of a `graphdc.Graph`, by its ends in increasing order."""
    entries, nodes = graph.adjacency.tocoo(), graph.nodes
    found = zip(entries.row, entries.col, entries.data.tolist(), strict=True)
    return {(nodes[u], nodes[v]): weight for u, v, weight in found if nodes[u] < nodes[v]}


def edge_table(n=1200, k=4, edges=30_000, inside=0.6, seed=0):
    """Edges in no order, with loops, repeats and both directions. Node i is in block i % k."""
    import pandas as pd

    rng = np.random.default_rng(seed)
    source, anywhere = rng.integers(n, size=(2, edges))
    target = np.where(rng.random(edges) < inside, anywhere - anywhere % k + source % k, anywhere)
    return pd.DataFrame({"source": source, "target": target})


@contextlib.contextmanager
def loaded(edges, client, weight="weight"):
    """The graph and the keys that the pipeline would be given."""
    adapter = adapt(edges)
    with adapter.opened(Options(executor=client)):
        dataset = adapter.load(weight, {})
        yield dataset.links, dataset.keys
