"""A row for each community, for people to read."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from graphdc.communities import Communities

CENTRAL_MEMBERS = 3


def summarise(result: "Communities") -> Any:
    """`inside` is the share of its members' edge weight that stays in the community.

    The central members are those with the most weight to the rest of it.
    """
    places, evidence, sizes = result._places, result._evidence, result._sizes
    volumes = np.bincount(places, evidence.strengths)
    ranked = result._keys.array[np.lexsort((-evidence.inside, places))]
    firsts = np.cumsum(sizes) - sizes
    return pd.DataFrame(
        {
            "community": result.ids,
            "size": sizes,
            "inside": np.bincount(places, evidence.inside) / np.where(volumes > 0, volumes, 1),
            "confidence": np.bincount(places, evidence.confidence) / sizes,
            "central": [
                ranked[first : first + min(size, CENTRAL_MEMBERS)].tolist()
                for first, size in zip(firsts, sizes, strict=True)
            ],
        }
    )
