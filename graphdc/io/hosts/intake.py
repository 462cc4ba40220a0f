"""Which adapter a graph needs. No library is imported to find out."""

import os
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.errors import InputTypeError
from graphdc.graph.build import Graph
from graphdc.io.formats.folders.finding import Parts, is_in_parts
from graphdc.io.formats.in_memory import is_listing
from graphdc.io.hosts.adapter import Adapter
from graphdc.io.hosts.anndata import AnnDataAdapter
from graphdc.io.hosts.files import FileAdapter, GraphAdapter, TableAdapter
from graphdc.io.hosts.igraph import IgraphAdapter
from graphdc.io.hosts.matrix import MatrixAdapter
from graphdc.io.hosts.networkx import NetworkXAdapter
from graphdc.io.hosts.slices import Several, is_graph


def adapt(G: Any) -> Adapter:
    if hasattr(G, "_adapter"):
        return G._adapter()  # type: ignore[no-any-return]
    if isinstance(G, Graph):
        return GraphAdapter(G)
    if isinstance(G, str | os.PathLike):
        return _on_dask(Parts(os.fspath(G))) if is_in_parts(G) else FileAdapter(G)
    if isinstance(G, Parts):
        return _on_dask(G)
    if isinstance(G, np.ndarray) or sp.issparse(G):
        return MatrixAdapter(G)
    for module, name, adapter in (
        ("networkx", "Graph", NetworkXAdapter),
        ("igraph", "Graph", IgraphAdapter),
        ("pandas", "DataFrame", TableAdapter),
        ("polars", "DataFrame", TableAdapter),
        ("polars", "LazyFrame", TableAdapter),
        ("pyarrow", "Table", TableAdapter),
        ("pyarrow", "RecordBatch", TableAdapter),
        ("anndata", "AnnData", AnnDataAdapter),
        ("dask.dataframe", "DataFrame", _on_dask),
    ):
        if isinstance(G, getattr(sys.modules.get(module), name, ())):
            return adapter(G)
    if isinstance(G, Mapping) and G and all(map(is_graph, G.values())):
        return Several({name: adapt(graph) for name, graph in G.items()})
    if is_listing(G):
        return TableAdapter(G)
    raise InputTypeError(
        f"a {type(G).__name__} is not a graph. Pass a NetworkX or igraph graph, a square NumPy "
        "or SciPy matrix, a table or a list of edges, an AnnData, a path, or a graphdc.Neo4jGraph."
    )


def _on_dask(edges: Any) -> Adapter:
    from graphdc.io.hosts.dask import DaskAdapter

    return DaskAdapter(edges)
