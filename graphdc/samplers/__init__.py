"""Samplers: which nodes make a patch."""

from graphdc.samplers.neighborhoods import Ego, Hop, Onion
from graphdc.samplers.snowball import Snowball
from graphdc.samplers.tiles import Tiles
from graphdc.samplers.uniform import Edges, Random

__all__ = ["Edges", "Ego", "Hop", "Onion", "Random", "Snowball", "Tiles"]
