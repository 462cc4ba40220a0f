"""scikit-learn estimators on an adjacency matrix, or on points."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np
import scipy.sparse as sp
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.neighbors import kneighbors_graph
from sklearn.utils import check_random_state
from sklearn.utils.validation import validate_data

from graphdc.api import gale, pace
from graphdc.errors import InputError, one_of, whole_number

_FOR_POINTS = "If the rows are points, pass affinity='nearest_neighbors'."


@dataclass(eq=False, repr=False)
class _Estimator(ClusterMixin, BaseEstimator):
    n_clusters: Any = None
    _: KW_ONLY
    base: Any = "auto"
    sampler: Any = None
    affinity: str = "precomputed"
    n_neighbors: int = 15
    entries: str = "auto"
    directed: bool | None = None
    known: Any = None
    refine: bool = True
    objective: str | None = None
    resolution: float | None = None
    min_size: int = 1
    max_size: int | None = None
    min_votes: float | None = None
    random_state: Any = 0
    n_jobs: int | None = None
    time_limit: float | None = None
    checkpoint: Any = None

    def fit(self, X: Any, y: Any = None) -> Self:
        graph = self._graph(validate_data(self, X, accept_sparse=True))
        options = self.get_params(deep=False)
        del options["affinity"], options["n_neighbors"], options["entries"]
        k, state = options.pop("n_clusters"), options.pop("random_state")
        seed = (
            state
            if isinstance(state, int | np.integer | np.random.Generator)
            else check_random_state(state)
        )
        self.result_ = (pace if isinstance(self, PACE) else gale)(graph, k, seed=seed, **options)
        self.labels_ = self.result_.membership.copy()
        self.n_clusters_ = self.result_.k
        return self

    def _graph(self, X: Any) -> Any:
        """The adjacency matrix that `X` stands for."""
        affinity = one_of("affinity", self.affinity, ("precomputed", "nearest_neighbors"))
        entries = one_of("entries", self.entries, ("auto", "weights", "distances"))
        if affinity == "nearest_neighbors":
            if entries != "auto":
                raise InputError(
                    "entries describes a graph, and affinity says that X is points. Leave out "
                    "entries."
                )
            if self.directed:
                raise InputError(
                    "directed=True is for a graph, and affinity says that X is points. Leave out "
                    "directed."
                )
            return _neighbour_graph(X, whole_number("n_neighbors", self.n_neighbors), self.n_jobs)
        if (X.tocoo().data if sp.issparse(X) else X).min(initial=0) < 0:
            raise InputError(
                "Negative values in data: an entry is the weight of a link. For correlations, use "
                f"X.clip(0), or a threshold such as X * (X > 0.3). {_FOR_POINTS}"
            )
        if X.shape[0] != X.shape[1]:
            raise InputError(f"an adjacency matrix must be square, not {X.shape}. {_FOR_POINTS}")
        if entries == "distances" or (entries == "auto" and _lists_neighbours(X)):
            X = sp.csr_array(X, copy=True)
            X.data[:] = X.tocoo().row != X.indices  # A point is no neighbour of its own.
        return X

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.affinity == "precomputed"
        tags.input_tags.sparse = True
        return tags


def _neighbour_graph(points: Any, n_neighbors: int, n_jobs: int | None) -> Any:
    """Links from each point to its nearest others. Those that are not returned count half."""
    if (n := points.shape[0]) < 2:
        return np.zeros((n, n))
    nearest = kneighbors_graph(points, min(n_neighbors, n - 1), n_jobs=n_jobs)
    return (nearest + nearest.T) / 2


def _lists_neighbours(X: Any) -> bool:
    """A neighbours transformer stores each point's distance to itself, an explicit zero."""
    if not sp.issparse(X):
        return False
    entries = X.tocoo()
    own = entries.data[entries.row == entries.col]
    # A point with more twins than neighbours may be missing from its own row.
    return bool(len(own) > X.shape[0] / 2 and not own.any())


@dataclass(eq=False, repr=False)
class PACE(_Estimator):
    """`graphdc.pace` as a scikit-learn clusterer of a square matrix, or of points.

    `n_clusters` is k and `random_state` the seed. With `affinity="nearest_neighbors"` the rows
    are points, each linked to its `n_neighbors` nearest. Else `entries` says if the matrix holds
    "weights", or "distances" to neighbours, each of which counts as one link; "auto"
    recognises the output of `KNeighborsTransformer`. The rest is as for `graphdc.pace`.

    Attributes
    ----------
    labels_ : numpy.ndarray
        Each row's community.
    n_clusters_ : int
        The number of communities.
    result_ : graphdc.Communities
        The whole result, with its confidence and levels.

    Examples
    --------
    >>> adjacency = nx.to_numpy_array(nx.barbell_graph(4, 0))
    >>> graphdc.PACE(2).fit_predict(adjacency).tolist()
    [0, 0, 0, 0, 1, 1, 1, 1]
    """

    _: KW_ONLY
    recovery: str = "auto"
    vote_weights: Any = None


@dataclass(eq=False, repr=False)
class GALE(_Estimator):
    """`graphdc.gale` as a scikit-learn clusterer. See `PACE`.

    >>> graphdc.GALE(3).fit(nx.to_numpy_array(nx.ring_of_cliques(3, 10))).n_clusters_
    3
    """

    _: KW_ONLY
    min_agreement: float = 0.55
    traversals: int = 3
