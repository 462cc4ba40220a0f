"""`Neo4jGraph`: a graph that stays in its database."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Self

from graphdc.errors import InputError, InputTypeError, one_of, true_or_false, whole_number
from graphdc.graph.build import Graph
from graphdc.io.formats.plain import plain
from graphdc.io.hosts.adapter import once_more
from graphdc.io.neo4j.connection import Connection
from graphdc.io.neo4j.region import read_region
from graphdc.io.neo4j.selection import Selection
from graphdc.io.neo4j.store import Store

FETCHES = ("auto", "all", "neighborhoods")


class Neo4jGraph:
    """Some nodes and relationships of a Neo4j database (5.26 or later; no plugin is needed).

    Parameters
    ----------
    uri_or_driver : str or neo4j.Driver
        An address such as "bolt://HOST:7687", or your own driver, which is never closed.
    auth : tuple, optional
        The user and password, or any auth that the driver takes.
    database : str, optional
        By default, the user's home database.
    label, relationship : str or list of str, optional
        Nodes with any of these labels, and relationships of any of these types. Default: all.
    key : str or dict, optional
        An indexed property that is unique among the nodes; or one for each label, which gives
        nodes like "Person:Ann". Without one, nodes are known by element id, which is slower and
        means nothing outside this store.
    via : str or list of str, optional
        Link two nodes if they have relationships to the same node with this label, as people
        do to a film. Those shared nodes are neither counted nor written to. Types that
        `relationship` names also count where they link two nodes directly.
    max_shared : int, optional
        A `via` node that more nodes share links none of them. A warning counts those.
    type_weights : dict, optional
        A factor for the weights of each relationship type; by default 1.
    query : str, optional
        Cypher that returns the edges as `source`, `target` and optionally `weight`. It may only
        read. The ends are keys of nodes with `label`, and the graph has only those that it names.
    parameters : dict, optional
        The query's parameters.
    weight : str or None
        The relationship property with the weights, used where present.
    fetch : {"auto", "all", "neighborhoods"}
        Read all edges once, or pull each patch from the store and never hold them all.
        "auto" takes "all" if it fits in memory; `diagnostics["fetch"]` says which.
    write_labels : bool
        When writing, also give each node a label such as `community_3`, for Neo4j Browser.

    Examples
    --------
    >>> db = graphdc.Neo4jGraph(uri, auth, label="Person", key="name", via="Movie")
    >>> sorted(graphdc.pace(db, 2, write="troupe")[0])
    ['Ann', 'Bo', 'Cy', 'Di']
    >>> db.close()
    """

    def __init__(
        self,
        uri_or_driver: Any,
        auth: Any = None,
        *,
        database: str | None = None,
        label: str | Iterable[str] | None = None,
        relationship: str | Iterable[str] | None = None,
        key: str | Mapping[str, str] | None = None,
        via: str | Iterable[str] | None = None,
        max_shared: int | None = None,
        type_weights: Mapping[str, float] | None = None,
        query: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        weight: str | None = "weight",
        fetch: str = "auto",
        write_labels: bool = False,
    ) -> None:
        write_labels = true_or_false("write_labels", write_labels)
        selection = Selection.of(label, relationship, key, via, query, parameters)
        selection = selection.weighing(type_weights, max_shared)
        if one_of("fetch", fetch, FETCHES) == "neighborhoods" and query:
            raise InputError(
                "fetch='neighborhoods' asks for one node's edges at a time, which a query= cannot "
                "give. Use fetch='all', or select with label= and relationship= or via=."
            )
        connection = Connection(uri_or_driver, auth, database)
        self._store = Store(connection, selection, weight, fetch, write_labels)
        try:
            connection.check_version()
            selection.check(connection)
        except BaseException:
            connection.close()
            raise

    def around(self, nodes: Iterable[Hashable], hops: int, fanout: int | None = None) -> Graph:
        """The nodes within `hops` of some keys, as a graph to cluster and to write back to.

        With `fanout`, each node brings in at most that many neighbours. With `via`, a hop leads
        to a shared node and on from there, and `fanout` holds for both steps.

        >>> with graphdc.Neo4jGraph(uri, auth, label="Person", key="name", via="Movie") as db:
        ...     sorted(db.around(["Ann"], hops=1).nodes)
        ['Ann', 'Bo', 'Cy', 'Di']
        """
        roots = (
            plain(list(nodes))
            if isinstance(nodes, Iterable) and not isinstance(nodes, str)
            else None
        )
        if not roots or not all(isinstance(root, int | float | str) for root in roots):
            raise InputTypeError(f"nodes must be a list of keys, not {nodes!r}.")
        fanout = None if fanout is None else whole_number("fanout", fanout)
        hops = whole_number("hops", hops, least=0)
        return once_more(lambda: read_region(self._store, list(dict.fromkeys(roots)), hops, fanout))

    def close(self) -> None:
        """Close the connection, unless it is your own driver.

        >>> graphdc.Neo4jGraph(uri, auth).close()
        """
        self._store.connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def __repr__(self) -> str:
        selection = self._store.selection
        pattern = f"(a{selection.own})-{selection.relationship}-(b{selection.far})"
        pattern = f"a query on (a{selection.own})" if selection.query else pattern
        return f"<Neo4jGraph: {pattern} on {self._store.connection.address}>"

    def _adapter(self) -> Store:
        return self._store
