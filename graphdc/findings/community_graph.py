"""The graph with a node for each community."""

import os
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.errors import InputError
from graphdc.graph.aggregation import summed_by_label
from graphdc.io.formats.document import Document
from graphdc.io.formats.looks import Looks
from graphdc.io.formats.plain import uniform
from graphdc.io.formats.writing import TABLE_SUFFIXES, WRITERS, check_path, save, write_table
from graphdc.layout.discs import place_discs
from graphdc.layout.nodes import Dots
from graphdc.pipeline.answer import Answer
from graphdc.runtime.compiled import Floats, Ints

COMMUNITY_GRAPH_SUFFIXES = (*WRITERS, *TABLE_SUFFIXES)
# The radius that all communities would have together, in a picture of radius 1.
DISC_FILL = 0.42


def community_graph(answer: Answer) -> Any:
    """A NetworkX graph on the ids, whose nodes have `size` and any `name`, and edges `weight`."""
    import networkx as nx

    G: Any = nx.DiGraph() if answer.graph.directed else nx.Graph()
    G.add_nodes_from(
        (one, {"size": n}) for one, n in zip(answer.ids, answer.sizes.tolist(), strict=True)
    )
    nx.set_node_attributes(G, answer.names, "name")
    G.add_weighted_edges_from(zip(*_by_ids(answer).values(), strict=True))
    return G


def write_community_graph(answer: Answer, path: str | os.PathLike[str]) -> None:
    """As a graph file that is laid out, or as a table of `source`, `target` and `weight`."""
    if (suffix := check_path(path, COMMUNITY_GRAPH_SUFFIXES)) in TABLE_SUFFIXES:
        write_table(_by_ids(answer), path)
        return
    tails, heads, weights = _links(answer)
    attributes = {"size": answer.sizes.tolist()}
    attributes |= uniform({"name": list(map(answer.names.get, answer.ids))}) if answer.names else {}
    edges = {"weight": weights.tolist()}
    document = Document([*answer.ids], tails, heads, answer.graph.directed, attributes, edges)
    dots = community_dots(answer, np.arange(answer.k)) if answer.k else None
    save(path, [WRITERS[suffix](document, {}, Looks.of(document, [*answer.ids], dots))])


def community_dots(answer: Answer, places: Ints) -> Dots:
    """A disc for each of some communities, with its area by its size."""
    sizes = answer.sizes[places]
    radii = np.maximum(
        DISC_FILL * np.sqrt(sizes / sizes.sum()), min(0.012, 0.3 / len(sizes) ** 0.5)
    )
    links = answer.graph.undirected().contract(answer.ranks).subgraph(places)
    return Dots(place_discs(links, 1.7 * radii), radii)


def _by_ids(answer: Answer) -> dict[str, list[Any]]:
    (tails, heads, weights), ids = _links(answer), np.array(answer.ids, np.int64)
    return {
        "source": ids[tails].tolist(),
        "target": ids[heads].tolist(),
        "weight": weights.tolist(),
    }


def _links(answer: Answer) -> tuple[Ints, Ints, Floats]:
    """The places of each pair of linked communities, and the weight; inside one, as a loop."""
    if not answer.is_sampled:
        tails, heads, weights = answer.graph.edges()
        if not answer.graph.directed:
            is_turned = answer.ranks[tails] > answer.ranks[heads]
            tails, heads = np.where(is_turned, [heads, tails], [tails, heads])
        table = summed_by_label(tails, heads, weights, answer.ranks)
    elif (sums := answer.sums) and (table := sums.between(answer.ranks)) is not None:
        table = sp.csr_array(sp.triu(table) - sp.diags_array(table.diagonal() / 2))
    else:
        raise InputError(
            "the edges stayed on the cluster or in the store, and the weights between these "
            f"{answer.k:,} communities were not kept. Use a coarser one of the result's levels, or "
            "cluster again with this k."
        )
    if (loops := answer.dataset.links.whole().loops) is not None:
        table = sp.csr_array(table + sp.diags_array(np.bincount(answer.ranks, loops)))
    table.eliminate_zeros()
    links = table.tocoo()
    return links.row, links.col, links.data
