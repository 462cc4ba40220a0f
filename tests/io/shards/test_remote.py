"""What a stage gets from shards on a real cluster, beside the same graph in memory."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

from graphdc.graph.csr import induced
from graphdc.graph.rows import Job
from graphdc.io.shards.remote import Remote
from graphdc.plan import sketch_entries
from graphdc.runtime.workers import in_turn
from tests.helpers import edge_table, loaded

pytestmark = pytest.mark.xdist_group("one cluster")

N = 1240


@pytest.fixture
def graphs(client, sharded):
    """Weighted blocks; and two cliques, of which one hangs from them by a feather."""
    table = edge_table()
    table["weight"] = np.random.default_rng(0).uniform(0.5, 2, len(table))
    cliques = [(u, v, 1) for u in range(1200, N) for v in range(u - u % 20, u)]
    table = pd.concat([table, pd.DataFrame([*cliques, (0, 1200, 1e-9)], columns=table.columns)])
    frame = dd.from_pandas(table.reset_index(drop=True), 3)
    with loaded(frame, client) as (remote, _), loaded(table, client) as (local, _):
        assert isinstance(remote, Remote)
        yield remote, local


def dense(graph):
    return graph.to_scipy().toarray()


def test_kernels_give_what_they_give_in_memory(graphs):
    remote, local = graphs
    labels, nodes = np.arange(N, dtype=np.int32) % 7, np.arange(0, N, 3, dtype=np.int32)
    assert (remote.degrees == local.degrees).all()
    for view in (lambda g: g, lambda g: g.normalised, lambda g: g.normalised.within(labels % 2)):
        assert np.allclose(view(remote).own_links(labels), view(local).own_links(labels))
        assert np.allclose(*(dense(view(g).contract(labels)) for g in graphs))
    assert np.allclose(remote.subgraph(nodes).strengths, local.subgraph(nodes).strengths)
    assert np.allclose(
        dense(induced(remote, remote.degrees, nodes[::-1])), dense(local.subgraph(nodes[::-1]))
    )
    for split in (None, labels, np.arange(N, dtype=np.int32) // 4 % 50):
        assert (remote.components(split) == local.components(split)).all()


def test_the_sketch_is_a_small_sample_that_stands_for_the_graph(graphs):
    remote, local = graphs
    sketch, whole = dense(remote.sketch()), dense(local)
    assert 0.9 < np.count_nonzero(sketch) / sketch_entries(N) < 2
    assert (sketch == sketch.T).all()
    assert np.allclose(sketch[sketch > 0], whole[sketch > 0])
    assert sketch[0, 1200] > 0
    assert remote.estimate().weights.sum() == pytest.approx(whole.sum(), rel=0.05)

    labels = np.arange(N, dtype=np.int32) % 60
    assert not remote.contracts_exactly(60)
    guessed, exact = (dense(graph.contract(labels)) for graph in graphs)
    assert np.allclose(guessed.diagonal(), exact.diagonal())
    assert np.allclose(guessed.sum(axis=0), exact.sum(axis=0), rtol=0.15)


def test_a_subgraph_arrives_whole_unless_it_would_not_fit(graphs):
    remote, local = graphs
    few, many = np.arange(0, N, 5, dtype=np.int32), np.arange(1000, dtype=np.int32)
    jobs = [Job(nodes, lambda graph: (dense(graph), graph.thinned)) for nodes in (few, many)]
    (small, thinned), (large, also) = remote.map_subgraphs(tuple, jobs, in_turn)
    assert (thinned, also) == (False, True)
    assert np.allclose(small, dense(local.subgraph(few)))
    assert np.count_nonzero(large) == pytest.approx(sketch_entries(N), rel=0.05)
    assert (large == large.T).all()
    assert np.allclose(large[large > 0], dense(local.subgraph(many))[large > 0])
