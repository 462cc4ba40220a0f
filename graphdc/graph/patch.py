"""A patch, as a base sees it."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphdc.graph.csr import CSR
from graphdc.runtime.compiled import Ints


class Patch:
    """The subgraph induced by one sample of nodes, as a base of your own receives it.

    Attributes
    ----------
    nodes : list
        The user's own node keys, in patch order.
    adjacency : scipy.sparse.csr_array
        Edge weights, in the same order: symmetric, or with `directed=True` from row to column.
        With features, they include the links between similar nodes, unless `feature_weight` is 0.
    features : array, sparse array or None
        A row for each node: the user's matrix as it is, or a table's columns encoded as numbers.
    resolution : float
        The resolution at which modularity on the patch means what it does at 1 on the whole graph,
        and at least 0.1. A base that maximises modularity should multiply its own by this.

    Examples
    --------
    >>> def by_parity(patch, k, rng):
    ...     return [node % 2 for node in patch.nodes]
    >>> graphdc.pace(nx.complete_graph(6), base=by_parity)[0]
    {0, 2, 4}
    """

    def __init__(
        self, csr: CSR, keys: NDArray[Any], features: Any = None, resolution: float = 1.0
    ) -> None:
        self._csr = csr
        self._keys = keys
        self.features = features
        self.resolution = resolution

    def __len__(self) -> int:
        return self._csr.n

    def __repr__(self) -> str:
        return f"<Patch: {len(self)} nodes, {self._csr.n_edges} edges>"

    @cached_property
    def nodes(self) -> list[Hashable]:
        return list(self._keys.tolist())

    @cached_property
    def adjacency(self) -> Any:
        return self._csr.arcs().copy()  # A base may change it, and patches share their weights.

    def to_networkx(self) -> Any:
        """A `networkx.Graph` or `DiGraph` on the user's keys, with the edge attribute `weight`.

        >>> def louvain(patch, k, rng):
        ...     graph, resolution = patch.to_networkx(), patch.resolution
        ...     return nx.community.louvain_communities(graph, resolution=resolution)
        >>> graphdc.pace(nx.barbell_graph(4, 0), base=louvain).k
        2
        """
        import networkx as nx

        nodes = self.nodes
        graph: Any = nx.DiGraph() if self._csr.directed else nx.Graph()
        graph.add_nodes_from(nodes)
        graph.add_weighted_edges_from(
            (nodes[u], nodes[v], weight) for u, v, weight in zip(*self._edges(), strict=True)
        )
        return graph

    def to_igraph(self) -> Any:
        """An `igraph.Graph` in patch order, with the attributes `name` and `weight`.

        >>> def walktrap(patch, k, rng):
        ...     return patch.to_igraph().community_walktrap("weight")
        >>> graphdc.pace(nx.barbell_graph(4, 0), base=walktrap).k
        2
        """
        import igraph

        tails, heads, weights = self._edges()
        graph = igraph.Graph(len(self), list(zip(tails, heads, strict=True)), self._csr.directed)
        graph.vs["name"] = self.nodes
        graph.es["weight"] = weights
        return graph

    def _edges(self) -> tuple[list[int], list[int], list[float]]:
        tails, heads, weights = self._csr.edges()
        return tails.tolist(), heads.tolist(), weights.tolist()

    def _undirected(self) -> "Patch":
        """The same patch, with the two directions of a pair added up."""
        return Patch(self._csr.undirected(), self._keys, self.features, self.resolution)

    def _part(self, places: Ints) -> "Patch":
        features = None if self.features is None else self.features[places]
        return Patch(self._csr.subgraph(places), self._keys[places], features, self.resolution)

    def _numbered(self) -> "Patch":
        """The same patch with nodes 0..n-1, whose order in a set no hash seed can change."""
        return Patch(self._csr, np.arange(len(self)), None, self.resolution)
