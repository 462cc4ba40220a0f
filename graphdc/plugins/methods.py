"""`graphdc.register()`: PACE and GALE as functions of NetworkX and methods of igraph."""

import random
from collections.abc import Hashable
from typing import Any

from graphdc.api import METHODS
from graphdc.errors import InputError, one_of
from graphdc.io.hosts.igraph import modularity_params


def register() -> None:
    """Add `pace_communities` and `gale_communities` to `nx.community`, and `community_pace`
    and `community_gale` to `igraph.Graph`. Importing graphdc alone changes neither library.

    >>> graphdc.register()
    >>> nx.community.pace_communities(nx.barbell_graph(4, 0), 2)
    [{0, 1, 2, 3}, {4, 5, 6, 7}]
    """
    import igraph
    import networkx as nx

    for function in (pace_communities, gale_communities):
        setattr(nx.community, function.__name__, function)
    for method in (community_pace, community_gale):
        setattr(igraph.Graph, method.__name__, method)


def pace_communities(
    G: Any, k: Any = None, weight: Any = "weight", seed: Any = None, **options: Any
) -> list[set[Hashable]]:
    """A list of sets of nodes, by `graphdc.pace`. `seed=None` draws from `random`."""
    return communities_of("pace", G, k, weight, seed, **options)


def gale_communities(
    G: Any, k: Any = None, weight: Any = "weight", seed: Any = None, **options: Any
) -> list[set[Hashable]]:
    """A list of sets of nodes, by `graphdc.gale`. `seed=None` draws from `random`."""
    return communities_of("gale", G, k, weight, seed, **options)


def communities_of(
    method: str, G: Any, k: Any, weight: Any, seed: Any, **options: Any
) -> list[set[Hashable]]:
    seed = random.getrandbits(63) if seed is None else seed
    return list(
        METHODS[one_of("method", method, METHODS)](G, k, weight=weight, seed=seed, **options)
    )


def community_pace(graph: Any, k: Any = None, weights: Any = None, **options: Any) -> Any:
    """A `VertexClustering`, by `graphdc.pace`.

    `weights` is an edge attribute's name, a list, or None for an unweighted graph.
    """
    return _clustering("pace", graph, k, weights, options)


def community_gale(graph: Any, k: Any = None, weights: Any = None, **options: Any) -> Any:
    """A `VertexClustering`, by `graphdc.gale`.

    `weights` is an edge attribute's name, a list, or None for an unweighted graph.
    """
    return _clustering("gale", graph, k, weights, options)


def _clustering(method: str, graph: Any, k: Any, weights: Any, options: dict[str, Any]) -> Any:
    if isinstance(weights, str) and weights not in graph.es.attributes():
        raise InputError(
            f"the graph has no edge attribute {weights!r}. Name one of g.es.attributes(), or leave "
            "out weights."
        )
    clustered = graph
    if weights is not None and not isinstance(weights, str):
        if len(weights := list(weights)) != graph.ecount():
            raise InputError(
                f"there are {len(weights)} weights for {graph.ecount()} edges. Give one for each "
                "edge, in the order of g.es."
            )
        clustered = graph.copy()
        clustered.es["weight"], weights = weights, "weight"
    # igraph's own algorithms draw from `random`, so `random.seed` is how its users fix them.
    write, seed = options.pop("write", None), options.pop("seed", None)
    seed = random.getrandbits(63) if seed is None else seed
    result = METHODS[method](clustered, k, weight=weights, seed=seed, **options)
    if write is not None:
        result.write(graph, write)
    found, weighing = result.to_igraph(clustered), modularity_params(clustered, weights)
    return type(found)(graph, found.membership, modularity_params=weighing)
