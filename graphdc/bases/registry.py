"""From the `base` argument to something that the pipeline can call."""

from collections.abc import Callable
from typing import Any

from graphdc.bases.auto import Auto
from graphdc.bases.base import Base
from graphdc.bases.disim import DiSim
from graphdc.bases.foreign import adopt
from graphdc.bases.libraries import Infomap, Leiden, Leidenalg, Louvain, Modularity
from graphdc.bases.mean_field import MeanField
from graphdc.bases.profile_likelihood import ProfileLikelihood
from graphdc.bases.sdp import SDP
from graphdc.bases.spectral import AdjacencySpectral, RegularizedSpectral, Spectral
from graphdc.errors import one_of

NAMED: dict[str, Callable[[], Base]] = {
    "auto": Auto,
    "leiden": Leiden,
    "leidenalg": Leidenalg,
    "louvain": Louvain,
    "modularity": Modularity,
    "infomap": Infomap,
    "spectral": Spectral,
    "regularized_spectral": RegularizedSpectral,
    "adjacency_spectral": AdjacencySpectral,
    "disim": DiSim,
    "sdp": SDP,
    "mean_field": MeanField,
    "profile_likelihood": ProfileLikelihood,
}


def resolve_base(base: Any) -> Base:
    if isinstance(base, str):
        return NAMED[one_of("base", base, NAMED)]()
    if isinstance(base, type) and issubclass(base, Base):
        return base()
    return base if isinstance(base, Base) else adopt(base)
