"""A colour for each community."""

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
    """No larger palette can be told apart, so colours repeat; pictures also show the ids."""
    return PALETTE[community % len(PALETTE)]
