"""What to tell a user whose selection misses the edges, or their weights."""

import shlex
from typing import Any

import numpy as np

from graphdc.errors import InputError
from graphdc.io.formats.weights import warn_unused
from graphdc.io.neo4j.connection import Connection
from graphdc.io.neo4j.cypher import any_of, indexed_properties
from graphdc.io.neo4j.edges import EdgeReader
from graphdc.io.neo4j.selection import COMMUNITY, Selection
from graphdc.runtime.compiled import Ints

# Nodes that are looked at, spread over the graph, and the relationships of each.
NODES, EACH = 1000, 20


def check_weights(reader: EdgeReader, wanted: str | None, linked: Ints) -> None:
    """Warn if the `wanted` property was never met, naming those that could have been meant."""
    if wanted is None or reader.weighted:
        return
    selection = reader.selection
    numeric = "[name IN keys(r) WHERE (r[name] IS :: INTEGER | FLOAT)]"
    match = f"(a)-{selection.relationship}-(b{selection.far})"
    found = _commonest(reader.connection, reader.nodes.ids[linked], match, numeric)
    if wanted not in found:
        warn_unused(wanted, found)


def leads(connection: Connection, selection: Selection, ids: Ints) -> list[tuple[str, str]]:
    """Where the selected relationships lead instead, or else where any others do.

    Each lead is a type and a label, and the commonest comes first.
    """
    for types in dict.fromkeys((selection.types, ())):
        match = f"(a)-[r{any_of(types)}]-(b:!{COMMUNITY}) WHERE b <> a"
        found = _commonest(connection, ids, match, "[label IN labels(b) | [type(r), label]]")
        tried = selection.types or [kind for kind, _ in found]
        ends = selection.via or selection.labels
        if new := [
            (kind, label) for kind, label in found if kind not in tried or label not in ends
        ]:
            return new
    return []


def no_edges(
    connection: Connection, selection: Selection, ids: Ints, ignored: int = 0
) -> InputError:
    nodes = " or ".join(selection.labels) + " nodes" if selection.labels else "nodes"
    linked = f"share a {' or '.join(selection.via)}" if selection.via else "are linked"
    linked += f" by {' or '.join(selection.types)}" * bool(selection.types)
    story = f"the selection has no edges, so nothing was written: no two {nodes} {linked}."
    if ignored:
        return InputError(f"{story[:-1]}, but for those over max_shared; raise that.")
    if not (found := leads(connection, selection, ids)):
        return InputError(story)
    shown = ", ".join(f"by {kind} to {label}" for kind, label in found[:5])
    story += f" Their relationships lead {shown}."
    (kind, far), keys = found[0], selection.keys
    types = selection.types if kind in selection.types else (kind,)
    given = {"label": selection.labels, "relationship": types, "key": selection.key}
    if far in (selection.labels or (far,)):
        return InputError(f"{story} Use:\n{_call(given)}")
    theirs = [name for label, name in indexed_properties(connection) if label == far]
    both = {"label": (*selection.labels, far), "key": keys and theirs and keys | {far: theirs[0]}}
    return InputError(
        f"{story} To link them through each {far} that they share, use:\n"
        f"{_call(given | {'via': far})}\nTo cluster both kinds of node, use:\n{_call(given | both)}"
    )


def _commonest(connection: Connection, ids: Ints, match: str, items: str) -> list[Any]:
    """The items of a list that is made for each of a sample of relationships."""
    some = ids[np.unique(np.linspace(0, len(ids) - 1, min(len(ids), NODES)).astype(int))]
    query = f"""
        UNWIND $ids AS id MATCH (a) WHERE id(a) = id
        CALL (a) {{ MATCH {match} RETURN r, b LIMIT {EACH} }}
        UNWIND {items} AS item WITH item, count(*) AS times ORDER BY times DESC, item
        RETURN collect(item)"""
    return list(connection.read(query, ids=some.tolist())[0])


def _call(options: dict[str, Any]) -> str:
    """In Python, and on the command."""
    arguments, flags = [], []
    for name, value in options.items():
        if not value:
            continue
        if isinstance(value, dict):
            words = [f"{label}={key}" for label, key in value.items()]
        else:
            words = [value] if isinstance(value, str) else list(value)
            value = words if len(words) > 1 else words[0]
        arguments.append(f"{name}={value!r}")
        flags += [f"--{name} {shlex.quote(word)}" for word in words]
    return f"  Neo4jGraph(..., {', '.join(arguments)})\n  or {' '.join(flags)}"
