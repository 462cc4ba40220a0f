"""What a stage gets from shards on a real cluster, beside the same graph in memory."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

from graphdc.graph.remote import Remote, part, room
from graphdc.graph.source import induced
from graphdc.graph.subgraphs import Job, on_subgraphs
from graphdc.partition.contraction import contract, is_exact
from graphdc.partition.modularity import own_links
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
    for view in (lambda g: g, lambda g: g.observed, lambda g: g.observed.within(labels % 2)):
        assert np.allclose(own_links(view(remote), labels), own_links(view(local), labels))
        assert np.allclose(*(dense(contract(view(g), labels)) for g in graphs))
    assert np.allclose(part(remote, nodes).strengths, part(local, nodes).strengths)
    assert np.allclose(dense(induced(remote, nodes[::-1])), dense(induced(local, nodes[::-1])))
    for split in (None, labels, np.arange(N, dtype=np.int32) // 4 % 50):
        assert (remote.components(split) == local.components(split)).all()


def test_the_sketch_is_a_small_sample_that_stands_for_the_graph(graphs):
    remote, local = graphs
    sketch, whole = dense(remote.sketch()), dense(local)
    assert 0.9 < np.count_nonzero(sketch) / room(N) < 2
    assert (sketch == sketch.T).all()
    assert np.allclose(sketch[sketch > 0], whole[sketch > 0])
    assert sketch[0, 1200] > 0
    assert remote.estimate().weights.sum() == pytest.approx(whole.sum(), rel=0.05)

    labels = np.arange(N, dtype=np.int32) % 60
    assert not is_exact(remote, 60)
    guessed, exact = (dense(contract(graph, labels)) for graph in graphs)
    assert np.allclose(guessed.diagonal(), exact.diagonal())
    assert np.allclose(guessed.sum(axis=0), exact.sum(axis=0), rtol=0.15)


def test_a_subgraph_arrives_whole_unless_it_would_not_fit(graphs):
    remote, local = graphs
    few, many = np.arange(0, N, 5, dtype=np.int32), np.arange(1000, dtype=np.int32)
    (small, thinned), (large, also) = on_subgraphs(remote, [Job(few, dense), Job(many, dense)])
    assert (thinned, also) == (False, True)
    assert np.allclose(small, dense(induced(local, few)))
    assert np.count_nonzero(large) == pytest.approx(room(N), rel=0.05)
    assert (large == large.T).all()
    assert np.allclose(large[large > 0], dense(induced(local, many))[large > 0])
