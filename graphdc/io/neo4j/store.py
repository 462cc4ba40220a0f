"""A Neo4j store as the pipeline sees it: something to load from and write to."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from graphdc.errors import InputError, StoreError, WriteError, require
from graphdc.graph.aggregation import PagesOfSums
from graphdc.graph.build import build
from graphdc.graph.csr import CSR
from graphdc.graph.source import Source
from graphdc.graph.surroundings import Neighbourhoods
from graphdc.io.formats.attributes import Writing
from graphdc.io.formats.document import Document
from graphdc.io.formats.ownership import Held
from graphdc.io.formats.weights import Weights
from graphdc.io.hosts.adapter import Adapter
from graphdc.io.neo4j.advice import check_weights, no_edges
from graphdc.io.neo4j.assignment import Assignment, assignment_of, edits_of
from graphdc.io.neo4j.connection import Connection
from graphdc.io.neo4j.cypher import check_known, checked_name, quoted, schema_names
from graphdc.io.neo4j.earlier import Earlier
from graphdc.io.neo4j.edges import EdgeReader
from graphdc.io.neo4j.held import ids_outside, read_examples, read_held
from graphdc.io.neo4j.identity import Identities
from graphdc.io.neo4j.nearby import Nearby
from graphdc.io.neo4j.neighbourhoods import RowReader
from graphdc.io.neo4j.nodes import NOT_AN_ID, Nodes, read_fingerprints, read_nodes, read_values
from graphdc.io.neo4j.projection import PARTNERS
from graphdc.io.neo4j.query import read_query
from graphdc.io.neo4j.selection import Selection
from graphdc.io.neo4j.stored import Stored
from graphdc.io.neo4j.stream import Stream
from graphdc.io.neo4j.via import read_via, say_ignored
from graphdc.io.neo4j.writing import Writer, check_property
from graphdc.partition.labels import ID_LIMIT
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.dataset import Dataset, Origin
from graphdc.pipeline.diagnostics import Diagnostics
from graphdc.plan import stream_entries
from graphdc.runtime.compiled import Ints

# A run in memory peaks at about 200 bytes an edge; this leaves as much again to spare.
BYTES_PER_EDGE = 400


@dataclass(frozen=True, eq=False)
class Provenance(Origin):
    """What a result keeps of its store. Once the run is over, it holds no connection."""

    labels: tuple[str, ...]
    fingerprints: dict[Hashable, int] | None
    region: Document | None = None
    streamed: bool = False
    # While a run goes on fetching edges, what must be checked when it ends.
    unchecked: list[Identities] = field(default_factory=list)
    # Likewise, what reads all the links again if only a sample of those through `via` was kept.
    unsampled: list[PagesOfSums] = field(default_factory=list)
    earlier: Earlier | None = None

    def title(self) -> str:
        return ", ".join(self.labels)

    def ids_in(self, name: str) -> Ints | None:
        return self.earlier.labels if self.earlier and self.earlier.name == name else None

    def document(self) -> Document | None:
        if self.streamed:
            raise InputError(
                "the edges stayed in the store; write a .csv file, or use fetch='all'."
            )
        return self.region


@dataclass(frozen=True)
class Store(Adapter):
    holds_trees = True

    connection: Connection
    selection: Selection
    weight: str | None
    fetch: str
    write_labels: bool

    def load(
        self,
        weight: Hashable | None,
        facts: Diagnostics,
        directed: bool | None = None,
        lazily: bool = False,
        previous: str | None = None,
    ) -> Dataset:
        if directed and self.selection.via:
            raise InputError(
                "directed=True needs directions, and links through via= (--via) have none; leave "
                "out one, or return the arcs from a query=."
            )
        wanted = self.wanted(weight)
        if self.selection.query:
            facts["fetch"], facts["fetch_why"] = "all", "a query is read once"
            graph = read_query(self.connection, self.selection, wanted, directed)
            return Dataset.of(
                graph, Provenance(self.selection.labels, self.fingerprints(graph.nodes))
            )
        nodes = read_nodes(self.connection, self.selection, previous)
        identities = Identities.of(self.connection, self.selection, nodes)
        reader, n_edges = self.reader(nodes, wanted, directed), self._count_edges()
        facts["fetch"], facts["fetch_why"] = self._choose_fetch(n_edges)
        fetch, degree = facts["fetch"], n_edges / max(reader.n, 1)
        if directed and fetch != "all":
            raise InputError(
                f"directed=True needs all the edges in memory, and fetch is {fetch!r} "
                f"({facts['fetch_why']}). Use fetch='all' (--fetch all), or directed=False."
            )

        unsampled: list[PagesOfSums] = []

        def read() -> tuple[Source, bool]:
            source, whole = self._source(reader, fetch, degree, facts, unsampled)
            if (gone := identities.check()).any() and isinstance(source, CSR):
                # Their ids may have been another's for a while.
                kept = source.keeping(~(gone[source.tails()] | gone[source.indices]))
                source = kept.with_loops(source.loops)
            say_ignored(self.selection, ignored := facts.get("ignored_shared", 0))
            if reader.n and not source.degrees.any():
                raise no_edges(self.connection, self.selection, nodes.ids, ignored)
            check_weights(reader, wanted, np.flatnonzero(source.degrees))
            return source, whole

        if lazily and reader.n and self.fetch != "all" and not (self.selection.via or directed):
            facts["fetch_why"] += "; an update first reads only the edges around the change"
            source: Source = Nearby(reader, lambda: read()[0])
            whole = fetch == "all"
        else:
            source, whole = read()
        labels, earlier = np.array(nodes.labels, np.int64), None
        if previous and len(labels) and NOT_AN_ID not in labels:
            earlier = Earlier(previous, labels[nodes.keys.order], nodes.ids, self.selection)
        provenance = Provenance(
            self.selection.labels, identities.fingerprints, None, not whole, [], unsampled, earlier
        )
        if isinstance(source, Stored):
            provenance.unchecked.append(identities)
        return Dataset(source, nodes.keys, provenance)

    def load_on_demand(
        self,
        weight: Hashable | None,
        facts: Diagnostics,
        directed: bool | None,
        previous: str | None,
    ) -> Dataset:
        return self.load(weight, facts, directed, True, previous)

    def load_besides(
        self, column: Any, weight: Hashable | None, facts: Diagnostics, directed: bool | None
    ) -> tuple[Dataset, Document]:
        connection, selection = self.connection, self.selection
        name = checked_name("a property", column)
        if selection.via or selection.query:
            raise InputError(
                "layers and times are read from single relationships, which via= and query= do not "
                "give. Pass a dict of Neo4jGraphs, or your query's rows as a table."
            )
        self.check_in_memory()
        if name != "type":
            check_known("property", (name,), schema_names(connection, "propertyKeys"))
        nodes, wanted = read_nodes(connection, selection), self.wanted(weight)
        identities, reader = Identities.of(connection, selection, nodes), self.reader(nodes, wanted)
        tag = "type(r)" if name == "type" else f"r.{quoted(name)}"
        (tails, heads, weights), tags = reader.tagged_links(
            self._count_edges() / max(reader.n, 1), tag
        )
        kept = ~(gone := identities.check())[tails] & ~gone[heads]
        if reader.n and not len(tails):
            raise no_edges(connection, selection, nodes.ids)
        facts["fetch"], facts["fetch_why"] = "all", "layers and times are read once"
        document = Document(nodes.keys.array.tolist(), tails, heads, True, {}, {name: tags})
        document = replace(document, weights=Weights(wanted, weights * kept))
        provenance = Provenance(self.selection.labels, identities.fingerprints)
        return Dataset(document.graph(directed)._csr, nodes.keys, provenance), document

    def check_in_memory(self) -> None:
        if (fetch := self._choose_fetch(self._count_edges()))[0] != "all":
            raise InputError(
                f"layers and times need all the edges in memory, and fetch is {fetch[0]!r} "
                f"({fetch[1]}). Use fetch='all' (--fetch all)."
            )

    def neighbourhoods(self, weight: Hashable | None) -> Neighbourhoods:
        connection, selection, name = self.connection, self.selection, self.wanted(weight)
        if selection.query:  # It gives all the edges or none.
            return super().neighbourhoods(weight)
        name = name if name and name in schema_names(connection, "propertyKeys") else None
        reader = RowReader(connection, selection, name, not selection.via or self.has_direct())
        labels = [f":{quoted(label)}" for label in selection.labels] or [""]
        n = sum(connection.read(f"MATCH (a{label}) RETURN count(a)")[0] for label in labels)
        return Neighbourhoods(n, reader.rows)

    def release(self, answer: Answer) -> None:
        origin, links = answer.origin, answer.dataset.links
        assert isinstance(origin, Provenance)
        if isinstance(links, Stream):
            answer.keep_sketch(links.pages_of_sums)
        while origin.unsampled:
            answer.keep_sketch(origin.unsampled.pop())
        while origin.unchecked:
            origin.unchecked.pop().check(links.met if isinstance(links, Nearby) else None)

    def _source(
        self,
        reader: EdgeReader,
        fetch: str,
        degree: float,
        facts: Diagnostics,
        unsampled: list[PagesOfSums],
    ) -> tuple[Source, bool]:
        """And whether all its edges are in memory."""
        if self.selection.via:
            budget = math.inf if fetch == "all" else stream_entries(reader.n)
            graph, sums, facts["ignored_shared"] = read_via(
                reader, degree, budget, self.has_direct()
            )
            unsampled += [sums] if sums else []
            return graph, not sums
        if fetch == "neighborhoods" and reader.n:
            return Stream(reader, 2 * degree), False
        tails, heads, weights = reader.links(degree)
        nodes, given = reader.nodes.keys.array.tolist(), weights if (weights != 1).any() else None
        return build(nodes, tails, heads, given, directed=reader.directed)._csr, True

    def nodes(self) -> list[Hashable]:
        if self.selection.query:
            return list(read_query(self.connection, self.selection, None).nodes)
        return read_nodes(self.connection, self.selection).keys.in_input_order()

    def wanted(self, weight: Hashable | None) -> str | None:
        """The call's `weight` overrides the graph's own, unless it is the default."""
        name = self.weight if weight == "weight" else weight
        return None if name is None else checked_name("weight", name)

    def reader(self, nodes: Nodes, weight: str | None, directed: bool | None = None) -> EdgeReader:
        exists = weight and weight in schema_names(self.connection, "propertyKeys")
        far = "" if self._is_closed() else self.selection.far  # The check takes an eighth longer.
        return EdgeReader(
            self.connection, self.selection, nodes, weight if exists else None, far, directed
        )

    def fingerprints(self, nodes: list[Hashable]) -> dict[Hashable, int] | None:
        selection = self.selection
        return None if selection.key else read_fingerprints(self.connection, selection, nodes)

    def _count_edges(self) -> int:
        """An upper bound."""
        labels = self.selection.labels or (None,)
        arriving = sum(self._count(None, label) for label in labels if self.selection.via)
        return arriving + sum(self._count(label, None) for label in labels)

    def _is_closed(self) -> bool:
        """Whether the store's counts show that every selected relationship links two of ours."""
        if self.selection.via or not self.selection.labels:
            return False
        total = self._count(None, None)
        return any(
            self._count(label, None) == total == self._count(None, label)
            for label in self.selection.labels
        )

    def has_direct(self) -> bool:
        """Whether a type that was named may link two of our nodes, by the store's own counts."""
        labels = self.selection.labels
        return any(
            any(self._count(label, None, (kind,)) for label in labels)
            and any(self._count(None, label, (kind,)) for label in labels)
            for kind in self.selection.types
        )

    def _count(self, start: str | None, end: str | None, types: tuple[str, ...] = ()) -> int:
        """From the store's own counts, which take no scan if at most one end has a label."""
        a, b = (f":{quoted(label)}" if label else "" for label in (start, end))
        kinds = [f":{quoted(name)}" for name in types or self.selection.types] or [""]
        queries = (f"MATCH ({a})-[r{kind}]->({b}) RETURN count(r)" for kind in kinds)
        return sum(self.connection.read(query)[0] for query in queries)

    def _choose_fetch(self, n_edges: int) -> tuple[str, str]:
        if self.fetch != "auto":
            return self.fetch, "as asked"
        edges_each = PARTNERS // 2 if self.selection.via else 1
        needed, free = n_edges * edges_each * BYTES_PER_EDGE, free_memory()
        why = f"{n_edges:,} relationships need {needed >> 20:,} MB, and {free >> 20:,} MB are free"
        return "all" if needed < free else "neighborhoods", why

    def attribute(self, name: str, loaded: Dataset) -> Mapping[Any, Any]:
        if name not in schema_names(self.connection, "propertyKeys"):
            return {}
        nodes = loaded.keys.in_input_order()
        return read_values(self.connection, self.selection, nodes, "a[$name]", name=name)

    def check_write(self, how: Writing, keys: list[Hashable] | None = None) -> None:
        """`keys` are those of the nodes that will be written; by default all that are selected."""
        connection, selection = self.connection, self.selection
        check_property(selection, how.name)
        if how.overwrite:
            return
        if keys is None:
            held = read_examples(connection, selection, how.name)
            # A query may name only some of the nodes that have the label.
            keys = self.nodes() if selection.query and held.foreign(how.is_previous) else None
        how.check(held if keys is None else read_held(connection, selection, keys, how.name))

    def write(self, answer: Answer, how: Writing) -> int:
        if (written := self._write_edits(answer, how)) is not None:
            return written
        what = assignment_of(answer, how)
        try:
            return self._assign(what, how, answer.first_new, lambda: answer.confidence.tolist())
        finally:
            if what.fingerprints and (known := getattr(answer.origin, "fingerprints", None)):
                known.update(zip(what.keys, what.fingerprints, strict=True))

    def _write_edits(self, answer: Answer, how: Writing) -> int | None:
        """Write an update's edits alone, if the store is as it read it and needs no more."""
        connection, selection = self.connection, self.selection
        earlier = getattr(answer.origin, "earlier", None)
        is_plain = how == Writing(how.name, overwrite=how.overwrite, is_previous=True)
        if not (answer.edits and earlier and earlier.name == how.name and is_plain):
            return None
        if answer.names or self.write_labels or not selection.key:
            return None
        what, outside = edits_of(answer), set[int]()
        try:
            if not earlier.is_all_that_is_held(connection, selection):
                return None
            if max(what.ids, default=-1) >= answer.first_new:
                own = earlier.labels.tolist()
                outside = ids_outside(connection, how.name, own) - set(own)
        except StoreError:
            return None  # The whole write tries again, and says how far it got.
        writer = Writer(connection, selection, what, how.name, labelled=False)
        held = Held(how.name, {}, {how.name: outside})
        return writer.write(held, answer.first_new, list) if what.keys else 0

    def resume(self, what: Assignment, how: Writing, inherits_ids: bool) -> int:
        """Write what a failed write left. Of an update, that may be only the nodes that changed."""
        others = list(set(self.nodes()) - set(what.keys))
        first_new = ID_LIMIT if inherits_ids else 0
        return self._assign(what, how, first_new, lambda: [0.0] * len(what.keys), others)

    def _assign(
        self,
        what: Assignment,
        how: Writing,
        first_new: int,
        confidence: Callable[[], list[float]],
        others: Sequence[Hashable] = (),
    ) -> int:
        """`others` are nodes of the same result that are not to be written."""
        connection, selection, n = self.connection, self.selection, len(what.keys)
        check_property(selection, how.name, len(what.levels))
        if selection.key is None and what.fingerprints is None:
            raise InputError(
                "a result from elsewhere is matched by key; give the Neo4jGraph a key."
            )
        try:
            keys = [*what.keys, *others]
            held = read_held(connection, selection, keys, how.name, len(what.levels))
        except StoreError as error:
            raise WriteError(f"writing stopped after 0 of {n:,} nodes: {error}") from error
        how.check(
            held := replace(held, inside={name: one[:n] for name, one in held.inside.items()})
        )
        writer = Writer(connection, selection, what, how.name, self.write_labels)
        return writer.write(held, first_new, confidence)


def free_memory() -> int:
    """In bytes, within a container's limit if there is one."""
    free = int(require("psutil", "neo4j").virtual_memory().available)
    try:
        limit, used = (
            int(Path(f"/sys/fs/cgroup/memory.{part}").read_text()) for part in ("max", "current")
        )
    except (OSError, ValueError):
        return free
    return min(free, limit - used)
