"""Bases: how one patch is clustered. Pass one by name, or an instance to set its options."""

from graphdc.bases.auto import Auto
from graphdc.bases.disim import DiSim
from graphdc.bases.libraries import Infomap, Leiden, Leidenalg, Louvain, Modularity
from graphdc.bases.mean_field import MeanField
from graphdc.bases.profile_likelihood import ProfileLikelihood
from graphdc.bases.sdp import SDP
from graphdc.bases.spectral import AdjacencySpectral, RegularizedSpectral, Spectral

__all__ = [
    "SDP",
    "AdjacencySpectral",
    "Auto",
    "DiSim",
    "Infomap",
    "Leiden",
    "Leidenalg",
    "Louvain",
    "MeanField",
    "Modularity",
    "ProfileLikelihood",
    "RegularizedSpectral",
    "Spectral",
]
