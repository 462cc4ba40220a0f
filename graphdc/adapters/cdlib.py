"""A result as CDlib's `NodeClustering`, for its measures and comparisons."""

from typing import TYPE_CHECKING, Any

from graphdc.errors import MissingExtraError

if TYPE_CHECKING:
    from graphdc.communities import Communities


def to_node_clustering(result: "Communities", G: Any) -> Any:
    try:
        from cdlib import NodeClustering
    except ImportError as error:
        raise MissingExtraError("this needs CDlib. Run: pip install cdlib") from error

    members: dict[int, list[Any]] = {label: [] for label in result.ids}
    for node, label in result.labels.items():
        members[label].append(node)
    facts = result.diagnostics
    settings = {"k": result.k, "base": facts["base"], "seed": facts["seed"]}
    return NodeClustering(list(members.values()), G, facts["method"].upper(), settings)
