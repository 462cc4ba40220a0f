"""Community detection by divide and conquer: PACE and GALE.

>>> import graphdc, networkx as nx
>>> graphdc.pace(nx.karate_club_graph(), 2).k
2
"""

import gc
import importlib
import sys
from typing import TYPE_CHECKING, Any

from graphdc.version import __version__ as __version__

if TYPE_CHECKING:
    from graphdc import bases, samplers
    from graphdc.api import community_of, gale, pace
    from graphdc.communities import Communities, load
    from graphdc.errors import GraphDCError, GraphDCWarning, WriteError
    from graphdc.findings.metrics import clustering_distance, misclustering
    from graphdc.graph.build import Graph
    from graphdc.graph.patch import Patch
    from graphdc.graph.planted import planted_partition
    from graphdc.io.formats.reading import read
    from graphdc.io.neo4j.graph import Neo4jGraph
    from graphdc.plugins.estimators import GALE, PACE
    from graphdc.plugins.methods import register
    from graphdc.timeline import Timeline, track
    from graphdc.warming import warm_up

__all__ = [
    "GALE",
    "PACE",
    "Communities",
    "Graph",
    "GraphDCError",
    "GraphDCWarning",
    "Neo4jGraph",
    "Patch",
    "Timeline",
    "WriteError",
    "bases",
    "clustering_distance",
    "community_of",
    "gale",
    "load",
    "misclustering",
    "pace",
    "planted_partition",
    "read",
    "register",
    "samplers",
    "track",
    "warm_up",
]

# Names load on first use, since every `import networkx` imports this file for the backend.
_HOMES = {
    "api": ("pace", "gale", "community_of"),
    "communities": ("Communities", "load"),
    "errors": ("GraphDCError", "GraphDCWarning", "WriteError"),
    "io.formats.reading": ("read",),
    "graph.build": ("Graph",),
    "findings.metrics": ("clustering_distance", "misclustering"),
    "io.neo4j.graph": ("Neo4jGraph",),
    "graph.patch": ("Patch",),
    "graph.planted": ("planted_partition",),
    "plugins.estimators": ("PACE", "GALE"),
    "plugins.methods": ("register",),
    "timeline": ("track", "Timeline"),
    "warming": ("warm_up",),
}


def _imported(module: str) -> Any:
    """The module. Collecting garbage among Numba's and SciPy's imports takes a tenth of them."""
    was_enabled = gc.isenabled() and f"graphdc.{module}" not in sys.modules
    try:
        if was_enabled:
            gc.disable()
        return importlib.import_module(f"graphdc.{module}")
    finally:
        if was_enabled:
            gc.enable()


def __getattr__(name: str) -> Any:
    if name in ("bases", "samplers"):
        return importlib.import_module(f"graphdc.{name}")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(_imported(module), name)
    raise AttributeError(f"module 'graphdc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
