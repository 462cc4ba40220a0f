"""Other libraries' algorithms, passed as they are, and the user's own callables."""

import functools
import inspect
import numbers
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphdc.bases.answers import Clusters, as_clusters
from graphdc.bases.base import Base, Traits, draw_seed, large_components
from graphdc.bases.libraries import unit_weights
from graphdc.bases.spectral import laplacian_points
from graphdc.errors import InputError, InputTypeError
from graphdc.graph.patch import Patch

# Patch sizes at which the slow algorithms take a few seconds or less.
MAX_PATCH = {
    "girvan_newman": 100,
    "edge_betweenness_partition": 100,
    "edge_current_flow_betweenness_partition": 60,
    "naive_greedy_modularity_communities": 40,
    "greedy_modularity_communities": 1000,
    "community_edge_betweenness": 200,
    "community_optimal_modularity": 20,
    "community_spinglass": 500,
    "community_walktrap": 5000,
}
# Most scikit-learn clusterers hold a dense matrix of all pairs.
MAX_DENSE_PATCH = 1500
# What NetworkX, igraph and CDlib call the number of communities.
K_PARAMETERS = (
    "k",
    "number_of_sets",
    "no_of_communities",
    "cutoff",
    "best_n",
    "number_communities",
    "cluster_count",
)
# These refuse a graph with more than one component.
CONNECTED_ONLY = (
    "asyn_fluidc",
    "async_fluid",
    "community_spinglass",
    "community_fluid_communities",
    "edge_current_flow_betweenness_partition",
)
# These take weights, though their signatures do not say so.
WEIGHTS_IN_KWDS = ("community_spinglass", "community_optimal_modularity")
# The dimension of the embedding that a scikit-learn clusterer gets when k is not given.
EMBEDDING = 8


@dataclass(frozen=True)
class _Function(Base):
    """A library's function, perhaps with options bound by `functools.partial`."""

    function: Any

    @property
    def traits(self) -> Traits:
        name, needs_k = self._name, any(name in K_PARAMETERS for name in self._required)
        return Traits(name, needs_k, MAX_PATCH.get(name))

    def __post_init__(self) -> None:
        supplied = () if "clique" in self._name else K_PARAMETERS  # There, k is a clique's size.
        if missing := [name for name in self._required if name not in supplied]:
            raise InputError(
                f"base {self._name!r} needs its own {missing[0]}. Bind it, as in "
                f"functools.partial({self._name}, {missing[0]}=...)."
            )

    @property
    def _name(self) -> str:
        """Its public name. igraph's methods are functions whose names begin with an underscore."""
        return str(_unbound(self.function).__name__.lstrip("_"))

    @property
    def _required(self) -> list[str]:
        """The parameters after the graph that have no value yet."""
        return [
            one.name
            for one in list(self._open_parameters().values())[1:]
            if one.default is one.empty and one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)
        ]

    def _open_parameters(self) -> dict[str, inspect.Parameter]:
        bound = getattr(self.function, "keywords", {})
        parameters = inspect.signature(self.function).parameters
        return {name: parameter for name, parameter in parameters.items() if name not in bound}

    def _modularity_resolution(self) -> float | None:
        """Its `resolution`, if it has one. That of CPM does not depend on the graph's size."""
        parameters = inspect.signature(self.function).parameters
        settings = {name: parameter.default for name, parameter in parameters.items()}
        bound = getattr(self.function, "keywords", {})
        objective = bound.get("objective_function") or settings.get("metric") or ""
        if str(objective).lower() == "cpm" or "resolution_parameter" in bound:
            return None
        resolution = settings.get("resolution")
        return float(resolution) if isinstance(resolution, numbers.Real) else None

    def __call__(self, patch: Patch, k: int | None, rng: np.random.Generator) -> Clusters:
        # Asked for k clusters, a divisive method would return small components and stop.
        voters = large_components(patch, k) if k else np.arange(len(patch))
        if self.traits.name in CONNECTED_ONLY:
            voters = large_components(patch, None)
        voters = voters[patch._csr.degrees[voters] > 0]
        part = patch._part(voters)._numbered()
        found = self.cluster(part, min(k or 0, len(part)), rng) if len(part) else []
        return as_clusters(found, part, min(k or 0, len(part))).among(voters, len(patch))

    def cluster(self, patch: Patch, k: int, rng: np.random.Generator) -> Any:
        offered: dict[str, Any] = dict.fromkeys(K_PARAMETERS, k) if k else {}
        offered |= dict.fromkeys(("weight", "weights", "edge_weights"), "weight")
        offered["seed"] = draw_seed(rng)
        options = {name: offered[name] for name in self._open_parameters() if name in offered}
        if resolution := self._modularity_resolution():
            options["resolution"] = resolution * patch.resolution
        return self._run(patch, k, options)

    @abstractmethod
    def _run(self, patch: Patch, k: int, options: dict[str, Any]) -> Any: ...


class NetworkXFunction(_Function):
    _may_use_globals = True

    def _run(self, patch: Patch, k: int, options: dict[str, Any]) -> Any:
        graph = patch.to_networkx()
        answer = self.function(graph, **options)
        name = self.traits.name
        if name == "girvan_newman":
            return _cut_divisions(answer, graph, k)
        return list(answer)[-1] if name.endswith("_partitions") else answer


class CDlibFunction(_Function):
    _may_use_globals = True

    def _run(self, patch: Patch, k: int, options: dict[str, Any]) -> Any:
        if "k" not in self._required:  # With a default, it is no number of communities.
            options.pop("k", None)
        return self.function(patch.to_networkx(), **options)


class IgraphMethod(_Function):
    def _run(self, patch: Patch, k: int, options: dict[str, Any]) -> Any:
        parameters = self._open_parameters()
        if "objective_function" in parameters:
            # Leiden's default, CPM at resolution 1, leaves every node on its own.
            options["objective_function"] = "modularity"
        if k and "clusters" in parameters:
            options["clusters"] = k
        if self._name in WEIGHTS_IN_KWDS:
            options |= (
                {} if "weights" in getattr(self.function, "keywords", {}) else {"weights": "weight"}
            )
        if self._name == "community_spinglass":  # That is its name for the resolution.
            options["gamma"] = (
                getattr(self.function, "keywords", {}).get("gamma", 1) * patch.resolution
            )
        if np.ptp(patch.adjacency.data) == 0:
            options = {name: value for name, value in options.items() if value != "weight"}
        graph = patch.to_igraph()
        if self._name == "community_fluid_communities":  # It refuses a graph that has weights.
            del graph.es["weight"]
        return self.function(graph, **options)


@dataclass(frozen=True)
class LeidenalgPartition(Base):
    partition_class: Any

    @property
    def traits(self) -> Traits:
        return Traits(_unbound(self.partition_class).__name__)

    def cluster(self, patch: Patch, k: int, rng: np.random.Generator) -> Any:
        import leidenalg

        graph, kind = patch.to_igraph(), _unbound(self.partition_class)
        options = dict(getattr(self.partition_class, "keywords", {}))
        if "weights" in inspect.signature(kind).parameters:
            options.setdefault("weights", "weight")
        if kind in (leidenalg.ModularityVertexPartition, leidenalg.RBConfigurationVertexPartition):
            kind, resolution = leidenalg.RBConfigurationVertexPartition, patch.resolution
            options["resolution_parameter"] = options.get("resolution_parameter", 1) * resolution
            if options["weights"] == "weight":
                options["weights"] = unit_weights(graph)
        if kind is leidenalg.CPMVertexPartition:
            # The default of 1 leaves every node on its own; the patch's density is neutral.
            density = patch.adjacency.sum() / len(patch) ** 2
            options.setdefault("resolution_parameter", density)
        return leidenalg.find_partition(graph, kind, seed=draw_seed(rng), **options).membership


@dataclass(frozen=True)
class Estimator(Base):
    """A scikit-learn clusterer. One that takes no precomputed input gets a spectral embedding."""

    estimator: Any

    _may_use_globals = True

    @property
    def traits(self) -> Traits:
        return Traits(type(self.estimator).__name__, max_patch=MAX_DENSE_PATCH, directed=False)

    def cluster(self, patch: Patch, k: int, rng: np.random.Generator) -> Any:
        from scipy.sparse.csgraph import shortest_path
        from sklearn.base import clone

        estimator = clone(self.estimator)
        settings = estimator.get_params()
        if settings.get("random_state", 0) is None:
            estimator.set_params(random_state=draw_seed(rng))
        if k and settings.get("n_clusters") is not None:
            estimator.set_params(n_clusters=k)

        if settings.get("affinity") == "precomputed":
            return estimator.fit_predict(patch.adjacency.toarray())
        if settings.get("metric") == "precomputed":
            lengths = patch.adjacency.power(-1) * patch._csr.unit
            distances = shortest_path(lengths, directed=False)
            beyond = 2 * distances[np.isfinite(distances)].max()
            return estimator.fit_predict(np.minimum(distances, beyond))
        dimension = k or settings.get("n_clusters") or EMBEDDING
        return estimator.fit_predict(laplacian_points(patch._csr, dimension, 1.0, rng))


@dataclass(frozen=True)
class UserCallable(Base):
    """A callable `(patch, k, rng)`. It sees the whole patch, isolated nodes included."""

    function: Any

    _is_the_users = True

    @property
    def traits(self) -> Traits:
        return Traits(getattr(self.function, "__name__", type(self.function).__name__), None)

    def cluster(self, patch: Patch, k: int | None, rng: np.random.Generator) -> Any:
        return self.function(patch, k, rng)

    __call__ = cluster


def adopt(algorithm: Any) -> Base:
    """The base that wraps an algorithm, recognised without importing its library."""
    inner = _unbound(algorithm)
    owner = getattr(inner, "__objclass__", inner)
    library = (getattr(owner, "__module__", None) or "").partition(".")[0]
    if hasattr(algorithm, "fit_predict"):
        return Estimator(algorithm() if isinstance(algorithm, type) else algorithm)
    if not callable(algorithm):
        raise InputTypeError(f"base must be a name, a callable or a clusterer, not {algorithm!r}.")
    if library == "networkx":
        return NetworkXFunction(algorithm)
    if library == "cdlib":
        return CDlibFunction(algorithm)
    if library == "igraph":
        if inspect.ismethod(inner):
            raise InputError("pass the method of the class, igraph.Graph.community_*, as the base.")
        return IgraphMethod(algorithm)
    if library == "leidenalg":
        return LeidenalgPartition(algorithm)
    try:
        inspect.signature(algorithm).bind("patch", "k", "rng")
    except TypeError:
        raise InputTypeError("a callable base must take three arguments: patch, k, rng.") from None
    except ValueError:
        pass  # A compiled function may have no signature to check.
    return UserCallable(algorithm)


def _unbound(function: Any) -> Any:
    return function.func if isinstance(function, functools.partial) else function


def _cut_divisions(divisions: Any, graph: Any, k: int) -> Any:
    """Of ever finer partitions, the first with k parts; without k, the peak of modularity."""
    from networkx.algorithms.community import modularity

    best, best_value = [set(graph)], 0.0
    for division in divisions if k != 1 else ():
        if k and len(division) >= k:
            return division
        if (value := modularity(graph, division)) > best_value:
            best, best_value = division, value
        elif not k and len(division) > 2 * len(best) + 2:
            break
    return best
