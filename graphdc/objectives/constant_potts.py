"""The constant Potts model, or CPM (Traag, Van Dooren and Nesterov 2011)."""

from dataclasses import dataclass

import numpy as np

from graphdc.graph.source import Source
from graphdc.objectives.modularity import Modularity
from graphdc.objectives.objective import NullModel
from graphdc.partition.aggregate import Aggregate


@dataclass(frozen=True)
class ConstantPotts(Modularity):
    """The weight inside communities, less `resolution` for each pair of nodes in one.

    With m the total weight, e_r that inside community r and n_r its size, that is

        sum_r (e_r - resolution * n_r^2 / 2) / m,

    and a directed graph has twice the pairs. So communities are denser than `resolution`, and
    sparser between them, however large the graph is. None stands for the graph's own density.

    >>> import networkx as nx
    >>> from graphdc.graph.csr import CSR
    >>> from graphdc.objectives.objective import Partition
    >>> graph = CSR.from_scipy(nx.to_scipy_sparse_array(nx.barbell_graph(3, 0)))
    >>> round(Partition(graph, np.repeat([0, 1], 3), ConstantPotts(0.5)).value, 3)
    0.214
    """

    resolution: float | None = None

    def null_model(self, nodes: Source | Aggregate) -> NullModel:
        """It is modularity in which every node has the mean mass."""
        sizes = nodes.sizes if isinstance(nodes, Aggregate) else nodes.sizes(np.arange(nodes.n))
        n, total = float(sizes.sum()) or 1.0, float(nodes.masses.sum().real) or 1.0
        density = total / n**2 / (2 if np.iscomplexobj(nodes.masses) else 1)
        resolution = 1.0 if self.resolution is None else self.resolution / density
        return NullModel(sizes * (total / n), resolution)
