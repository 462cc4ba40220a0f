"""From the `base` argument to something that the pipeline can call."""

from collections.abc import Callable
from typing import Any

from graphdc import bases
from graphdc.bases.base import Base
from graphdc.bases.foreign import UserCallable, adopt
from graphdc.errors import one_of

AnyBase = Base | UserCallable

NAMED: dict[str, Callable[[], Base]] = {
    "auto": bases.Auto,
    "leiden": bases.Leiden,
    "leidenalg": bases.Leidenalg,
    "louvain": bases.Louvain,
    "modularity": bases.Modularity,
    "infomap": bases.Infomap,
    "spectral": bases.Spectral,
    "regularized_spectral": bases.RegularizedSpectral,
    "adjacency_spectral": bases.AdjacencySpectral,
    "sdp": bases.SDP,
    "mean_field": bases.MeanField,
    "profile_likelihood": bases.ProfileLikelihood,
}


def resolve_base(base: Any) -> AnyBase:
    if isinstance(base, str):
        return NAMED[one_of("base", base, NAMED)]()
    if isinstance(base, type) and issubclass(base, Base):
        return base()
    return base if isinstance(base, Base) else adopt(base)
