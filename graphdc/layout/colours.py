"""A colour for each community."""

import colorsys
from collections.abc import Mapping
from typing import Any

# Okabe and Ito's palette without black, then three of Paul Tol's muted colours. Both were
# designed to stay distinct with colour blindness.
PALETTE = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#F0E442",
    "#332288",
    "#882255",
    "#999933",
)


def colour(community: int) -> str:
    """One of the palette, and then hues a golden angle apart. Many are hard to tell apart."""
    if community < len(PALETTE):
        return PALETTE[community]
    hue, shade = community % 100_003 * 0.381966 % 1, community % 3
    channels = colorsys.hls_to_rgb(hue, (0.42, 0.58, 0.72)[shade], 0.6)
    return "#" + bytes(round(255 * channel) for channel in channels).hex().upper()


def of_channels(channels: Mapping[str, Any]) -> str:
    """The colour of `r`, `g` and `b`, and of any opacity `a` below 1, as CSS spells it."""
    try:
        rgb, opacity = [int(channels[name]) for name in "rgb"], float(channels.get("a", 1))
        return f"#{bytes(rgb).hex().upper()}" if opacity == 1 else f"rgba{(*rgb, opacity)}"
    except (KeyError, TypeError, ValueError):
        return str(channels)
