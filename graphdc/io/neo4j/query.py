"""A graph whose edges are the rows of the user's own Cypher."""

from collections.abc import Hashable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from graphdc.errors import InputError, InputTypeError, require
from graphdc.graph.build import Graph, build, checked_weights
from graphdc.io.formats.weights import warn_unused
from graphdc.io.neo4j.connection import FETCH_ROWS, Connection, TooLarge
from graphdc.io.neo4j.edges import Links
from graphdc.io.neo4j.nodes import read_values
from graphdc.io.neo4j.selection import Selection

EXAMPLE = "RETURN a.name AS source, b.name AS target, count(*) AS weight"


def read_query(
    connection: Connection, selection: Selection, weight: str | None, directed: bool | None = None
) -> Graph:
    """Its nodes are those that the rows name."""
    try:
        nodes, links, sample = connection.transact(lambda session: _run(session, selection, weight))
    except TooLarge as error:
        raise TooLarge(
            "the query is over the server's memory limit for a transaction. Sorting, DISTINCT and "
            "counting hold every row; return a row for each link instead, and graphdc adds them up."
        ) from error
    if not nodes:
        raise InputError(
            "the query returned no rows, so there are no edges; nothing was written. Try it in "
            "Neo4j Browser, with the same parameters."
        )
    found = read_values(connection, selection, nodes, "true")
    if strangers := [node for node in nodes if node not in found]:
        known = " or ".join(selection.labels) or "a node"
        like = ", ".join(f"{kind.prefix + '...'!r}" for kind in selection.kinds if kind.prefix)
        raise InputError(
            f"{len(strangers):,} of the {len(nodes):,} values that the query returned match no "
            f"node, such as {strangers[0]!r}. Each must be the {selection.key_name} of {known}"
            f"{like and f', written as {like}'}; check label= and key= (--label, --key)."
        )
    if weight not in sample:
        warn_unused(weight, [n for n in sample if any(type(v) in (int, float) for v in sample[n])])
    return build(nodes, *links, directed=directed)


def _run(
    session: Any, selection: Selection, weight: str | None
) -> tuple[list[Hashable], Links, dict[str, Any]]:
    try:
        # Auto-commit would let the user's query run CALL { ... } IN TRANSACTIONS.
        with session.begin_transaction() as tx:
            return _read(tx.run(selection.query, selection.parameters), selection, weight)
    except require("neo4j", "neo4j").exceptions.ClientError as error:
        if (error.code or "").endswith(("AccessMode", "ForbiddenOnReadOnlyDatabase")):
            raise InputError(f"the query may only read; Neo4j says: {error.message}") from error
        if (error.code or "").split(".")[2:3] in (["Statement"], ["Procedure"]):
            hint = " Pass them in parameters= (--parameters)." * ("ParameterMissing" in error.code)
            kind = "a syntax error" if error.code.endswith("SyntaxError") else "an error"
            raise InputError(f"the query has {kind}: {error.message}{hint}") from error
        raise
    except (TypeError, OverflowError, ValueError) as error:
        if isinstance(error, InputError) or not selection.parameters:
            raise
        raise InputTypeError(f"parameters has a value that Neo4j cannot take: {error}") from error


def _read(
    result: Any, selection: Selection, weight: str | None
) -> tuple[list[Hashable], Links, dict[str, Any]]:
    """The nodes, the links between places among them, and some values of other columns."""
    names = list(result.keys())
    if absent := [name for name in ("source", "target") if name not in names]:
        result.peek()  # A query that writes is refused only now.
        raise InputError(
            f"the query returns no column {absent[0]!r}; it has: "
            f"{', '.join(map(repr, names)) or 'none'}. End it like this: {EXAMPLE}"
        )
    places: dict[Hashable, int] = {}
    sample: dict[str, Any] = {}

    def numbered(page: list[Any]) -> Links:
        columns = dict(zip(names, page, strict=True))
        ends = [_keys(columns.pop(end), end, selection) for end in ("source", "target")]
        tails, heads = (
            np.array([places.setdefault(key, len(places)) for key in end], np.int32) for end in ends
        )
        weights = columns[weight] if weight in columns else np.ones(len(tails))
        sample.update(columns)
        checked = checked_weights(weights, lambda at: f"edge ({ends[0][at]!r}, {ends[1][at]!r})")
        return Links(tails, heads, checked)

    links = Links.joined(map(numbered, _pages(result)))
    return list(places), links, sample


def _pages(result: Any) -> Iterator[list[tuple[Any, ...]]]:
    """The columns of a result, some rows at a time."""
    rows = iter(result)
    while page := list(islice(rows, FETCH_ROWS)):
        yield list(zip(*page, strict=True))


def _keys(values: Any, column: str, selection: Selection) -> Any:
    if set(map(type, values)) <= {int, float, str}:
        return values
    odd = next(value for value in values if type(value) not in (int, float, str))
    shown = "null" if odd is None else f"a {type(odd).__name__}"
    instead = selection.kinds[0].value.replace("`", "")
    raise InputError(
        f"the query returns {shown} as a {column}, which matches no node. Return the node's "
        f"{selection.key_name}, as in: RETURN {instead} AS {column}"
    )
