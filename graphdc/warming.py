"""Compiling every kernel ahead of its use, by small runs of each kind."""

import warnings

import numpy as np
import scipy.sparse as sp

from graphdc.api import gale, pace
from graphdc.bases.bethe import bethe_clusters
from graphdc.errors import FileError, GraphDCWarning
from graphdc.graph.csr import CSR
from graphdc.graph.planted import planted_partition
from graphdc.io.formats.tables.ids import numbered_by_table
from graphdc.io.formats.tables.integers import parsed
from graphdc.io.shards.bridges import Forest
from graphdc.io.shards.shard import filtered, scaled
from graphdc.partition.balance import balance
from graphdc.partition.fill import fill_in
from graphdc.partition.moves import sweep_moves
from graphdc.runtime.cache import NOWHERE, is_kept
from graphdc.samplers import Snowball, Tiles
from graphdc.timeline import track


def warm_up() -> None:
    """Compile every kernel into the cache, so that no later call or process has to.

    That takes about half a minute, once. The cache may be read-only afterwards. It is in the
    installed package, or else in the user's cache folder; `NUMBA_CACHE_DIR` names another place.

    >>> graphdc.warm_up()
    """
    adjacency, truth = planted_partition(120, 3, 12, 0.05)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GraphDCWarning)
        _runs(adjacency, truth)
    _on_large_graphs(CSR.from_scipy(adjacency), truth.astype(np.int32))
    if not is_kept():
        raise FileError(NOWHERE)


def _runs(adjacency: sp.csr_array, truth: np.ndarray) -> None:
    pace([(u, v) for u in range(40) for v in range(u) if (u * v + u // 3) % 7 < 2], n_jobs=1)
    pace(sp.triu(adjacency), directed=True, n_jobs=1)
    pace(adjacency, 3, sampler=Snowball(8, 200), recovery="edges", n_jobs=1)
    pace(adjacency, 3, recovery="spectral", n_jobs=1)
    pace(adjacency, base="auto", sampler=Tiles(40, 2), n_jobs=1)
    pace(adjacency, 3, base="profile_likelihood", n_jobs=1)
    noise = np.random.default_rng(0).random((len(truth), 3))
    pace(adjacency, features=np.eye(3)[truth] + noise, n_jobs=1)
    gale(adjacency, 3, n_jobs=1)
    track([adjacency] * 2, n_jobs=1)


def _on_large_graphs(graph: CSR, labels: np.ndarray) -> None:
    """The kernels, and the types of their arrays, that no small graph calls for."""
    bethe_clusters(graph, None, np.random.default_rng(0))
    balance(graph, (labels > 0).astype(np.int32), 1, 60, None)
    fill_in(graph, labels - 1)
    numbered_by_table([labels.astype(np.int64)], 2)
    parsed([np.frombuffer(b"1,2\n", np.uint8)], ",", 2)
    # Stores and shards keep weights of 1 in a byte each.
    for one in (graph, CSR(graph.indptr, graph.indices, graph.weights.astype(np.uint8))):
        (rows,) = one.rows()
        one.contract(labels)
        one.own_links(labels)
        sweep_moves(one, labels, 1.0, graph.masses)
        Forest(np.arange(graph.n, dtype=np.int32), labels).join(rows)
        scaled(graph.strengths, rows)
        for groups in (labels, labels.astype(np.uint8)):
            filtered(rows, groups)
