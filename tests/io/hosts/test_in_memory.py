"""What people hold in memory."""

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import graphdc
from tests.helpers import edges_of, runs, sets

G = nx.ring_of_cliques(3, 6)
TRIPLES = [(u, v, 1 + (u + v) % 3) for u, v in G.edges]
TABLE = pd.DataFrame(TRIPLES, columns=["source", "target", "weight"])
WEIGHTED = {(u, v): weight for u, v, weight in TRIPLES}


@pytest.mark.parametrize(
    "edges",
    [
        TRIPLES,
        list(map(list, TRIPLES)),
        list(np.array(TRIPLES)),
        set(TRIPLES),
        nx.from_pandas_edgelist(TABLE, edge_attr=True).edges(data=True),
        TABLE.to_dict("records"),
        pa.Table.from_pandas(TABLE),
        pa.RecordBatch.from_pandas(TABLE),
    ],
    ids=range(8),
)
def test_edges_go_in_as_they_are(edges):
    assert edges_of(graphdc.read(edges)) == WEIGHTED
    assert graphdc.pace(edges, 3) == graphdc.pace(TABLE, 3)


@pytest.mark.newest
def test_a_polars_table_needs_no_conversion():
    import polars as pl

    table = pl.DataFrame(TRIPLES, schema=list(TABLE), orient="row")
    assert graphdc.pace(table, 3) == graphdc.pace(table.lazy(), 3) == graphdc.pace(TABLE, 3)
    named = table.with_columns(pl.col("source", "target").cast(pl.String).cast(pl.Categorical))
    assert sorted(graphdc.read(named).nodes) == sorted(map(str, G))


def test_the_nodes_of_a_list_stay_as_they_are():
    assert graphdc.read([((0, 1), 1), ("1", 1.5, 2)]).nodes == [(0, 1), 1, "1", 1.5]
    assert graphdc.pace(iter(G.edges), 3) == graphdc.pace(G, 3)
    assert graphdc.pace([]).k == 0


def test_an_array_of_edges_gives_its_nodes_in_order():
    array = np.array(TRIPLES[::-1])
    for edges in (array, array.astype(float), array[:, :2], array[:, :2].T):
        graph = graphdc.read(edges, format="edges")
        assert graph.nodes == list(range(18))
        assert edges_of(graph) == (WEIGHTED if 3 in edges.shape else dict.fromkeys(WEIGHTED, 1))
    with pytest.raises(ValueError, match="2 x 3.*list of pairs"):
        graphdc.read(np.array([[0, 1, 2], [1, 2, 3]]), format="edges")
    with pytest.raises(ValueError, match="not 4 x 4"):
        graphdc.read(np.eye(4), format="edges")
    with pytest.raises(ValueError, match="format='edges'"):
        graphdc.pace(array)


@pytest.mark.newest
@pytest.mark.parametrize("key", ["connectivities", "rna_connectivities", "distances"])
def test_an_anndata_is_clustered_by_its_neighbours_and_labelled_in_obs(key):
    from anndata import AnnData

    obs = pd.DataFrame({"batch": np.arange(18) // 6}, index=[f"c{17 - n}" for n in range(18)])
    cells = AnnData(np.zeros((18, 2)), obs)
    with pytest.raises(ValueError, match="scanpy.pp.neighbors"):
        graphdc.pace(cells)
    cells.obsp[key] = nx.to_scipy_sparse_array(G)
    result = graphdc.pace(cells, 3, features=["batch"], write="kind")
    assert cells.obs["kind"].dtype == "category"
    assert cells.obs["kind"].to_dict() == {cell: str(one) for cell, one in result.labels.items()}
    assert cells.obs["kind_confidence"].to_dict() == result.confidence
    assert sets(pd.Series(range(18)).groupby(result.membership).agg(set)) == runs(18, 6)
    assert graphdc.pace(cells, 3, previous="kind") == result
    result.write(fewer := cells[:3:-1].copy(), "again")
    assert fewer.obs["again"].tolist() == fewer.obs["kind"].tolist()
