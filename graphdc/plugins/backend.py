"""The NetworkX backend: `nx.community.louvain_communities(G, backend="graphdc")` and its kin.

Each function honours an argument or declines the call; `can_run` says which.
"""

import inspect
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx

from graphdc.errors import InputError, real_number
from graphdc.graph.build import checked_weights
from graphdc.objectives.modularity import Modularity
from graphdc.pipeline.options import OBJECTIVES
from graphdc.plugins.methods import communities_of

# Any other parameter steers NetworkX's own algorithm, and must have NetworkX's default.
HONOURED = {"weight", "resolution", "seed", "k", "cutoff", "best_n", "method", "metric"}


@dataclass(frozen=True)
class Wrapped:
    """The user's graph itself: NetworkX caches conversions, and a copy could go stale."""

    graph: Any
    __networkx_backend__ = "graphdc"

    def is_directed(self) -> bool:
        return bool(self.graph.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.graph.is_multigraph())


class Backend:
    @staticmethod
    def convert_from_nx(G: Any, *args: Any, **kwargs: Any) -> Wrapped:
        return Wrapped(G)

    @staticmethod
    def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
        return result.graph if isinstance(result, Wrapped) else result

    @staticmethod
    def can_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
        given = _by_name(name, args, kwargs)
        if given["G"].is_directed() and name == "asyn_fluidc":
            return "asyn_fluidc is not defined for directed graphs"
        defaults = {own.name: own.default for own in _parameters(name).values()}
        if given.get("metric", "cpm") not in tuple(OBJECTIVES):
            return f"graphdc runs only with a metric among {', '.join(OBJECTIVES)}"
        if foreign := given.keys() - {"method", *defaults}:
            return f"{name} has no parameter {min(foreign)!r}"
        for parameter in sorted(given.keys() - {"G", *HONOURED}):
            if given[parameter] != defaults[parameter]:
                return f"graphdc runs only with {parameter}={defaults[parameter]!r}"
        return True

    @staticmethod
    def should_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
        """Asked only when the backend was not named, so that NetworkX runs what we would refuse."""
        given = _by_name(name, args, kwargs)
        weight = given.get("weight", "weight" if name.startswith(("louvain", "leiden")) else None)
        try:
            real_number("resolution", given.get("resolution", 1), least=0)
            if weight is not None:
                G = Backend.convert_to_nx(given["G"])
                checked_weights([value for *_, value in G.edges(data=weight)], str)
        except InputError as error:
            return f"graphdc cannot take this: {error}"
        return True

    @staticmethod
    def louvain_communities(G: Wrapped, *args: Any, **kwargs: Any) -> list[set[Hashable]]:
        return _modular(G.graph, **_honoured("louvain_communities", G, args, kwargs))

    @staticmethod
    def leiden_communities(G: Wrapped, *args: Any, **kwargs: Any) -> list[set[Hashable]]:
        return _modular(G.graph, **_honoured("leiden_communities", G, args, kwargs))

    @staticmethod
    def greedy_modularity_communities(
        G: Wrapped, *args: Any, **kwargs: Any
    ) -> list[frozenset[Hashable]]:
        options = _honoured("greedy_modularity_communities", G, args, kwargs)
        return list(map(frozenset, _bounded(G.graph, **options)))

    @staticmethod
    def asyn_fluidc(G: Wrapped, *args: Any, **kwargs: Any) -> Any:
        return iter(_fluid(G.graph, **_honoured("asyn_fluidc", G, args, kwargs)))


def _honoured(
    name: str, G: Wrapped, args: tuple[Any, ...], kwargs: dict[str, Any]
) -> dict[str, Any]:
    # NetworkX 3.2 does not ask before it calls a backend that was named.
    if (reason := Backend.can_run(name, (G, *args), kwargs)) is not True:
        raise NotImplementedError(reason)
    given = _by_name(name, (G, *args), kwargs)
    if metric := _parameters(name).get("metric"):
        given.setdefault("metric", metric.default)
    return {parameter: given[parameter] for parameter in given.keys() & HONOURED}


def _by_name(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> dict[str, Any]:
    """The order of the parameters differs between versions of NetworkX."""
    return dict(zip(_parameters(name), args, strict=False)) | kwargs


def _parameters(name: str) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(getattr(nx.community, name)).parameters


def _modular(
    G: Any,
    weight: Any = "weight",
    resolution: float = 1,
    seed: Any = 0,
    method: str = "pace",
    metric: str = "modularity",
) -> list[set[Hashable]]:
    options = {"objective": metric, "resolution": resolution, "directed": G.is_directed() or None}
    return communities_of(method, G, None, weight, seed, **options)


def _bounded(
    G: Any,
    weight: Any = None,
    resolution: float = 1,
    cutoff: int = 1,
    best_n: int | None = None,
    method: str = "pace",
) -> list[set[Hashable]]:
    if not G.size():
        return [{node} for node in G]
    most = len(G) if best_n is None else best_n
    if not 1 <= cutoff <= most <= len(G):
        raise ValueError(f"need 1 <= cutoff <= best_n <= {len(G)}; got {cutoff} and {best_n}.")
    if cutoff < most and cutoff <= len(found := _modular(G, weight, resolution, 0, method)) <= most:
        return found
    k = most if cutoff == most or len(found) > most else cutoff
    options = {"objective": Modularity(resolution), "directed": G.is_directed() or None}
    return communities_of(method, G, k, weight, 0, **options)


def _fluid(G: Any, k: int, seed: Any = 0, method: str = "pace") -> list[set[Hashable]]:
    if not isinstance(k, int) or not 0 < k <= len(G):
        raise nx.NetworkXError(f"k must be an integer from 1 to the number of nodes, not {k!r}.")
    if not nx.is_connected(G):
        raise nx.NetworkXError("asyn_fluidc needs a connected graph; graphdc.pace does not.")
    return communities_of(method, G, k, None, seed)
