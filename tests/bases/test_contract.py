"""Every base, with both stitchers."""

import sys
from functools import partial

import igraph
import leidenalg
import networkx as nx
import pytest
from sklearn import cluster

import graphdc
from graphdc.bases.registry import NAMED, resolve_base
from graphdc.pipeline.division import IntoTiles
from graphdc.pipeline.tiling import tile_size
from graphdc.runtime.workers import Workers
from graphdc.samplers import Random
from tests.helpers import blocks, random_csr

G, TRUTH = blocks(90, 3, 22, 0.02)
G = nx.relabel_nodes(G, "n{}".format)
TRUTH = {f"n{node}": label for node, label in TRUTH.items()}

BASES = [
    *NAMED,
    graphdc.bases.Leiden(resolution=1.2),
    nx.community.louvain_communities,
    nx.community.greedy_modularity_communities,
    nx.community.asyn_fluidc,
    nx.community.girvan_newman,
    nx.community.label_propagation_communities,
    partial(nx.community.louvain_communities, resolution=0.9),
    igraph.Graph.community_multilevel,
    igraph.Graph.community_leiden,
    igraph.Graph.community_fastgreedy,
    igraph.Graph.community_walktrap,
    igraph.Graph.community_edge_betweenness,
    igraph.Graph.community_leading_eigenvector,
    igraph.Graph.community_infomap,
    igraph.Graph.community_label_propagation,
    igraph.Graph.community_spinglass,
    leidenalg.ModularityVertexPartition,
    leidenalg.CPMVertexPartition,
    cluster.KMeans(),
    cluster.SpectralClustering(affinity="precomputed"),
    cluster.AgglomerativeClustering(),
    lambda patch, k, rng: [TRUTH[node] for node in patch.nodes],
    lambda patch, k, rng: nx.community.louvain_communities(patch.to_networkx(), seed=0),
    lambda patch, k, rng: patch.to_igraph().community_multilevel(),
]


@pytest.mark.filterwarnings("ignore:Graph is not fully connected")
@pytest.mark.parametrize("base", BASES, ids=lambda base: resolve_base(base).traits.name)
def test_every_base_finds_clear_blocks_without_refinement(method, base):
    result = method(G, 3, base=base, sampler=Random(45, 14), refine=False, n_jobs=1)
    assert graphdc.misclustering(result, TRUTH) < 0.03
    assert result.diagnostics["failed_patches"] == 0


@pytest.mark.parametrize("base", NAMED)
def test_every_named_base_uses_weights(base):
    weighted = nx.complete_graph(40)
    for u, v in weighted.edges:
        weighted.edges[u, v]["weight"] = 1e-3 * (30 if u % 2 == v % 2 else 1)
    result = graphdc.pace(weighted, 2, base=base, refine=False, n_jobs=1)
    assert graphdc.misclustering(result, {node: node % 2 for node in weighted}) == 0


@pytest.mark.parametrize("base", NAMED)
def test_every_named_base_copes_with_tiny_and_edgeless_patches(base):
    sparse = nx.disjoint_union_all([nx.path_graph(25)] * 2)
    result = graphdc.pace(sparse, 1, base=base, sampler=Random(6, 30), n_jobs=1)
    assert result.diagnostics["failed_patches"] == 0


@pytest.mark.parametrize(("base", "most"), [("sdp", 500), (nx.community.girvan_newman, 100)])
def test_the_default_sampler_gives_a_slow_base_small_patches(base, most):
    graph = random_csr(3000, 0.003)[0]
    division = IntoTiles(resolve_base(base), range(4, 5), None, 0.2, Workers(1), None)
    assert tile_size(graph, graph.components(), division) == most


def test_a_missing_extra_names_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "leidenalg", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[leidenalg\]"'):
        graphdc.pace(G, 3, base="leidenalg")
