"""A result as CDlib's `NodeClustering`, for its measures and comparisons."""

from typing import Any

from graphdc.errors import MissingExtraError
from graphdc.pipeline.answer import Answer


def to_node_clustering(answer: Answer, G: Any) -> Any:
    try:
        from cdlib import NodeClustering
    except ImportError as error:
        raise MissingExtraError("this needs CDlib. Run: pip install cdlib") from error

    members: dict[int, list[Any]] = {label: [] for label in answer.ids}
    for node, label in answer.keys.to_dict(answer.membership.tolist()).items():
        members[label].append(node)
    facts = answer.diagnostics
    settings = {"k": answer.k, "base": facts["base"], "seed": facts["seed"]}
    return NodeClustering(list(members.values()), G, (facts["method"] or "given").upper(), settings)
