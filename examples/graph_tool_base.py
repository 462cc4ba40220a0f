"""Scale graph-tool's block model. graph-tool is on conda-forge, and not on PyPI."""

import graph_tool.all as gt
import networkx as nx

import graphdc


def block_model(patch, k, rng):
    gt.seed_rng(int(rng.integers(1, 2**31)))
    graph = gt.Graph(len(patch), directed=False)
    graph.add_edge_list(patch.to_igraph().get_edgelist())
    return gt.minimize_blockmodel_dl(graph).get_blocks().a.copy()


result = graphdc.pace(nx.ring_of_cliques(8, 25), base=block_model)
print(result)
assert result.k == 8
