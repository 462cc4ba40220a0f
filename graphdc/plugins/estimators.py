"""scikit-learn estimators on an adjacency matrix."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np
import scipy.sparse as sp
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import validate_data

from graphdc.api import gale, pace
from graphdc.errors import InputError, one_of


@dataclass(eq=False, repr=False)
class _Estimator(ClusterMixin, BaseEstimator):
    n_clusters: Any = None
    _: KW_ONLY
    base: Any = "auto"
    sampler: Any = None
    entries: str = "auto"
    refine: bool = True
    resolution: float | None = None
    min_size: int = 1
    max_size: int | None = None
    min_votes: float | None = None
    random_state: Any = 0
    n_jobs: int | None = None

    def fit(self, X: Any, y: Any = None) -> Self:
        X = validate_data(self, X, accept_sparse=True)
        if (X.tocoo().data if sp.issparse(X) else X).min(initial=0) < 0:
            raise InputError(
                "Negative values in data: an entry is the weight of a link. For correlations, use "
                "X.clip(0), or a threshold such as X * (X > 0.3)."
            )
        options = self.get_params(deep=False)
        k, state = options.pop("n_clusters"), options.pop("random_state")
        seed = (
            state
            if isinstance(state, int | np.integer | np.random.Generator)
            else check_random_state(state)
        )
        entries = one_of("entries", options.pop("entries"), ("auto", "weights", "distances"))
        if entries == "distances" or (entries == "auto" and _lists_neighbours(X)):
            X = sp.csr_array(X, copy=True)
            X.data[:] = 1
        self.result_ = (pace if isinstance(self, PACE) else gale)(X, k, seed=seed, **options)
        self.labels_ = self.result_.membership.copy()
        self.n_clusters_ = self.result_.k
        return self

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.sparse = tags.input_tags.positive_only = True
        return tags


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
    """`graphdc.pace` as a scikit-learn clusterer of a square matrix.

    `n_clusters` is k and `random_state` the seed. `entries` says whether the matrix holds
    "weights", or "distances" to neighbours, each of which counts as one link; "auto"
    recognises the output of `KNeighborsTransformer`. The rest is as for `graphdc.pace`.

    Attributes
    ----------
    labels_ : numpy.ndarray
    n_clusters_ : int
    result_ : graphdc.Communities
    """

    _: KW_ONLY
    recovery: str = "auto"
    vote_weights: Any = None


@dataclass(eq=False, repr=False)
class GALE(_Estimator):
    """`graphdc.gale` as a scikit-learn clusterer of a square matrix. See `PACE`."""

    _: KW_ONLY
    min_agreement: float = 0.55
    traversals: int = 3
