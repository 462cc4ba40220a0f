"""The table that describes each community of an answer."""

from typing import Any

import numpy as np

from graphdc.pipeline.answer import Answer

CENTRAL_MEMBERS = 3
# A tiny community has at most so many nodes, and a tenth of those of the largest.
LARGEST_TINY = 10


def summary(answer: Answer) -> Any:
    """A table with a row for each community.

    `inside` is the share of its members' edge weight that stays in it, and the central
    members are those with the most weight to the rest of it.
    """
    import pandas as pd

    places, evidence, sizes = answer.ranks, answer.evidence, answer.sizes
    volumes = np.bincount(places, evidence.strengths)
    ranked = answer.keys.array[np.lexsort((-evidence.inside, places))]
    firsts = np.cumsum(sizes) - sizes
    names = pd.Series(list(map(answer.names.get, answer.ids)), dtype=object)
    return pd.DataFrame(
        {"community": answer.ids}
        | ({"name": names} if answer.names else {})
        | {
            "size": sizes,
            "inside": np.bincount(places, evidence.inside) / np.where(volumes > 0, volumes, 1),
            "confidence": np.bincount(places, evidence.confidence) / sizes,
            "central": [
                ranked[first : first + min(size, CENTRAL_MEMBERS)].tolist()
                for first, size in zip(firsts, sizes, strict=True)
            ],
        }
    )


def mostly_tiny(answer: Answer) -> str:
    """A phrase on how few communities hold the nodes, if most are tiny; else nothing."""
    sizes = answer.sizes
    small = sizes <= min(max(sizes.max(initial=0) // 10, 1), LARGEST_TINY)
    if 2 * small.sum() <= answer.k or small.all():
        return ""
    large, share, single = (
        int((~small).sum()),
        sizes[~small].sum() / sizes.sum(),
        (sizes == 1).sum(),
    )
    holders = "1 holds" if large == 1 else f"{large:,} hold"
    return (
        f"{holders} {min(share, 0.99):.0%} of the nodes, and the other {small.sum():,} are tiny"
        + f", {single:,} of them single nodes" * bool(single > 1)
    )
