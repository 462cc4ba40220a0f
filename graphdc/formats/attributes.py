"""The node attributes that a result is written as."""

import itertools
from collections.abc import Container
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from graphdc.communities import Communities


def columns(result: "Communities", name: str, levels: bool) -> dict[str, list[Any]]:
    """Ids, confidence, and the ids at each level if asked for, in the input's node order."""
    confidence = result._evidence.confidence[result._keys.numbers].tolist()
    found = {name: result.membership.tolist(), f"{name}_confidence": confidence}
    for depth, level in enumerate(result.levels if levels else ()):
        found[f"{name}_{depth}"] = level.membership.tolist()
    return found


def stale_levels(name: str, n_levels: int, present: Container[Any]) -> list[str]:
    """What an earlier, deeper hierarchy left: the names that follow ours without a gap."""
    deeper = (f"{name}_{depth}" for depth in itertools.count(n_levels))
    return list(itertools.takewhile(present.__contains__, deeper)) if n_levels else []
