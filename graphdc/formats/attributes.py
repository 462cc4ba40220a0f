"""The node attributes that an answer is written as, and those that give nodes a caption."""

import itertools
from collections.abc import Callable, Container, Hashable
from typing import Any

from graphdc.pipeline.answer import Answer


def arrays(answer: Answer, name: str, levels: bool) -> dict[str, Any]:
    """Ids, confidence, and the ids at each level if asked for, in the input's node order."""
    found = {name: answer.membership, f"{name}_confidence": answer.confidence}
    for depth, level in enumerate(answer.levels if levels else ()):
        found[f"{name}_{depth}"] = level.membership
    return found


def columns(answer: Answer, name: str, levels: bool) -> dict[str, list[Any]]:
    return as_lists(arrays(answer, name, levels))


def as_lists(table: dict[str, Any]) -> dict[str, list[Any]]:
    return {name: column.tolist() for name, column in table.items()}


def stale_levels(name: str, n_levels: int, present: Container[Any]) -> list[str]:
    """What an earlier, deeper hierarchy left: the names that follow ours without a gap."""
    deeper = (f"{name}_{depth}" for depth in itertools.count(n_levels))
    return list(itertools.takewhile(present.__contains__, deeper)) if n_levels else []


def captioner(answer: Answer) -> Callable[[Hashable], str]:
    """Files often number their nodes, and keep the names that people know in an attribute."""
    attribute: Any = getattr(answer.origin, "attribute", lambda name: {})
    captions = attribute("label") or attribute("name") or attribute("_nx_name")

    def display(node: Hashable) -> str:
        caption = captions.get(node)
        named = isinstance(caption, str) and caption not in ("", str(node))
        return f"{caption} ({node})" if named else str(node)

    return display
